import { unguard } from '@setwise/protocol/internal';
import {
  csvRows,
  delimiterOf,
  filled,
  findHeader,
  guessHeader,
  overflowOf,
  samplesOf,
  type Peeked,
  type Sample,
  type TextRow,
} from '@setwise/tables/internal';
import { LineError } from '../failure.js';
import { excerpt } from '../terminal/escape.js';
import { tell } from '../terminal/output.js';
import type { LoadOptions } from './options.js';
import type { Upload } from './upload.js';

const FOR_A_TABLE = 'for a table, add --auto or --member-column';
const USUAL_FIRST_COLUMN = /^(\w+[ _])?(id|sku|uuid)$/i;

/** How the rows of a file are divided, and what is done with each. */
interface Layout {
  delimiter: string;
  onRow(row: TextRow): void;
}

/** Loads delimited text that is a list, or rows of a key and its members. */
export async function loadCsv({ head, chunks }: Peeked, upload: Upload, options: LoadOptions): Promise<void> {
  const samples = samplesOf(head, options.delimiter);
  const { key } = options;
  let layout: Layout;
  if (key !== undefined) layout = list(samples, key, upload);
  else layout = pairs(samples, upload) ?? keysAndMembers(samples, upload, options.format === 'csv');
  for await (const rows of csvRows(chunks, layout.delimiter)) {
    rows.forEach(layout.onRow);
    await upload.catchUp();
  }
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
  const header = findHeader(samples, (row) => /^key,member,*$/i.test(row.cells.join()));
  // Below a row of data, it is data too.
  const rows = samples.find(({ delimiter }) => delimiter === header?.delimiter)?.rows;
  if (!header || rows?.find((row) => filled(row).length > 1)?.line !== header.line) return undefined;
  return {
    delimiter: header.delimiter,
    onRow({ cells, line }) {
      if (line < header.line) tell(`line ${line}: skipped, as it is above the header`);
      if (line <= header.line) return;
      const [key, member] = cells;
      const overflow = overflowOf(cells, header);
      if (overflow) throw new LineError(line, overflow);
      if (!key || !member) throw new LineError(line, `its ${key ? 'member' : 'key'} is empty`);
      upload.addMember(unguard(key), unguard(member), line);
    },
  };
}

/** Rows of one width, under words that never come again, with a column that repeats a value or is all numbers. */
function looksLikeTable([first, ...rows]: TextRow[]): boolean {
  if (rows.length < 2 || rows.some(({ cells }) => cells.length !== first.cells.length)) return false;
  const isNumber = (cell: string): boolean => /^[\d.,-]+$/.test(cell);
  const values = new Set(rows.flatMap(({ cells }) => cells));
  if (filled(first).some((name) => isNumber(name) || values.has(name))) return false;
  return first.cells.some((name, index) => {
    const column = rows.map(({ cells }) => cells[index]).filter(Boolean);
    return name !== '' && (new Set(column).size < column.length || column.every(isNumber));
  });
}

/** Warns if text that is loaded as keys and members seems to be a table. It may not be, so the load goes on. */
export function doubtTable(samples: Sample[]): void {
  const header = guessHeader(samples);
  if (!header || header.cells.length < 2) return;
  const { rows } = samples.find(({ delimiter }) => delimiter === header.delimiter)!;
  // The sample's last row may be cut short.
  const fitting = rows.filter((row, index) => index < rows.length - 1 || row.cells.length === header.cells.length);
  if (USUAL_FIRST_COLUMN.test(header.cells[0]) || looksLikeTable(fitting.filter(({ line }) => line >= header.line))) {
    tell(`line ${header.line}: it looks like a header, yet each row's first cell is loaded as a key: ${FOR_A_TABLE}`);
  }
}

function keysAndMembers(samples: Sample[], upload: Upload, isDeclared: boolean): Layout {
  const delimiter = delimiterOf(samples);
  const sample = samples.find((sample) => sample.delimiter === delimiter)!;
  if (!isDeclared && looksLikeTable(sample.rows)) {
    const advice = 'add --auto or --member-column, or load rows of a key and members with --format csv';
    throw new LineError(sample.rows[0].line, `it looks like the header of a table: ${advice}`);
  }
  if (!isDeclared) doubtTable([sample]);
  return {
    delimiter,
    onRow({ cells: [key, ...members], line }) {
      if (!key) throw new LineError(line, 'its key is empty');
      if (members.length === 0) {
        throw new LineError(line, `${excerpt(key)} has no members: for a list, add --key; ${FOR_A_TABLE}`);
      }
      for (const member of members) if (member) upload.addMember(key, member, line);
    },
  };
}
