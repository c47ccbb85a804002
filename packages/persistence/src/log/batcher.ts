import { ChangeWriter, type Change, type Engine } from '@setwise/engine/host';
import { RespWriter } from '@setwise/protocol';

/** Gathers changes as the commands that replay them, and gives them out in whole groups only. */
export class Batcher {
  readonly #output = new RespWriter();
  readonly #writer: ChangeWriter;
  #committedBytes = 0;

  constructor(engine: Engine) {
    this.#writer = new ChangeWriter(engine.storage, this.#output);
  }

  add(change: Exclude<Change, { kind: 'replace' }>): void {
    this.#writer.write(change);
  }

  commit(): void {
    this.#committedBytes = this.#output.pendingBytes;
  }

  /** The next batch will not rely on those before it. Call it between groups. */
  forgetDatabase(): void {
    this.#writer.forgetDatabase();
  }

  take(): Uint8Array {
    const batchBytes = this.#committedBytes;
    this.#committedBytes = 0;
    const bytes = this.#output.take();
    if (bytes.length === batchBytes) return bytes;
    // The rest is from a transaction that is parked half-way.
    this.#output.raw(bytes, batchBytes);
    return bytes.subarray(0, batchBytes);
  }
}
