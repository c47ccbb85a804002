import type { Chunks } from '../input/chunks.js';
import type { TableFile } from '../input/file.js';
import { openZip } from '../input/zip.js';
import { excerpt, listed, TableError } from '../messages.js';
import { isoTextOf, timeOfSerial } from '../values/dates.js';
import { holdsTable, sheetRows, type Grid, type GridRow } from './grid.js';
import { findColumn } from './header.js';
import type { Cell, Reading, Rows } from './row.js';
import { readWorkbook, RichText, type Workbook } from './workbook.js';
import { visitXml } from './xml.js';

/** These two limits are Excel's own. */
const MAX_COLUMNS = 16_384;
const DIGITS = 15;
const DAYS_FROM_1900_TO_1904 = 1462;

type Sheet = Workbook['sheets'][number];

export async function* xlsxRows(file: TableFile, reading: Reading): Rows {
  const archive = await openZip(file);
  const workbook = await readWorkbook(archive, file.name);
  function rowsOf({ name, path = '' }: Sheet, { onFraction, note }: Pick<Reading, 'onFraction' | 'note'>): Grid {
    const read = archive.get(path);
    if (!read) throw new TableError(`the workbook is damaged: it lacks the sheet ${excerpt(name)}`);
    return gridOf(read(onFraction), workbook, note);
  }
  const quiet = { onFraction() {}, note() {} };
  const sheet = await chooseSheet(workbook.sheets, (it) => holdsTable(rowsOf(it, quiet), reading.options), reading);
  yield* sheetRows(rowsOf(sheet, reading), reading);
}

/** Unless a sheet is named, it is the first visible one that holds a table. A cover or a page of notes may come before. */
async function chooseSheet(
  sheets: Sheet[],
  isTable: (sheet: Sheet) => Promise<boolean>,
  { options, note }: Reading,
): Promise<Sheet> {
  const namesOf = (some: Sheet[]): string[] => some.map(({ name }) => name);
  if (options.sheet !== undefined) {
    const named = sheets[findColumn(namesOf(sheets), options.sheet)];
    if (named) return named;
    const problem = `there is no sheet ${excerpt(options.sheet)} among ${listed(namesOf(sheets))}`;
    throw new TableError(`--sheet: ${problem}`, 'sheet');
  }
  const visible = sheets.filter(({ isHidden }) => !isHidden);
  if (visible.length === 0) throw new TableError('the workbook shows no sheet');
  if (visible.length === 1) return visible[0];
  let chosen = visible[0];
  for (const sheet of visible) {
    if (!(await isTable(sheet))) continue;
    chosen = sheet;
    break;
  }
  const others = namesOf(visible.filter((sheet) => sheet !== chosen));
  note(`only the sheet ${excerpt(chosen.name)} is read: for ${listed(others)}, use --sheet`);
  return chosen;
}

/** The index of the column in a reference such as `AB12`. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = 26 * column + reference.charCodeAt(at) - 64;
  return column - 1;
}

async function* gridOf(chunks: Chunks, workbook: Workbook, note: Reading['note']): Grid {
  const rows: GridRow[] = [];
  const inline = new RichText();
  let row: GridRow = { cells: [], line: 0 };
  let cell: Record<string, string> = {};
  let column = -1;
  let value: string | undefined;
  let isFormula = false;

  function open(name: string, attributes: Record<string, string>): void {
    if (name === 'c') {
      cell = attributes;
      column = cell.r ? columnOf(cell.r) : column + 1;
      value = undefined;
      isFormula = false;
    } else if (name === 'row') {
      row = { cells: [], line: Number(attributes.r) || row.line + 1 };
      column = -1;
      if (attributes.hidden === '1' || attributes.hidden === 'true') note('hidden rows are loaded like the others');
    } else if (name === 'mergeCell' && /\d+/.exec(attributes.ref)?.[0] !== /\d+$/.exec(attributes.ref)?.[0]) {
      note(`the cells ${attributes.ref} are merged, and only their first row has the value`, 'merged');
    } else {
      inline.open(name);
    }
  }

  function endCell(): void {
    const isUncalculated = isFormula && !value && cell.t !== 'str';
    const content = isUncalculated ? { holds: 'a formula that was never calculated' } : cellOf(value, cell, workbook);
    if (content === '') return;
    if (column < 0 || column >= MAX_COLUMNS) throw new TableError(`row ${row.line}: a cell is outside the sheet`);
    while (row.cells.length < column) row.cells.push('');
    row.cells[column] = content;
  }

  function close(name: string, text: string): void {
    if (name === 'v') value = text;
    else if (name === 'c') endCell();
    else if (name === 'f') isFormula = true;
    else if (name === 'is') value = inline.take();
    else if (name !== 'row') inline.close(name, text);
    else if (row.cells.length > 0) rows.push(row);
  }

  const steps = visitXml(chunks, { open, close });
  try {
    while (!(await steps.next()).done) yield rows.splice(0);
  } finally {
    await steps.return(undefined);
  }
}

function cellOf(value: string | undefined, { t: type = 'n', s: style }: Record<string, string>, book: Workbook): Cell {
  if (!value) return '';
  if (type === 's') return book.strings[Number(value)]?.trim() ?? { holds: 'a text that the workbook lacks' };
  if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
  if (type === 'e') return value === '#N/A' ? '' : { holds: `the error ${value}` };
  const number = Number(value);
  if (type !== 'n' || !Number.isFinite(number)) return value.trim();

  const shown = book.styles[Number(style ?? 0)] ?? 0;
  if (typeof shown === 'string') {
    const text = isoTextOf(timeOfSerial(number + (book.countsFrom1904 ? DAYS_FROM_1900_TO_1904 : 0)));
    if (text === undefined) return { holds: 'a date that is out of range' };
    return shown === 'time' && number < 1 ? text.slice(11, 19) || '00:00:00' : text;
  }
  // Excel has dropped the last digits of a longer number. With an exponent it is known as such if it is an id.
  if (Math.abs(number) >= 10 ** DIGITS) return number.toExponential().toUpperCase();
  if (!Number.isInteger(number)) return Number(number.toPrecision(DIGITS));
  return shown > 0 && number >= 0 ? String(number).padStart(shown, '0') : number;
}
