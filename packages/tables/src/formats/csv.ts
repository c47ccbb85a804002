import { CsvError, parse, type Options } from '#csv-parse';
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
export function samplesOf(head: Uint8Array, declared?: string): Sample[] {
  const text = new TextDecoder().decode(head);
  const known = declared ?? DELIMITER_HINT.exec(text)?.[1];
  // A wrong delimiter, or the end of the head, may fall inside quotes. The rows before that are the sample.
  return (known ? [known] : DELIMITERS).map((delimiter) => ({
    delimiter,
    rows: parseBlock(text, 1, delimiter).rows.slice(0, SAMPLE_ROWS),
  }));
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
export async function* csvRows(chunks: Chunks, delimiter: string, expected?: Expectation): AsyncIterable<TextRow[]> {
  /** Text that starts with a row whose quotes are still open. */
  let held = '';
  let line = 1;
  let retryLength = 0;
  function* parseHeld(isLast: boolean): Generator<TextRow[]> {
    const { rows, nextLine, stop } = parseBlock(held, line, delimiter, expected);
    yield rows;
    held = stop ? withoutLines(held, nextLine - line) : '';
    line = nextLine;
    // Waiting for twice the text keeps the work linear, however far a cell runs on.
    retryLength = Math.min(2 * held.length, MAX_UNIT_BYTES);
    if (stop === 'malformed' || (stop && (isLast || held.length > MAX_UNIT_BYTES))) {
      throw new TableError(`line ${line}: ${UNCLOSED_QUOTE}`);
    }
  }
  for await (const block of textBlocks(chunks)) {
    held += block;
    if (held.length > retryLength) yield* parseHeld(false);
  }
  yield* parseHeld(true);
}

function withoutLines(text: string, count: number): string {
  let start = 0;
  for (let line = 0; line < count; line++) start = text.indexOf('\n', start) + 1;
  return text.slice(start);
}

interface Block {
  rows: TextRow[];
  /** The line after the last row that was read. */
  nextLine: number;
  /** Why the row on that line could not be read. */
  stop?: 'open quote' | 'malformed';
}

function parseBlock(text: string, firstLine: number, delimiter: string, expected?: Expectation): Block {
  const block: Block = { rows: [], nextLine: firstLine };
  function keep(cells: string[], lineCount = 1): void {
    const line = block.nextLine;
    if (cells.some(Boolean) && !isHint(cells, line)) block.rows.push({ cells, line });
    block.nextLine += lineCount;
  }
  // Text without quotes needs no parser, and is read several times faster so.
  if (!text.includes('"')) {
    for (const cells of splitPlainly(text, delimiter)) keep(cells);
    return block;
  }

  const records: { record: string[]; raw: string }[] = [];
  try {
    // The parser's own result is lost when it meets a bad row.
    const collect = (record: unknown): null => (records.push(record as (typeof records)[number]), null);
    parse(text, { ...DIALECT, delimiter, raw: true, on_record: collect });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    block.stop = error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'open quote' : 'malformed';
  }
  for (const { record, raw } of records) {
    const lineCount = record.reduce((count, cell) => count + lineFeedsIn(cell), 1);
    const literal = lineCount > 1 && expected && literalRows(raw, delimiter, expected.width);
    if (literal) {
      expected.onLiteralQuotes(block.nextLine);
      for (const cells of literal) keep(cells);
    } else if (lineCount > 1 && record.some((cell) => swallowedRows(cell, raw))) {
      return { ...block, stop: 'malformed' };
    } else {
      keep(record, lineCount);
    }
  }
  return block;
}

/** Divides lines at every delimiter, with no regard for quotes. */
function splitPlainly(text: string, delimiter: string): string[][] {
  const lines = text.split('\n');
  if (lines.at(-1) === '') lines.pop();
  return lines.map((line) => line.split(delimiter).map(trimmed));
}

/** Drops the same spaces as the parser does, which at the start of a cell are only those of ASCII. */
const trimmed = (cell: string): string => (cell.trim() === cell ? cell : cell.replace(/^[ \t\r\f]+/, '').trimEnd());

/** A stray quote runs on to the next one, lines further down, and the lenient parser then keeps both in the cell. */
const swallowedRows = (cell: string, raw: string): boolean =>
  cell.startsWith('"') && cell.includes('\n') && !raw.includes(`"${cell.replaceAll('"', '""')}"`);

/**
 * Two stray quotes can also make a well-formed cell out of the rows between them. That has happened if each of its lines
 * is a whole row by itself. Quoted text often holds commas, though hardly ever tabs, so with other delimiters than the
 * tab the quotes must also stand alone in their cells.
 */
function literalRows(raw: string, delimiter: string, width: number): string[][] | undefined {
  const rows = splitPlainly(raw, delimiter);
  if (width < 2 || rows.some((cells) => cells.length !== width && cells.some(Boolean))) return undefined;
  return delimiter === '\t' || (rows[0].includes('"') && rows.at(-1)!.includes('"')) ? rows : undefined;
}
