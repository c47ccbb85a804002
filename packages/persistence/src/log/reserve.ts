import { randomFillSync } from 'node:crypto';
import type { Disk, DiskFile } from '../disk/disk.js';

const RESERVE_NAME = 'setwise.reserve';
const RESERVE_BYTES = 1024 * 1024;

/**
 * Room on the disk, kept for the writes that have already run when it fills. They can then be logged and acknowledged,
 * and the first command to fail is one that has changed nothing. The file has no name, so it ends with the process.
 */
export class Reserve {
  #file: DiskFile | undefined;

  /** Where there is no room even for this, the log goes without. */
  constructor(disk: Disk) {
    try {
      this.#file = disk.open(RESERVE_NAME, 'create');
      disk.remove(RESERVE_NAME);
      this.refill();
    } catch {
      this.close();
    }
  }

  release(): void {
    this.#file?.truncate(0);
  }

  /** Throws if there is no room. */
  refill(): void {
    try {
      // Random, or a file system that compresses would keep no room for it.
      this.#file?.write(randomFillSync(new Uint8Array(RESERVE_BYTES)), 0);
    } catch (error) {
      this.release();
      throw error;
    }
  }

  close(): void {
    this.#file?.close();
    this.#file = undefined;
  }
}
