import { BINARY, binaryFormatOf, samplesOf, textLines, toUtf8 } from '@setwise/tables/internal';
import type { Connection } from '../connection/connection.js';
import { causeOf, UsageError } from '../failure.js';
import type { Source } from '../input/source.js';
import { progressBar, withProgress } from '../terminal/progress.js';
import { doubtTable, loadCsv } from './csv.js';
import { formatOfPath, formatOfText, isRdb } from './format.js';
import { loadJsonLines } from './json-lines.js';
import type { LoadOptions } from './options.js';
import { loadRdb } from './rdb.js';
import { loadTabLines } from './tab-lines.js';
import { Upload } from './upload.js';

/** Where a load goes. A dry run has no connection. */
export interface Destination {
  connection: Connection | undefined;
  db: number;
}

/** Adds files that name their own keys, or lists, as they are read. The result, or the failure, says what was loaded. */
export async function loadKeys(sources: Source[], destination: Destination, options: LoadOptions): Promise<string> {
  const upload = new Upload(destination.connection, options.parts);
  let current = sources[0];
  function progress(): string {
    if (current.fractionRead === undefined) return `Loading ${upload.loaded}`;
    return `${progressBar((sources.indexOf(current) + current.fractionRead) / sources.length)} ${upload.loaded}`;
  }
  try {
    await withProgress(progress, async () => {
      for (current of sources) await send(current, destination, upload, options).finally(() => upload.finish());
    });
  } catch (error) {
    if (error instanceof UsageError && upload.isEmpty) throw error;
    const where = sources.length > 1 ? `${current.name}, ` : '';
    const loaded = upload.isEmpty || options.dryRun ? 'Nothing was loaded.' : `Loaded ${upload.loaded}.`;
    throw new Error(`${where}${causeOf(error).replace(/\.$/, '')}. ${loaded}`, { cause: error });
  }
  return upload.loaded;
}

async function send(
  source: Source,
  { connection, db }: Destination,
  upload: Upload,
  options: LoadOptions,
): Promise<void> {
  const { key, encoding } = options;
  const input = await source.read();
  if (binaryFormatOf(input.head) || options.format === 'xlsx' || options.format === 'parquet') {
    throw new Error(`${input.name} is a table: add --auto, or name the column of members with --member-column`);
  }
  const named = options.format ?? (isRdb(input.head) ? 'rdb' : formatOfPath(input.name));
  if (named === 'rdb') {
    if (key !== undefined || db !== 0) throw rdbNamesItsKeys();
    await source.keep(input.chunks);
    await loadRdb(async () => (await source.read()).chunks, connection, upload, options);
    return upload.select(0);
  }

  const text = await toUtf8(input, encoding);
  const format = named ?? formatOfText(text.head, options);
  if (format === 'jsonl' || format === 'json') return loadJsonLines(text, upload, options);
  if (format === 'csv') return loadCsv(text, upload, options);
  if (format === 'list') {
    for await (const lines of textLines(text.chunks)) {
      for (const { text: member, line } of lines) upload.addMember(key!, member, line);
      await upload.catchUp();
    }
    return;
  }
  if ((key ?? options.delimiter) !== undefined) return loadCsv(text, upload, { delimiter: '\t', ...options });
  if (options.format === undefined) doubtTable(samplesOf(text.head, '\t'));
  return loadTabLines(text.chunks, upload, encoding !== BINARY);
}

export const rdbNamesItsKeys = (): UsageError =>
  new UsageError('an RDB file names its own keys and databases: leave out --key, --auto, --member-column and --db');
