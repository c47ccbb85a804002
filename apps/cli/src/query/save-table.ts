import { guard } from '@setwise/protocol/internal';
import { stringify } from 'csv-stringify/sync';
import { writeFile } from '../export/write-file.js';
import { counted, tell } from '../terminal/output.js';
import { readColumn, textOfCell, type Rows } from './columns.js';

const ROWS_PER_PIECE = 2000;
/** Without it, Excel reads a file in the machine's code page. */
const BYTE_ORDER_MARK = '\ufeff';

export interface TableOptions {
  output?: string;
  columns?: string[];
  dates?: string[];
  memberColumn?: string;
}

/** Writes a result as CSV, with a row for each member. Nothing is written unless every column could be read. */
export async function saveTable(rows: Rows, options: TableOptions): Promise<void> {
  const { output = '-', columns = [], dates = [], memberColumn = 'member' } = options;
  const names = [...new Set([...columns, ...dates])];
  const cells = [rows.members.map((member) => guard(textOfCell(member)))];
  for (const name of names) cells.push(await readColumn(rows, name, dates.includes(name)));

  function* pieces(): Iterable<Buffer> {
    if (output !== '-') yield Buffer.from(BYTE_ORDER_MARK);
    yield linesOf([[memberColumn, ...names].map(guard)]);
    for (let at = 0; at < rows.members.length; at += ROWS_PER_PIECE) {
      const some = rows.members.slice(at, at + ROWS_PER_PIECE);
      yield linesOf(some.map((_, index) => cells.map((column) => column[at + index])));
    }
  }

  await writeFile(pieces(), output);
  if (output !== '-') tell(`Saved ${counted(rows.members.length, 'row')} in ${output}.`);
}

const linesOf = (records: string[][]): Buffer => Buffer.from(stringify(records, { quoted: true }));
