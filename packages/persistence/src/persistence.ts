import type { Engine } from '@setwise/engine/internal';
import type { Disk } from './disk/disk.js';
import { FolderClaim } from './folder-claim.js';
import { loadFolder } from './load-folder.js';
import { PersistenceManager } from './persistence-manager.js';
import type { PersistenceSettings } from './settings.js';

/** Keeps one engine in one folder. */
export interface Persistence {
  /** Call it after `appendOnly` or `saveRules` has changed. If it throws, nothing has changed. */
  applySettings(): void;
  /** Saves a snapshot if `save`, or else the save rules, ask for one. Rejects if stopping now would lose data. */
  prepareToStop(save?: boolean): Promise<void>;
  /** Syncs and closes the log, and unlocks the folder. */
  stop(): void;
}

/** Persistence whose data is loaded. Call `start` next, or `stop` to leave the folder without any new file. */
export interface PreparedPersistence extends Persistence {
  /** Puts a new log in place if the folder has none, and begins the background work. Call `stop` if it rejects. */
  start(): Promise<void>;
  getMetadata(name: string): string | undefined;
  /**
   * Stores a fact with the data, as durably as any write that follows it. Undefined removes it.
   * The name and the value are ASCII, and at most 1,000 characters together.
   */
  setMetadata(name: string, value: string | undefined): void;
  /** The last bookmark, also after a restart, unless the data has changed since it was set. */
  getBookmark(): string | undefined;
  /** Stores a short ASCII text with the data as it is now. It costs no write of its own while changes are being logged. */
  setBookmark(text: string): void;
}

/**
 * Loads the folder into a new engine, for a server that has more to do before its start is sure to succeed. Nothing else
 * may use the engine, or call its `maintain`, until this resolves. The message of a rejection is for the operator.
 */
export async function preparePersistence(
  engine: Engine,
  disk: Disk,
  settings: PersistenceSettings,
): Promise<PreparedPersistence> {
  const context = { engine, disk, settings };
  let manager: PersistenceManager | undefined;
  try {
    const claim = new FolderClaim(context);
    manager = new PersistenceManager(context, claim, await loadFolder(context));
    await manager.prepare();
    return manager;
  } catch (error) {
    if (manager) manager.stop();
    else disk.unlock();
    if (!(error instanceof Error && 'code' in error)) throw error;
    throw new Error(`Cannot use the data folder ${disk.pathOf('')}: ${error.message}`, { cause: error });
  }
}

/** Loads the folder into a new engine and keeps it from then on: `preparePersistence` and `start` in one step. */
export async function startPersistence(
  engine: Engine,
  disk: Disk,
  settings: PersistenceSettings,
): Promise<Persistence> {
  const persistence = await preparePersistence(engine, disk, settings);
  try {
    await persistence.start();
    return persistence;
  } catch (error) {
    persistence.stop();
    throw error;
  }
}
