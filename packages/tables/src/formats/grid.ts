// Delimited text and sheets are both grids of cells, in which a title may stand above the table and totals below it.
import type { Peeked } from '../input/chunks.js';
import { excerpt } from '../messages.js';
import type { TableOptions } from '../options.js';
import { csvRows, SAMPLE_ROWS, samplesOf, type Sample } from './csv.js';
import { filled, findColumn, headerOf, overflowOf, type Header } from './header.js';
import { textOf, type Cell, type Reading, type Row, type Rows } from './row.js';

const TOTAL =
  /^((grand|sub)[ -]?)?(totals?|totale|totaal|sum|summe|suma|gesamt(summe|ergebnis)?|итого|合计|合計)( général| general)?\s*:?$/i;

export interface GridRow {
  cells: Cell[];
  line: number;
}

export type Grid = AsyncGenerator<GridRow[]>;

export async function* delimitedRows({ head, chunks }: Peeked, reading: Reading): Rows {
  const header = headerOf(samplesOf(head, reading.options.delimiter), reading.options);
  const onLiteralQuotes = (line: number): void =>
    reading.note(`line ${line}: a quote is kept as text, since it would join whole rows into one cell`, 'quotes');
  const grid = csvRows(chunks, header.delimiter, { width: header.cells.length, onLiteralQuotes });
  yield* rowsUnder(header, grid, 'line', reading);
}

/** Takes at least as many rows from a sheet as are searched for a header, and gives those as text too. */
async function sampleSheet(grid: Grid): Promise<{ taken: GridRow[]; sample: Sample }> {
  let taken: GridRow[] = [];
  while (taken.length < SAMPLE_ROWS) {
    const { done, value } = await grid.next();
    if (done) break;
    taken = taken.concat(value);
  }
  // A sheet leaves out the empty cells at the end of a row.
  const first = taken.slice(0, SAMPLE_ROWS);
  const length = Math.max(0, ...first.map(({ cells }) => cells.length));
  const rows = first.map(({ cells, line }) => ({ cells: Array.from({ length }, (_, i) => textOf(cells[i])), line }));
  return { taken, sample: { delimiter: '', rows } };
}

/** Whether a sheet has the member column or, if that is not known, two rows of several cells. */
export async function holdsTable(grid: Grid, { memberColumn, header }: TableOptions): Promise<boolean> {
  const { rows } = (await sampleSheet(grid)).sample;
  await grid.return(undefined);
  if (memberColumn === undefined || header !== undefined)
    return rows.filter((row) => filled(row).length > 1).length > 1;
  return rows.some(({ cells }) => findColumn(cells, memberColumn) >= 0);
}

export async function* sheetRows(grid: Grid, reading: Reading): Rows {
  const { taken, sample } = await sampleSheet(grid);
  async function* all(): Grid {
    yield taken;
    yield* grid;
  }
  yield* rowsUnder(headerOf([sample], reading.options), all(), 'row', reading);
}

async function* rowsUnder(
  header: Header,
  grid: AsyncIterable<GridRow[]>,
  unit: 'line' | 'row',
  reading: Reading,
): Rows {
  const names = header.cells.map((name) => name.trim());
  const shape = reading.shape(names, unit);
  const { memberColumn } = reading.options;
  const memberIndex = memberColumn === undefined ? -1 : findColumn(names, memberColumn);
  // The header comes again where two files were joined.
  const isHeader = (cells: Cell[]): boolean => names.every((name, index) => textOf(cells[index]) === name);
  let previous: Row | undefined;
  /** Rows that are totals, unless an ordinary row follows them. */
  let totals: Row[] = [];
  /** Rows that lack cells, or fill only one of several. */
  let sparseRows = 0;
  // A sheet leaves out the empty cells at the end of a row.
  const isCut = ({ cells }: Row): boolean => unit === 'line' && cells.length < names.length;
  const isSparse = (row: Row): boolean => isCut(row) || (names.length > 2 && hasOneValue(row));

  for await (const batch of grid) {
    const rows: Row[] = [];
    for (const { cells, line } of batch) {
      if (line < header.line) reading.note(`${unit} ${line}: skipped, as it is above the header`);
      if (line <= header.line || isHeader(cells)) continue;
      const row = { shape, cells, line, problem: overflowOf(cells, header) };
      if (previous && totals.length < SAMPLE_ROWS && looksLikeTotal(row, previous, memberIndex)) {
        totals.push(row);
        continue;
      }
      if (totals.length > 0) {
        reading.note(`${unit} ${totals[0].line}: it looks like a total, and is loaded since rows follow it`, 'total');
        rows.push(...totals);
        totals = [];
      }
      rows.push(row);
      previous = row;
      if (isSparse(row)) sparseRows++;
    }
    yield rows;
  }
  if (previous && sparseRows === 1 && isSparse(previous)) {
    const doubt = 'it may be a footer, or the file may be cut short';
    reading.note(`${unit} ${previous.line}: the last row is read as data, though it lacks cells: ${doubt}`);
  }
  for (const { cells, line } of totals) {
    reading.note(`${unit} ${line}: skipped, as ${excerpt(cells.map(textOf).find(Boolean)!)} looks like a total`);
  }
}

const hasOneValue = ({ cells }: Row): boolean =>
  cells.findIndex((cell) => cell !== '') === cells.findLastIndex((cell) => cell !== '');

/** The word alone is not enough, since it may be a name. The row must also differ in form from the one above it. */
function looksLikeTotal({ cells }: Row, above: Row, memberIndex: number): boolean {
  const index = cells.findIndex((cell) => cell !== '');
  const label = cells[index];
  if (typeof label !== 'string' || !TOTAL.test(label)) return false;
  if (index !== memberIndex && textOf(cells[memberIndex]) !== '') return false;
  const hasGap = above.cells.some((cell, column) => cell !== '' && textOf(cells[column]) === '');
  return hasGap || /\d/.test(textOf(above.cells[index]));
}
