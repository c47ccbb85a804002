import { parse, type Options } from '#csv-parse';
import { MAX_UNIT_BYTES, type Chunks } from '../input/chunks.js';
import { lineFeedsIn, textBlocks } from '../input/lines.js';
import { excerpt, TableError } from '../messages.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down a header, or a sign of the delimiter, is looked for. */
export const SAMPLE_ROWS = 50;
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

export interface TextRow {
  cells: string[];
  line: number;
}

/** The first rows of a file, as one delimiter divides them. */
export interface Sample {
  delimiter: string;
  rows: TextRow[];
}

/** What a table knows about its rows, and so about its quotes. */
interface Expectation {
  width: number;
  onLiteralQuotes(line: number): void;
}

const isHint = (cells: string[], line: number): boolean => line === 1 && /^sep=.?$/i.test(cells[0]);

/** Samples the file under each delimiter that it may have. */
export function samplesOf(head: Uint8Array, declared?: string): Promise<Sample[]> {
  const text = new TextDecoder().decode(head);
  const known = declared ?? DELIMITER_HINT.exec(text)?.[1];
  async function sample(delimiter: string): Promise<Sample> {
    const rows: TextRow[] = [];
    try {
      for await (const batch of parseRows([text], delimiter)) rows.push(...batch.slice(0, SAMPLE_ROWS - rows.length));
    } catch (error) {
      // A wrong delimiter, or the end of the head, may fall inside quotes. The rows so far are the sample.
      if (!(error instanceof TableError)) throw error;
    }
    return { delimiter, rows };
  }
  return Promise.all((known ? [known] : DELIMITERS).map(sample));
}

/** With no header to go by, the delimiter is the one that divides the most rows. */
export function delimiterOf(samples: Sample[]): string {
  const [best, second] = samples
    .map(({ delimiter, rows }) => ({ delimiter, divided: rows.filter(({ cells }) => cells.length > 1).length }))
    .sort((a, b) => b.divided - a.divided);
  if (best.divided > 0 && best.divided === second?.divided) {
    const both = `${excerpt(best.delimiter)} or ${excerpt(second.delimiter)}`;
    throw new TableError(`the cells may be divided by ${both}: say which with --delimiter`, 'delimiter');
  }
  return best.delimiter;
}

/** The rows that are not empty, in batches. A fault ends them with an error, after the rows before it. */
export const csvRows = (chunks: Chunks, delimiter: string, expected?: Expectation): AsyncIterable<TextRow[]> =>
  parseRows(textBlocks(chunks), delimiter, expected);

async function* parseRows(
  blocks: AsyncIterable<string> | string[],
  delimiter: string,
  expected?: Expectation,
): AsyncIterable<TextRow[]> {
  const records: { record: string[]; raw: string }[] = [];
  let line = 1;
  const unclosed = (): TableError => new TableError(`line ${line}: ${UNCLOSED_QUOTE}`);

  function* drain(): Generator<TextRow[]> {
    const rows: TextRow[] = [];
    const keep = (cells: string[], lineCount: number): void => {
      if (cells.some(Boolean) && !isHint(cells, line)) rows.push({ cells, line });
      line += lineCount;
    };
    for (const { record, raw } of records.splice(0)) {
      const lineCount = record.reduce((count, cell) => count + lineFeedsIn(cell), 1);
      const literal = lineCount > 1 && expected && literalRows(raw, delimiter, expected.width);
      if (literal) {
        expected.onLiteralQuotes(line);
        for (const cells of literal) keep(cells, 1);
      } else if (lineCount > 1 && record.some((cell) => swallowedRows(cell, raw))) {
        yield rows;
        throw unclosed();
      } else {
        keep(record, lineCount);
      }
    }
    yield rows;
  }

  // Reading the parser as a stream would drop the good rows that it holds when it meets a bad one.
  const collect = (record: unknown): null => (records.push(record as (typeof records)[number]), null);
  const parser = parse({ ...DIALECT, delimiter, raw: true, on_record: collect });
  const isWellFormed = new Promise<boolean>((resolve) => {
    parser.on('error', () => resolve(false));
    parser.on('end', () => resolve(true));
  });
  parser.resume();
  let inputFault: unknown;
  async function* untilFault(): AsyncIterable<string> {
    try {
      yield* blocks;
    } catch (error) {
      inputFault = error;
    }
  }
  for await (const block of untilFault()) {
    if (await new Promise((resolve) => parser.write(block, resolve))) break;
    yield* drain();
  }
  // The parser holds its last row back until it is ended.
  parser.end();
  const isMalformed = !(await isWellFormed);
  yield* drain();
  if (inputFault) throw inputFault;
  if (isMalformed) throw unclosed();
}

/** A stray quote runs on to the next one, lines further down, and the lenient parser then keeps both in the cell. */
const swallowedRows = (cell: string, raw: string): boolean =>
  cell.startsWith('"') && cell.includes('\n') && !raw.includes(`"${cell.replaceAll('"', '""')}"`);

/**
 * Two stray quotes can also make a well-formed cell out of the rows between them. That has happened if each of its lines
 * is a whole row by itself. Quoted text often holds commas, though hardly ever tabs, so with other delimiters than the
 * tab the quotes must also stand alone in their cells.
 */
function literalRows(raw: string, delimiter: string, width: number): string[][] | undefined {
  const lines = raw.replace(/^[\r\n]+|[\r\n]+$/g, '').split('\n');
  const rows = lines.map((text) => text.split(delimiter).map((cell) => cell.trim()));
  if (width < 2 || rows.some((cells) => cells.length !== width && cells.some(Boolean))) return undefined;
  return delimiter === '\t' || (rows[0].includes('"') && rows.at(-1)!.includes('"')) ? rows : undefined;
}
