import type { Context } from './context.js';
import { identifyDump, loadDump, standInFor } from './dump/dump-file.js';
import { LOG_NAME } from './log/format.js';
import { Recovery, type RecoveredLog } from './log/recovery.js';

export interface LoadedFolder {
  /** Where snapshots are to be saved. */
  readonly dumpName: string;
  /** The id of the log in the folder, whether or not it was loaded. */
  readonly logId: string | undefined;
  /** Given if the data came from the log. */
  readonly log: RecoveredLog | undefined;
}

/**
 * Loads the newest data in the folder, whatever the settings say of writing, and alters no file.
 *
 * That is the log, unless the dump says that it replaces this log. A dump that holds anything which was not loaded, and
 * is not in the log, is never overwritten: snapshots go to a stand-in, which later starts prefer to it.
 */
export async function loadFolder(context: Context): Promise<LoadedFolder> {
  const { engine, disk, settings } = context;
  const { log: logger } = engine.host;
  const startedAtMs = engine.host.monotonicMs();
  let dumpName = settings.dumpName;

  const leaveDumpAlone = (why: string, fields = {}): void => {
    const file = disk.pathOf(dumpName);
    dumpName = standInFor(dumpName);
    logger.warn({ file, ...fields, snapshots: disk.pathOf(dumpName) }, `${why} It is left as it is.`);
  };
  const reportLoaded = (name: string): void => {
    const durationMs = Math.round(engine.host.monotonicMs() - startedAtMs);
    logger.info({ file: disk.pathOf(name), durationMs }, 'Loaded the data');
  };

  while (disk.exists(standInFor(dumpName))) {
    if (disk.exists(dumpName)) leaveDumpAlone('This file is not loaded, because snapshots go to another.');
    else dumpName = standInFor(dumpName);
  }
  const dump = identifyDump(disk, dumpName);

  let logId: string | undefined;
  if (disk.exists(LOG_NAME)) {
    const file = disk.open(LOG_NAME, 'read');
    try {
      const recovery = new Recovery(context, file);
      logId = recovery.id;
      if (dump?.replacesLog !== logId) {
        const log = await recovery.load();
        reportLoaded(LOG_NAME);
        if (dump && dump.besideLog !== logId && dump.fingerprint !== logId) {
          leaveDumpAlone(`This file may hold data that the log lacks. To start from it, move ${LOG_NAME} away.`);
        }
        return { dumpName, logId, log };
      }
    } finally {
      file.close();
    }
  }

  if (dump) {
    const skipped = loadDump(context, dumpName);
    reportLoaded(dumpName);
    if (skipped) leaveDumpAlone('Skipped the types in this file that Setwise lacks.', { skipped });
  }
  return { dumpName, logId, log: undefined };
}
