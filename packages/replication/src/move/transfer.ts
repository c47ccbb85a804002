import {
  NO_DEADLINE,
  runInSlices,
  TimeSlice,
  type CommandError,
  type Database,
  type Engine,
  type Entry,
  type Session,
} from '@setwise/engine/internal';
import { RespWriter, type Span } from '@setwise/protocol';
import type { Peer } from '../peer/peer.js';
import { payloadOf } from './payload.js';
import { targetError } from './targets.js';

/** Replies are read after this many keys, so that they never pile up on the target. */
const KEYS_PER_ROUND = 1024;
const WRITE_BYTES = 65_536;
const CRLF = Buffer.from('\r\n');
const UNREAD_PAYLOAD = /^ERR (Bad data format|DUMP payload version)/;
/** Why a target may refuse a value whose members have deadlines, by its type. */
const DEADLINE_HINTS: Readonly<Record<string, string>> = {
  set: ' (the set has member deadlines, which only Setwise can hold)',
  hash: ' (the hash has field deadlines, which need Setwise, Redis 7.4 or Valkey 9)',
};

/** Sends keys to a target as RESTORE commands, and notes which of them it has acknowledged. */
export class Transfer {
  /** True at any moment, also after `send` has thrown. */
  readonly acknowledged: Span[] = [];
  /** The first that the target gave. */
  refusal: CommandError | undefined;

  readonly #engine: Engine;
  readonly #session: Session;
  readonly #peer: Peer;
  readonly #replaces: boolean;
  readonly #output = new RespWriter();
  readonly #unanswered: { readonly key: Span; readonly typeWithDeadlines: string | undefined }[] = [];
  /** The hashes with deadlines that the target could not read in Redis's format. It may be a Valkey. */
  readonly #unread: Span[] = [];
  #isForValkey = false;

  constructor(engine: Engine, session: Session, peer: Peer, replaces: boolean) {
    this.#engine = engine;
    this.#session = session;
    this.#peer = peer;
    this.#replaces = replaces;
  }

  /** The keys must be held, so that only expiry can change them. */
  async send(db: Database, keys: readonly Span[]): Promise<void> {
    await this.#sendAll(db, keys);
    this.#isForValkey = true;
    if (this.#unread.length > 0) await this.#sendAll(db, this.#unread);
  }

  async #sendAll(db: Database, keys: readonly Span[]): Promise<void> {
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
    this.#unanswered.push({ key, typeWithDeadlines: entry.memberDeadlines && entry.type });
    const payload = payloadOf(this.#engine.keyspace.storage, entry, this.#session, this.#isForValkey);
    const { pieces, sizeBytes, release } = await runInSlices(this.#engine.host, payload);
    // Relative, so that the two servers' clocks need not agree.
    const ttlMs = entry.deadlineMs === NO_DEADLINE ? 0 : Math.max(1, entry.deadlineMs - this.#engine.host.nowMs());
    output.array(this.#replaces ? 5 : 4);
    output.text(this.#session.policy.router ? 'RESTORE-ASKING' : 'RESTORE');
    output.bulk(key.bytes, key.start, key.end);
    output.text(String(ttlMs));
    output.raw(Buffer.from(`$${sizeBytes}\r\n`));
    try {
      for (const piece of pieces) {
        output.raw(piece);
        if (output.pendingBytes >= WRITE_BYTES) await this.#peer.write(output.take());
        if (slice.isOver) await slice.next();
      }
    } finally {
      release();
    }
    output.raw(CRLF);
    if (this.#replaces) output.text('REPLACE');
  }

  async #readReplies(): Promise<void> {
    await this.#peer.write(this.#output.take());
    for (const { key, typeWithDeadlines } of this.#unanswered.splice(0)) {
      const { isError, text } = await this.#peer.readReply();
      const unreadType = UNREAD_PAYLOAD.test(text) ? typeWithDeadlines : undefined;
      if (!isError && text === 'OK') this.acknowledged.push(key);
      else if (unreadType === 'hash' && !this.#isForValkey) this.#unread.push(key);
      else this.refusal ??= targetError(text + (unreadType ? DEADLINE_HINTS[unreadType] : ''));
    }
  }
}
