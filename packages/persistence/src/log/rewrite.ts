import { SnapshotWriter } from '@setwise/engine/host';
import type { Context } from '../context.js';
import { Replacement } from '../disk/replacement.js';
import { LOG_NAME } from './format.js';
import { LogFile } from './log-file.js';

/**
 * A new log in the making: the snapshot of the instant when it began, with the batches since then written in between
 * the snapshot's frames as they come. So nothing piles up in memory, and there is nothing to catch up on at the end.
 */
export class Rewrite {
  readonly replacement: Replacement;
  readonly log: LogFile;
  readonly #context: Context;
  readonly #snapshot: SnapshotWriter;

  /** Call it between groups of changes. */
  constructor(context: Context, id: string) {
    this.#context = context;
    this.replacement = new Replacement(context.disk, LOG_NAME);
    try {
      this.log = LogFile.begin(this.replacement.file, id);
      this.#snapshot = new SnapshotWriter(context.engine.keyspace, { checksum: false });
    } catch (error) {
      this.replacement.abandon(error);
      throw error;
    }
  }

  /** Resolves when the file is ready to be installed. */
  fill(): Promise<void> {
    return this.replacement.fillInSlices(this.#context.engine.host, () => {
      const piece = this.#snapshot.next();
      if (piece) this.log.appendSnapshot(piece);
      else this.log.endSnapshot();
      return piece?.length;
    });
  }

  /** A failure here fails the rewrite, not the caller. */
  appendBatch(batch: Uint8Array): void {
    try {
      if (!this.replacement.isAbandoned) this.log.appendBatch(batch);
    } catch (error) {
      this.abandon(error);
    }
  }

  abandon(reason: unknown): void {
    this.#snapshot.close();
    this.replacement.abandon(reason);
  }
}
