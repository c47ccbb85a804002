import { PackedSnapshotWriter } from '@setwise/engine/internal';
import type { Context } from '../context.js';
import { Replacement } from '../disk/replacement.js';
import { LOG_NAME } from './format.js';
import { LogFile } from './log-file.js';

/**
 * Writes a new log under a temporary name: a snapshot of the instant when the rewrite began, with later batches written
 * between the snapshot's frames as they come. So nothing piles up in memory, and there is nothing to catch up on at the end.
 */
export class Rewrite {
  readonly replacement: Replacement;
  readonly file: LogFile;
  readonly #context: Context;
  readonly #snapshot: PackedSnapshotWriter;

  /** Call it between groups of changes. */
  constructor(context: Context, id: string) {
    this.#context = context;
    this.replacement = new Replacement(context.disk, LOG_NAME);
    try {
      this.file = LogFile.begin(this.replacement.file, id);
      this.#snapshot = new PackedSnapshotWriter(context.engine.keyspace);
    } catch (error) {
      this.replacement.abandon(error);
      throw error;
    }
  }

  /** Resolves when the file is ready to be installed. */
  fill(): Promise<void> {
    return this.replacement.fillInSlices(this.#context.engine.host, () => {
      const piece = this.#snapshot.next();
      if (piece) this.file.appendSnapshot(piece);
      else this.file.endSnapshot();
      return piece?.length;
    });
  }

  /** A failure here fails the rewrite, not the caller. */
  appendBatch(batch: Uint8Array): void {
    try {
      if (!this.replacement.isAbandoned) this.file.appendBatch(batch);
    } catch (error) {
      this.abandon(error);
    }
  }

  abandon(reason: unknown): void {
    this.#snapshot.close();
    this.replacement.abandon(reason);
  }
}
