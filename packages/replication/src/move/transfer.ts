import {
  NO_DEADLINE,
  runInSlices,
  TimeSlice,
  type CommandError,
  type Database,
  type Engine,
  type Entry,
} from '@setwise/engine/internal';
import { RespWriter, type Span } from '@setwise/protocol';
import type { Peer } from '../peer/peer.js';
import { payloadOf } from './payload.js';
import { targetError } from './targets.js';

/** Replies are read after this many keys, so that they never pile up on the target. */
const KEYS_PER_ROUND = 1024;
const WRITE_BYTES = 65_536;
const CRLF = Buffer.from('\r\n');
/** Why a target may refuse a value whose members have deadlines, by its type. */
const DEADLINE_HINTS: Readonly<Record<string, string>> = {
  set: ' (the set has member deadlines, which only Setwise can hold)',
  hash: ' (the hash has field deadlines, which only Setwise and Redis 7.4 or later can read)',
};

/** Sends keys to a target as RESTORE commands, and notes which of them it has acknowledged. */
export class Transfer {
  /** True at any moment, also after `send` has thrown. */
  readonly acknowledged: Span[] = [];
  /** The first that the target gave. */
  refusal: CommandError | undefined;

  readonly #engine: Engine;
  readonly #peer: Peer;
  readonly #replaces: boolean;
  readonly #output = new RespWriter();
  readonly #unanswered: { readonly key: Span; readonly formatHint: string }[] = [];

  constructor(engine: Engine, peer: Peer, replaces: boolean) {
    this.#engine = engine;
    this.#peer = peer;
    this.#replaces = replaces;
  }

  /** The keys must be held, so that only expiry can change them. */
  async send(db: Database, keys: readonly Span[]): Promise<void> {
    const slice = new TimeSlice(this.#engine.host);
    for (const key of keys) {
      const entry = db.findEntry(key);
      if (entry) await this.#restore(key, entry, slice);
      if (this.#unanswered.length === KEYS_PER_ROUND) await this.#readReplies();
      if (slice.isOver) await slice.next();
    }
    await this.#readReplies();
  }

  async #restore(key: Span, entry: Entry, slice: TimeSlice): Promise<void> {
    const output = this.#output;
    this.#unanswered.push({ key, formatHint: entry.memberDeadlines ? DEADLINE_HINTS[entry.type] : '' });
    const pieces = await runInSlices(this.#engine.host, payloadOf(this.#engine.keyspace.storage, entry));
    // Relative, so that the two servers' clocks need not agree.
    const ttlMs = entry.deadlineMs === NO_DEADLINE ? 0 : Math.max(1, entry.deadlineMs - this.#engine.host.nowMs());
    output.array(this.#replaces ? 5 : 4);
    output.text('RESTORE');
    output.bulk(key.bytes, key.start, key.end);
    output.text(String(ttlMs));
    output.raw(Buffer.from(`$${pieces.reduce((sum, { length }) => sum + length, 0)}\r\n`));
    for (const piece of pieces) {
      output.raw(piece);
      if (output.pendingBytes >= WRITE_BYTES) await this.#peer.write(output.take());
      if (slice.isOver) await slice.next();
    }
    output.raw(CRLF);
    if (this.#replaces) output.text('REPLACE');
  }

  async #readReplies(): Promise<void> {
    await this.#peer.write(this.#output.take());
    for (const { key, formatHint } of this.#unanswered.splice(0)) {
      const { isError, text } = await this.#peer.readReply();
      const hint = text === 'ERR Bad data format' ? formatHint : '';
      if (!isError && text === 'OK') this.acknowledged.push(key);
      else this.refusal ??= targetError(text + hint);
    }
  }
}
