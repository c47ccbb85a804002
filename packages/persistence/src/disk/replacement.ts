import { TimeSlice, type Host } from '@setwise/engine/internal';
import type { Disk, DiskFile } from './disk.js';

/** Syncing as it goes keeps the system from stalling our writes, and the log's syncs, behind gigabytes. */
const SYNC_EVERY_BYTES = 32 * 1024 * 1024;

export const temporaryNameOf = (name: string): string => `${name}.tmp`;

/** A file that is written under a temporary name. After any crash, its own name means the old file or all of the new. */
export class Replacement {
  readonly file: DiskFile;
  /** Whether the file has its name. That may be so although `install` failed, and then it is not sure to last. */
  isInstalled = false;
  readonly #disk: Disk;
  readonly #name: string;
  #abandonment: { reason: unknown } | undefined;

  constructor(disk: Disk, name: string) {
    this.#disk = disk;
    this.#name = name;
    this.file = disk.open(temporaryNameOf(name), 'create');
  }

  get isAbandoned(): boolean {
    return this.#abandonment !== undefined;
  }

  /** Calls `writePiece`, which tells how many bytes it wrote, until it has no more. Rejects once abandoned. */
  async fillInSlices(host: Host, writePiece: () => number | undefined): Promise<void> {
    const slice = new TimeSlice(host);
    let unsyncedBytes = 0;
    for (let isDone = false; !isDone;) {
      await slice.next();
      this.throwIfAbandoned();
      do {
        const writtenBytes = writePiece();
        isDone = writtenBytes === undefined;
        unsyncedBytes += writtenBytes ?? 0;
      } while (!isDone && !slice.isOver);
      if (!isDone && unsyncedBytes < SYNC_EVERY_BYTES) continue;
      unsyncedBytes = 0;
      await this.file.sync();
    }
  }

  install(): void {
    this.throwIfAbandoned();
    this.file.syncNow();
    this.#disk.rename(temporaryNameOf(this.#name), this.#name);
    this.isInstalled = true;
    this.#disk.syncFolder();
  }

  /** Closes the file, and frees the temporary name at once for another replacement. */
  abandon(reason: unknown): void {
    if (this.#abandonment) return;
    this.#abandonment = { reason };
    this.file.close();
    try {
      if (!this.isInstalled) this.#disk.remove(temporaryNameOf(this.#name));
    } catch {
      // The next replacement, or the next start, removes it.
    }
  }

  throwIfAbandoned(): void {
    if (this.#abandonment) throw this.#abandonment.reason;
  }
}
