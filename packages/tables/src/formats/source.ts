import { toUtf8 } from '../input/encoding.js';
import type { TableFile } from '../input/file.js';
import { unpack } from '../input/unpack.js';
import { listed, TableError, type Notes } from '../messages.js';
import type { TableOptions, TableProgress } from '../options.js';
import { binaryFormatOf, formatOfName, startsLikeJson } from './detect.js';
import { delimitedRows } from './grid.js';
import { jsonRows } from './json.js';
import type { Reading, Row, Rows } from './row.js';

const MAX_COLUMNS = 100_000;
/** The rows of files up to this size are kept for the next reading, which saves parsing them again. */
const MAX_KEPT_BYTES = 128 * 1024 * 1024;
const BYTES_PER_CELL = 32;
/** How long the work may go on before a page gets to draw, or a signal to be heard. */
const SLICE_MS = 50;

interface Batch {
  rows: Row[];
  /** How much of all files had been read with it. */
  fraction: number;
}

/** The rows of one table, which may be spread over several files, and can be read again. */
export class Source {
  /** The names of the columns that were met so far, in their order. */
  readonly names = new Set<string>();
  readonly #files: readonly TableFile[];
  readonly #options: TableOptions;
  readonly #notes: Notes;
  #kept: Batch[] | undefined;

  constructor(files: readonly TableFile[], options: TableOptions, notes: Notes) {
    this.#files = files;
    this.#options = options;
    this.#notes = notes;
  }

  async *read(step: TableProgress['step']): Rows {
    const { onProgress, signal } = this.#options;
    let rowCount = 0;
    let pausedAtMs = performance.now();
    for await (const { rows, fraction } of this.#kept ?? this.#parse()) {
      signal?.throwIfAborted();
      rowCount += rows.length;
      onProgress?.({ step, fraction, rows: rowCount });
      yield rows;
      if (performance.now() - pausedAtMs < SLICE_MS) continue;
      await nextTask();
      pausedAtMs = performance.now();
    }
  }

  async *#parse(): AsyncIterable<Batch> {
    const totalBytes = this.#files.reduce((sum, { size }) => sum + size, 0);
    const kept: Batch[] = [];
    let keptBytes = 0;
    let doneBytes = 0;
    for (const file of this.#files) {
      let fileFraction = 0;
      for await (const rows of this.#parseFile(file, (fraction) => (fileFraction = Math.min(fraction, 1)))) {
        const batch = { rows, fraction: (doneBytes + fileFraction * file.size) / (totalBytes || 1) };
        if (keptBytes <= MAX_KEPT_BYTES) keptBytes += sizeOf(rows);
        if (keptBytes <= MAX_KEPT_BYTES) kept.push(batch);
        else kept.length = 0;
        yield batch;
      }
      doneBytes += file.size;
    }
    if (keptBytes <= MAX_KEPT_BYTES) this.#kept = kept;
  }

  async *#parseFile(file: TableFile, onFraction: Reading['onFraction']): Rows {
    const where = this.#files.length > 1 ? `${file.name}, ` : '';
    const earlier = [...this.names];
    const own = new Set<string>();
    const reading: Reading = {
      options: this.#options,
      onFraction,
      note: (text, topic = text) => this.#notes.add(where + text, where + topic),
      shape: (names, unit) => {
        for (const name of names.filter(Boolean)) {
          own.add(name);
          this.names.add(name);
        }
        if (this.names.size > MAX_COLUMNS) throw new TableError(`the table has over ${MAX_COLUMNS} columns`);
        return { names, place: where + unit };
      },
    };
    try {
      yield* rowsOf(file, reading);
    } catch (error) {
      throw where && error instanceof TableError ? new TableError(where + error.message, error.option) : error;
    }
    const lacking = earlier.filter((name) => !own.has(name));
    if (lacking.length > 0) this.#notes.add(`${file.name} lacks columns that another file has: ${listed(lacking)}`);
  }
}

async function* rowsOf(file: TableFile, reading: Reading): Rows {
  const { format: declared, encoding } = reading.options;
  const content = await unpack(file, reading.onFraction);
  const format = binaryFormatOf(content.head) ?? declared ?? formatOfName(content.name);
  // These two bring large libraries, which a page should fetch only when it needs them.
  if (format === 'xlsx') return yield* (await import('./xlsx.js')).xlsxRows(await content.asFile(), reading);
  if (format === 'parquet') return yield* (await import('./parquet.js')).parquetRows(await content.asFile(), reading);
  const text = await toUtf8(content, encoding);
  const isJson = format ? format.startsWith('json') : startsLikeJson(text.head);
  // The header shows the delimiter, whether the file is called CSV or TSV.
  yield* isJson ? jsonRows(text, reading) : delimitedRows(text, reading);
}

function sizeOf(rows: Row[]): number {
  let sizeBytes = 0;
  for (const { cells } of rows) {
    sizeBytes += 3 * BYTES_PER_CELL;
    for (const cell of cells) sizeBytes += BYTES_PER_CELL + (typeof cell === 'number' ? 0 : String(cell).length);
  }
  return sizeBytes;
}

/** A timer would do, but a browser slows those to one a second in a tab that is not in front. */
function nextTask(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}
