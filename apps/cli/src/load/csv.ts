import { LineError } from '../failure.js';
import { forEachRow, samplesOf, type Row, type Sample } from '../input/csv-rows.js';
import type { Peeked } from '../input/source.js';
import { unguard } from '../records/formula-guard.js';
import { excerpt } from '../terminal/escape.js';
import { counted, tell } from '../terminal/output.js';
import type { LoadOptions } from './options.js';
import { columnsToLoad, findColumn, flagOf, indexRow, noSuchColumn, type Cell } from './table.js';
import type { Upload } from './upload.js';

/** How the rows of a file are divided, and what is done with each. */
interface Layout {
  delimiter: string;
  onRow(row: Row): void;
}

interface Header extends Row {
  delimiter: string;
}

/** Loads delimited text: a table, a list, or rows of a key and its members. */
export async function loadCsv({ head, chunks }: Peeked, upload: Upload, options: LoadOptions): Promise<void> {
  const samples = samplesOf(head, options.delimiter);
  const { key, memberColumn } = options;
  let layout: Layout;
  if (memberColumn !== undefined) layout = table(samples, memberColumn, upload, options);
  else if (key !== undefined) layout = list(samples, key, upload);
  else layout = pairs(samples, upload) ?? keysAndMembers(samples, upload, options.format === 'csv');
  await forEachRow(chunks, layout.delimiter, layout.onRow, () => upload.catchUp());
}

const filled = ({ cells }: Row): string[] => cells.filter(Boolean);

/** The widest row that passes the test, under any delimiter: a title may hold a column's name, but little else. */
function findHeader(samples: Sample[], test: (row: Row) => boolean): Header | undefined {
  const headers = samples.flatMap(({ delimiter, rows }) => {
    const wide = rows.find((row) => filled(row).length > 1 && test(row));
    const row = wide ?? rows.find(test);
    return row ? [{ ...row, delimiter }] : [];
  });
  return headers.sort((a, b) => filled(b).length - filled(a).length)[0];
}

/** Passes on the header and the rows below it, if they fit it. */
function fromHeader(header: Header, onRow: (row: Row) => void): Layout {
  return {
    delimiter: header.delimiter,
    onRow(row) {
      if (row.line < header.line) return tell(`line ${row.line}: skipped, as it is above the header`);
      if (row.cells.length > header.cells.length && row.cells.slice(header.cells.length).some(Boolean)) {
        const widths = `it has ${counted(row.cells.length, 'cell')} and the header has ${header.cells.length}`;
        throw new LineError(row.line, `${widths}: put quotes around a cell that holds ${excerpt(header.delimiter)}`);
      }
      onRow(row);
    },
  };
}

function table(samples: Sample[], memberColumn: string, upload: Upload, options: LoadOptions): Layout {
  const header = findHeader(samples, ({ cells }) => findColumn(cells, memberColumn) >= 0);
  if (!header) {
    const likeliest = findHeader(samples, () => true);
    if (!likeliest) throw new Error('the input is empty, so it has no header');
    throw new Error(noSuchColumn('--member-column', memberColumn, filled(likeliest)));
  }
  const names = header.cells.map((name) => name.trim());
  const memberIndex = findColumn(names, memberColumn);
  if (names.lastIndexOf(names[memberIndex]) !== memberIndex) {
    throw new LineError(header.line, `two columns are named ${excerpt(memberColumn)}`);
  }
  const columns = columnsToLoad(names, memberIndex, options);
  const missing = columns.find(({ index }) => index < 0);
  if (missing) throw new Error(noSuchColumn(flagOf(missing), missing.name, names));
  if (columns.length === 0 && options.key === undefined) {
    throw new Error(`${excerpt(memberColumn)} is the only column: to load it into one set, add --key`);
  }
  const unnamed = new Set(options.columns || options.key ? [] : [...names.keys()].filter((index) => !names[index]));

  return fromHeader(header, ({ cells, line }) => {
    // The header comes again where two files were joined.
    if (names.every((name, index) => (cells[index] ?? '').trim() === name)) return;
    for (const index of unnamed) {
      if (cells[index] && unnamed.delete(index)) tell(`column ${index + 1}: skipped, as it has no name`);
    }
    const values = columns.map(({ index, kind }): Cell => [names[index], cells[index] ?? '', kind]);
    indexRow(cells[memberIndex]?.trim(), values, line, upload, options);
  });
}

