import { withConnection, type Connection } from '../connection/connection.js';
import type { Target } from '../connection/target.js';
import { causeOf, UsageError } from '../failure.js';
import { BINARY, checkEncoding, toUtf8 } from '../input/encoding.js';
import { forEachLine } from '../input/lines.js';
import { Source } from '../input/source.js';
import { excerpt } from '../terminal/escape.js';
import { print } from '../terminal/output.js';
import { secondsSince, withProgress } from '../terminal/progress.js';
import { loadCsv } from './csv.js';
import { formatOfName, formatOfText, isRdb } from './format.js';
import { loadJsonLines } from './json-lines.js';
import type { LoadOptions } from './options.js';
import { loadRdb } from './rdb.js';
import { loadTabLines } from './tab-lines.js';
import { Upload } from './upload.js';

/** Adds what a file holds to the server. A failure says what was loaded before it. */
export async function load(path: string, target: Target, options: LoadOptions): Promise<void> {
  checkOptions(options);
  const startMs = performance.now();
  const source = await Source.open(path);
  try {
    await withConnection(target, async (connection) => {
      const upload = new Upload(connection);
      const progress = (): string => {
        const { fractionRead } = source;
        return `${fractionRead === undefined ? 'Loading' : `${Math.floor(100 * fractionRead)}%`} ${upload.loaded}`;
      };
      try {
        const sending = (): Promise<void> => send(source, path, target, connection, upload, options);
        await withProgress(progress, () => sending().finally(() => upload.finish()));
      } catch (error) {
        const loaded = upload.isEmpty ? 'Nothing was loaded.' : `Loaded ${upload.loaded}.`;
        if (error instanceof UsageError) throw error;
        throw new Error(`${causeOf(error).replace(/\.$/, '')}. ${loaded}`, { cause: error });
      }
      await print(`Loaded ${upload.loaded} in ${secondsSince(startMs)}.\n`);
    });
  } finally {
    await source.close();
  }
}

function checkOptions(options: LoadOptions): void {
  const { format, key, memberColumn, encoding } = options;
  if (encoding !== undefined) checkEncoding(encoding);
  const tableFlag = (['columns', 'numbers', 'dates', 'split'] as const).find((flag) => options[flag] !== undefined);
  if (tableFlag && memberColumn === undefined)
    throw new UsageError(`--${tableFlag} is for tables: add --member-column`);
  const twice = options.numbers?.find((name) => options.dates?.includes(name));
  if (twice !== undefined) throw new UsageError(`the column ${excerpt(twice)} is in both --numbers and --dates`);
  if (format === 'list' && (key === undefined || memberColumn !== undefined)) {
    throw new UsageError('--format list takes --key, and no --member-column');
  }
}

async function send(
  source: Source,
  path: string,
  target: Target,
  connection: Connection,
  upload: Upload,
  options: LoadOptions,
): Promise<void> {
  const { key, memberColumn, encoding } = options;
  const input = await source.read();
  const named = options.format ?? (isRdb(input.head) ? 'rdb' : formatOfName(path));
  if (named === 'rdb') {
    if ((key ?? memberColumn) !== undefined || target.db !== 0) {
      throw new UsageError('an RDB file names its own keys and databases: leave out --key, --member-column and --db');
    }
    await source.keep(input);
    return loadRdb(async () => (await source.read()).chunks, connection, upload, options);
  }

  const text = await toUtf8(input, encoding?.toLowerCase());
  const format = named ?? formatOfText(text.head, options);
  if (format === 'jsonl') return loadJsonLines(text.chunks, upload, options);
  if (format === 'list') {
    const add = (member: string, line: number): void => upload.addMember(key!, member, line);
    return forEachLine(text.chunks, add, () => upload.catchUp());
  }
  if (format === 'csv') return loadCsv(text, upload, options);
  if ((key ?? memberColumn ?? options.delimiter) === undefined) {
    return loadTabLines(text.chunks, upload, encoding !== BINARY);
  }
  // The header shows a table's delimiter, whatever the file is called.
  return loadCsv(text, upload, memberColumn === undefined ? { delimiter: '\t', ...options } : options);
}
