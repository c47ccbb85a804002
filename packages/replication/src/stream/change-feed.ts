import { ChangeWriter, type Change, type Engine } from '@setwise/engine/host';
import { RespWriter, spanOf, type Span } from '@setwise/protocol';
import { WRAPPER } from './wrapped-command.js';
import type { History } from './history.js';

const MULTI = Buffer.from('*1\r\n$5\r\nMULTI\r\n');
const EXEC = Buffer.from('*1\r\n$4\r\nEXEC\r\n');
const PUBLISH = spanOf('PUBLISH');

/**
 * Writes a primary's changes into its history, once for each turn of the event loop and in whole groups only.
 * A group of several commands goes inside MULTI and EXEC, so that no replica shows half of it.
 */
export class ChangeFeed {
  /** A replica at this offset has every change that was flushed. */
  changedOffset: number;

  readonly #engine: Engine;
  readonly #history: History;
  readonly #output = new RespWriter();
  readonly #writer: ChangeWriter;
  readonly #unsubscribe: () => void;
  /** Where, in the output, the groups of several commands start and end. */
  readonly #transactionBounds: number[] = [];
  #committedBytes = 0;
  #committedCommands = 0;
  #hasChanges = false;
  #isFlushDue = false;

  constructor(engine: Engine, history: History) {
    this.#engine = engine;
    this.#history = history;
    this.#writer = new ChangeWriter(engine.storage, this.#output, WRAPPER);
    this.changedOffset = history.offset;
    this.#unsubscribe = engine.changes.subscribe(this);
    engine.broker.onPublish = (channel, message) => this.announce([PUBLISH, channel, message]);
  }

  change(change: Change): void {
    if (change.kind !== 'replace') return this.#writer.write(change);
    this.flush();
    this.#history.restart();
  }

  commit(): void {
    if (this.#writer.commandCount > this.#committedCommands + 1) {
      this.#transactionBounds.push(this.#committedBytes, this.#output.pendingBytes);
    }
    this.#committedCommands = this.#writer.commandCount;
    this.#hasChanges = true;
    this.#release();
  }

  /** Adds a command that changes no data. Inside a group, it goes with the group. */
  announce(words: readonly Span[]): void {
    const isInGroup = this.#output.pendingBytes > this.#committedBytes;
    this.#output.array(words.length);
    for (const { bytes, start, end } of words) this.#output.bulk(bytes, start, end);
    if (!isInGroup) this.#release();
  }

  /** Brings the history up to the data, at a point from which a new reader can start. No transaction may be parked. */
  checkpoint(): void {
    this.#engine.changes.commit();
    this.flush();
    this.#writer.forgetDatabase();
  }

  flush(): void {
    const end = this.#committedBytes;
    if (end === 0) return;
    const history = this.#history;
    const bytes = this.#output.take();
    // The rest is from a transaction that is parked half-way.
    this.#output.raw(bytes, end);
    this.#committedBytes = 0;
    const pieces: Uint8Array[] = [];
    let at = 0;
    this.#transactionBounds.splice(0).forEach((bound, index) => {
      pieces.push(bytes.subarray(at, (at = bound)), index % 2 === 0 ? MULTI : EXEC);
    });
    const last = bytes.subarray(at, end);
    history.append(pieces.length === 0 ? last : Buffer.concat([...pieces, last]));
    if (this.#hasChanges) this.changedOffset = history.offset;
    this.#hasChanges = false;
  }

  /** No transaction may be parked. */
  close(): void {
    this.checkpoint();
    this.#unsubscribe();
    this.#engine.broker.onPublish = undefined;
  }

  #release(): void {
    this.#committedBytes = this.#output.pendingBytes;
    if (this.#isFlushDue) return;
    this.#isFlushDue = true;
    void this.#engine.host.pause().then(() => {
      this.#isFlushDue = false;
      this.flush();
    });
  }
}
