import { CsvError, parse, type Options } from 'csv-parse';
import { parse as parseAll } from 'csv-parse/sync';
import { finished } from 'node:stream/promises';
import { LineError } from '../failure.js';
import { MAX_UNIT_BYTES, utf8Blocks } from './lines.js';
import type { Chunks } from './source.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down a header, or a sign of the delimiter, is looked for. */
const SAMPLE_ROWS = 50;
/** The first line with which Excel is told the delimiter. */
const DELIMITER_HINT = /^"?sep=(.)"?\r?\n/i;

/** Rows may be ragged, spaces around a cell do not count, and `5" disk` needs no quotes. */
const DIALECT: Options = {
  record_delimiter: ['\r\n', '\n'],
  relax_column_count: true,
  relax_quotes: true,
  trim: true,
  max_record_size: MAX_UNIT_BYTES,
};

const UNCLOSED_QUOTE = 'a cell opens with a quote and does not end with one; inside quotes, write a quote twice';

export interface Row {
  cells: string[];
  line: number;
}

/** The first rows of a file, as one delimiter divides them. */
export interface Sample {
  delimiter: string;
  rows: Row[];
}

const lineCountOf = (cells: string[]): number =>
  cells.reduce((count, cell) => (cell.includes('\n') ? count + cell.split('\n').length - 1 : count), 1);

const isHint = (cells: string[], line: number): boolean => line === 1 && /^sep=.?$/i.test(cells[0]);

/** Samples the file under each delimiter that it may have. */
export function samplesOf(head: Buffer, declared?: string): Sample[] {
  const known = declared ?? DELIMITER_HINT.exec(head.toString('latin1', 0, 16))?.[1];
  return (known ? [known] : DELIMITERS).map((delimiter) => {
    const rows: Row[] = [];
    let line = 1;
    const keep = (cells: string[]): null => {
      if (cells.some(Boolean) && !isHint(cells, line) && rows.length < SAMPLE_ROWS) rows.push({ cells, line });
      line += lineCountOf(cells);
      return null;
    };
    try {
      parseAll(head, { ...DIALECT, delimiter, on_record: keep });
    } catch (error) {
      // A wrong delimiter, or the end of the head, may fall inside quotes. The rows so far are the sample.
      if (!(error instanceof CsvError)) throw error;
    }
    return { delimiter, rows };
  });
}

/** Calls `onRow` with each row that is not empty, and awaits `pause` after each block of them. */
export async function forEachRow(
  chunks: Chunks,
  delimiter: string,
  onRow: (row: Row) => void,
  pause: () => Promise<void>,
): Promise<void> {
  const records: { record: string[]; raw: string }[] = [];
  let line = 1;
  function deliver(): void {
    for (const { record: cells, raw } of records.splice(0)) {
      const lineCount = lineCountOf(cells);
      if (lineCount > 1 && cells.some((cell) => swallowedRows(cell, raw))) throw new LineError(line, UNCLOSED_QUOTE);
      if (cells.some(Boolean) && !isHint(cells, line)) onRow({ cells, line });
      line += lineCount;
    }
  }

  // Iterating over the parser would drop the good rows that it holds when it meets a bad one.
  const parser = parse({ ...DIALECT, delimiter, raw: true }).on('data', (record) => records.push(record));
  const parserFault = finished(parser).catch((error: unknown) => error);
  let inputFault: unknown;
  async function* blocks(): Chunks {
    try {
      yield* utf8Blocks(chunks);
    } catch (error) {
      inputFault = error;
    }
  }
  for await (const block of blocks()) {
    if (await new Promise((resolve) => parser.write(block, resolve))) break;
    deliver();
    await pause();
  }
  // The parser holds its last row back until it is ended.
  parser.end();
  const isMalformed = await parserFault;
  deliver();
  if (inputFault) throw inputFault;
  if (isMalformed) throw new LineError(line, UNCLOSED_QUOTE);
}

/** A stray quote runs on to the next one, lines further down, and the lenient parser then keeps both in the cell. */
const swallowedRows = (cell: string, raw: string): boolean =>
  cell.startsWith('"') && cell.includes('\n') && !raw.includes(`"${cell.replaceAll('"', '""')}"`);
