import type { Engine } from '@setwise/engine/host';
import type { Disk } from './disk/disk.js';
import { Keeper } from './keeper.js';
import { loadFolder } from './load-folder.js';
import { writesUnasked, type PersistenceSettings } from './settings.js';

/** Keeps one engine in one folder. */
export interface Persistence {
  /** Call it after `appendOnly` or `saveRules` has changed. If it throws, nothing has changed. */
  applySettings(): void;
  /** Saves a snapshot if `save`, or else the save rules, ask for one. Rejects if stopping now would lose data. */
  prepareToStop(save?: boolean): Promise<void>;
  /** Syncs and closes the log, and unlocks the folder. */
  stop(): void;
}

/**
 * Loads the folder into a new engine and keeps it from then on. Nothing else may use the engine, or call its
 * `maintain`, until this resolves. The message of a rejection is for the operator.
 */
export async function startPersistence(
  engine: Engine,
  disk: Disk,
  settings: PersistenceSettings,
): Promise<Persistence> {
  const context = { engine, disk, settings };
  try {
    if (writesUnasked(settings)) disk.lock();
    const folder = await loadFolder(context);
    const keeper = new Keeper(context, folder);
    await keeper.start(folder);
    return keeper;
  } catch (error) {
    disk.unlock();
    if (!(error instanceof Error && 'code' in error)) throw error;
    throw new Error(`Cannot use the data folder ${disk.pathOf('')}: ${error.message}`, { cause: error });
  }
}
