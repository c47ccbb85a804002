import { loadTable, previewTable, type TableOptions, type TableProgress, type TableServer } from '@setwise/tables';
import type { TableFile, TableSummary } from '@setwise/tables';
import { IncompleteLoadError } from '@setwise/tables/internal';
import type { Connection } from '../connection/connection.js';
import { isError, stringOf, type Reply } from '../connection/reply.js';
import { causeOf, UsageError } from '../failure.js';
import type { Source } from '../input/source.js';
import { counted } from '../terminal/output.js';
import { progressBar, withProgress } from '../terminal/progress.js';
import { isRdb } from './format.js';
import { rdbNamesItsKeys } from './keys.js';
import type { LoadOptions } from './options.js';

const STEPS: Record<TableProgress['step'], string> = { surveying: 'Reading', checking: 'Checking', sending: 'Loading' };
const INTERRUPTIONS = ['SIGINT', 'SIGTERM'];

export function tableOptionsOf({ format, sync, update, ...others }: LoadOptions): TableOptions {
  if (format === 'rdb') throw rdbNamesItsKeys();
  if (format === 'list') throw new UsageError('--format list takes --key, and no --member-column or --auto');
  return { ...others, format, mode: sync ? 'sync' : update ? 'update' : 'add' };
}

/** Loads the files as one table or, with no connection, only reads them. */
export async function loadFilesAsTable(
  sources: Source[],
  connection: Connection | undefined,
  options: TableOptions,
): Promise<TableSummary> {
  let progress: TableProgress | undefined;
  const describe = (): string =>
    progress
      ? `${STEPS[progress.step].padEnd(8)} ${progressBar(progress.fraction)} ${counted(progress.rows, 'row')}`
      : 'Reading';
  try {
    return await withProgress(describe, async () => {
      const files: TableFile[] = [];
      for (const source of sources) {
        files.push(await source.asFile());
        if (isRdb((await source.read()).head)) throw rdbNamesItsKeys();
      }
      const watched = { ...options, onProgress: (latest: TableProgress) => (progress = latest) };
      if (!connection) return previewTable(files, watched);
      return untilInterrupted((signal) => loadTable(files, serverOf(connection), { ...watched, signal }));
    });
  } catch (error) {
    if (error instanceof UsageError) throw error;
    const outcome = error instanceof IncompleteLoadError ? '' : ' Nothing was loaded.';
    throw new Error(`${causeOf(error).replace(/\.$/, '')}.${outcome}`, { cause: error });
  }
}

/** The first Ctrl-C lets the load delete what it has staged. A second one ends the program at once. */
async function untilInterrupted<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const interrupt = (): void => controller.abort(new Error('interrupted'));
  for (const name of INTERRUPTIONS) process.once(name, interrupt);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of INTERRUPTIONS) process.off(name, interrupt);
  }
}

function valueOf(reply: Reply): unknown {
  if (isError(reply)) throw new Error(stringOf(reply));
  if (reply === null || typeof reply !== 'object') return reply;
  return 'items' in reply ? reply.items.map(valueOf) : stringOf(reply);
}

function serverOf(connection: Connection): TableServer {
  return {
    call: async (command) => valueOf(await connection.send(command)),
    transaction: async (commands) => valueOf(await connection.transaction(commands)) as unknown[],
  };
}
