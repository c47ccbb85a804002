import { copyBytes, RespWriter, spanOf, type Span } from '@setwise/protocol';
import type { Change } from '../changes/change.js';
import type { Audience } from '../changes/command-writer.js';
import type { Storage } from '../storage/index.js';
import { ChangeWriter } from './change-writer.js';

const MULTI = /* @__PURE__ */ spanOf('*1\r\n$5\r\nMULTI\r\n').bytes;
const EXEC = /* @__PURE__ */ spanOf('*1\r\n$4\r\nEXEC\r\n').bytes;

export interface BatcherOptions {
  /** Puts a group of several commands between MULTI and EXEC, for a reader that does not take a batch as one. */
  readonly marksTransactions?: boolean;
  /** Given for a stream that real Redis may read. */
  readonly audience?: Audience;
}

/** Gathers changes as the RESP commands that replay them, and gives them out in whole groups only. */
export class ChangeBatcher {
  readonly #output = new RespWriter();
  readonly #writer: ChangeWriter;
  readonly #marksTransactions: boolean;
  /** The offsets in the output at which the groups of several commands start and end, in turn. */
  readonly #transactionBounds: number[] = [];
  #committedBytes = 0;
  #committedCommands = 0;

  constructor(storage: Storage, { marksTransactions = false, audience }: BatcherOptions = {}) {
    this.#writer = new ChangeWriter(storage, this.#output, audience?.extensionPrefix, audience?.leaveRedisOut);
    this.#marksTransactions = marksTransactions;
  }

  get hasWholeGroups(): boolean {
    return this.#committedBytes > 0;
  }

  add(change: Exclude<Change, { kind: 'replace' }>): void {
    this.#writer.write(change);
  }

  /** Adds a command that changes no data. It joins the open group, or else is a group of its own. */
  addCommand(words: readonly Span[]): void {
    const isInGroup = this.#output.pendingBytes > this.#committedBytes;
    this.#output.array(words.length);
    for (const { bytes, start, end } of words) this.#output.bulk(bytes, start, end);
    if (!isInGroup) this.#committedBytes = this.#output.pendingBytes;
  }

  /** Ends the open group. */
  commit(): void {
    if (this.#marksTransactions && this.#writer.commandCount > this.#committedCommands + 1) {
      this.#transactionBounds.push(this.#committedBytes, this.#output.pendingBytes);
    }
    this.#committedCommands = this.#writer.commandCount;
    this.#committedBytes = this.#output.pendingBytes;
  }

  /** Makes the next change begin with SELECT, so that a new reader can start there. Call it between groups. */
  forgetDatabase(): void {
    this.#writer.forgetDatabase();
  }

  /** Takes out the groups that have ended. */
  take(): Uint8Array {
    const end = this.#committedBytes;
    this.#committedBytes = 0;
    const bytes = this.#output.take();
    // The rest is from a transaction that is parked half-way.
    if (end < bytes.length) this.#output.raw(bytes, end);
    const groups = end < bytes.length ? bytes.subarray(0, end) : bytes;
    return this.#transactionBounds.length === 0 ? groups : withMarks(groups, this.#transactionBounds.splice(0));
  }
}

function withMarks(groups: Uint8Array, bounds: readonly number[]): Uint8Array {
  const marked = new Uint8Array(groups.length + (bounds.length / 2) * (MULTI.length + EXEC.length));
  let from = 0;
  let to = 0;
  for (const [index, bound] of bounds.entries()) {
    const mark = index % 2 === 0 ? MULTI : EXEC;
    to = copyBytes(groups, from, bound, marked, to);
    to = copyBytes(mark, 0, mark.length, marked, to);
    from = bound;
  }
  copyBytes(groups, from, groups.length, marked, to);
  return marked;
}