function list(samples: Sample[], key: string, upload: Upload): Layout {
  return {
    delimiter: delimiterOf(samples),
    onRow(row) {
      const [member, ...others] = filled(row);
      if (others.length > 0) {
        const advice = 'pick one with --member-column, or take whole lines with --format list';
        throw new LineError(row.line, `it has ${others.length + 1} cells: ${advice}`);
      }
      upload.addMember(key, member, row.line);
    },
  };
}

/** The form that `export` writes: the header `key,member`, and an apostrophe before what looks like a formula. */
function pairs(samples: Sample[], upload: Upload): Layout | undefined {
  const isHeader = (row: Row): boolean => /^key,member,*$/i.test(row.cells.join());
  const header = findHeader(samples, isHeader);
  // Below a row of data, it is data too.
  const rows = samples.find(({ delimiter }) => delimiter === header?.delimiter)?.rows;
  if (!header || rows?.find((row) => filled(row).length > 1)?.line !== header.line) return undefined;
  return fromHeader(header, ({ cells: [key, member], line }) => {
    if (line === header.line) return;
    if (!key || !member) throw new LineError(line, `its ${key ? 'member' : 'key'} is empty`);
    upload.addMember(unguard(key), unguard(member), line);
  });
}

/** Rows of one width, under words that never come again, with a column that repeats a value or is all numbers. */
function looksLikeTable([first, ...rows]: Row[]): boolean {
  if (rows.length < 2 || rows.some(({ cells }) => cells.length !== first.cells.length)) return false;
  const isNumber = (cell: string): boolean => /^[\d.,-]+$/.test(cell);
  const values = new Set(rows.flatMap(({ cells }) => cells));
  if (filled(first).some((name) => isNumber(name) || values.has(name))) return false;
  return first.cells.some((name, index) => {
    const column = rows.map(({ cells }) => cells[index]).filter(Boolean);
    return name !== '' && (new Set(column).size < column.length || column.every(isNumber));
  });
}

function keysAndMembers(samples: Sample[], upload: Upload, isDeclared: boolean): Layout {
  const delimiter = delimiterOf(samples);
  const { rows } = samples.find((sample) => sample.delimiter === delimiter)!;
  if (!isDeclared && looksLikeTable(rows)) {
    const advice =
      'name the column of members with --member-column, or load rows of a key and members with --format csv';
    throw new LineError(rows[0].line, `it looks like the header of a table: ${advice}`);
  }
  return {
    delimiter,
    onRow({ cells: [key, ...members], line }) {
      if (!key) throw new LineError(line, 'its key is empty');
      if (members.length === 0) {
        throw new LineError(line, `${excerpt(key)} has no members: for a list use --key, for a table --member-column`);
      }
      for (const member of members) if (member) upload.addMember(key, member, line);
    },
  };
}

/** With no header to go by, the delimiter is the one that divides the most rows. */
function delimiterOf(samples: Sample[]): string {
  const [best, second] = samples
    .map(({ delimiter, rows }) => ({ delimiter, divided: rows.filter(({ cells }) => cells.length > 1).length }))
    .sort((a, b) => b.divided - a.divided);
  if (best.divided > 0 && best.divided === second?.divided) {
    const both = `${excerpt(best.delimiter)} or ${excerpt(second.delimiter)}`;
    throw new Error(`the cells may be divided by ${both}: say which with --delimiter`);
  }
  return best.delimiter;
}
