import { checkEncoding, checkOptions, flagOf } from '@setwise/tables/internal';
import type { Connection } from '../connection/connection.js';
import { addressOf, type Target } from '../connection/target.js';
import { withConnection } from '../connection/with-connection.js';
import { causeOf, UsageError } from '../failure.js';
import { Source } from '../input/source.js';
import { print, tell } from '../terminal/output.js';
import { secondsSince } from '../terminal/progress.js';
import { loadKeys } from './keys.js';
import type { LoadOptions } from './options.js';
import { badRowLines, columnLines, totalsOf } from './summary.js';
import { loadFilesAsTable, tableOptionsOf } from './table.js';

const TABLE_FLAGS = [
  ...(['columns', 'numbers', 'dates', 'skipColumns', 'split', 'splitColumns', 'decimal', 'dateOrder'] as const),
  ...(['header', 'sheet', 'prefix', 'sync', 'update', 'skipBadRows'] as const),
];

const isTable = ({ auto, memberColumn }: LoadOptions): boolean => auto === true || memberColumn !== undefined;

/** Loads files into the server or, in a dry run, only tells what they hold. A failure says what was loaded. */
export async function load(paths: string[], target: Target, options: LoadOptions): Promise<void> {
  checkFlags(options);
  const startMs = performance.now();
  const sources: Source[] = [];
  const headline = (totals: string): string =>
    options.dryRun ? `Would load ${totals}.\n` : `Loaded ${totals} in ${secondsSince(startMs)}.\n`;

  async function run(connection?: Connection): Promise<void> {
    if (connection && !(await connection.knows('SQ.COUNT'))) {
      tell(
        `${addressOf(target)} is Redis or its like, not Setwise: it takes the keys, but cannot answer setwise query`,
      );
    }
    if (!isTable(options)) return print(headline(await loadKeys(sources, { connection, db: target.db }, options)));

    const summary = await loadFilesAsTable(sources, connection, tableOptionsOf(options));
    const badRowVerb = !options.skipBadRows ? 'Found' : options.dryRun ? 'Would skip' : 'Skipped';
    await print(headline(totalsOf(summary)) + columnLines(summary));
    for (const line of [...summary.notes, ...badRowLines(summary, badRowVerb)]) tell(line);
    if (summary.badRowCount > 0 && !options.skipBadRows) {
      throw new Error('a bad row stops the load: mend the file, or add --skip-bad-rows');
    }
  }

  try {
    for (const path of paths) sources.push(await Source.open(path));
    await (options.dryRun ? run() : withConnection(target, run));
  } finally {
    for (const source of sources) await source.close();
  }
}

function checkFlags(options: LoadOptions): void {
  try {
    if (isTable(options)) return checkOptions(tableOptionsOf(options));
    if (options.encoding !== undefined) checkEncoding(options.encoding);
  } catch (error) {
    throw new UsageError(causeOf(error));
  }
  const tableFlag = TABLE_FLAGS.find((flag) => options[flag] !== undefined);
  if (tableFlag) throw new UsageError(`${flagOf(tableFlag)} is for tables: add --member-column or --auto`);
  if (options.format === 'list' && options.key === undefined) throw new UsageError('--format list takes --key');
}
