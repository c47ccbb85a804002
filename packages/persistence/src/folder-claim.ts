import type { Context } from './context.js';
import { versionOf } from './disk/reading.js';
import { standInFor } from './dump/dump-file.js';
import { LOG_NAME } from './log/format.js';
import { isPersistent } from './settings.js';

/**
 * The right to write to the folder. A persistent server takes it before it loads anything. A memory-only server loads
 * without the lock, and may take it later only if no other server has written there since.
 */
export class FolderClaim {
  readonly #context: Context;
  /** The version of each data file before the load. Undefined once the lock is held. */
  #versions: ReadonlyMap<string, string> | undefined;

  constructor(context: Context) {
    this.#context = context;
    if (isPersistent(context.settings)) context.disk.lock();
    else this.#versions = this.#readVersions();
  }

  /** Call it before each use of the folder. Throws if writing would overwrite another server's data. */
  acquire(): void {
    const { disk } = this.#context;
    if (!this.#versions) return;
    disk.lock();
    try {
      for (const [name, version] of this.#readVersions()) {
        if (version === this.#versions.get(name)) continue;
        throw new Error(
          `${disk.pathOf(name)} has changed since this server started, and writing to the folder would undo that. ` +
            'Move the file away first, or restart this server to load it.',
        );
      }
    } catch (error) {
      disk.unlock();
      throw error;
    }
    this.#versions = undefined;
  }

  #readVersions(): Map<string, string> {
    const { disk, settings } = this.#context;
    const names = [LOG_NAME, settings.dumpName];
    for (let name = standInFor(settings.dumpName); disk.exists(name); name = standInFor(name)) names.push(name);
    return new Map(names.filter((name) => disk.exists(name)).map((name) => [name, versionOf(disk, name)]));
  }
}
