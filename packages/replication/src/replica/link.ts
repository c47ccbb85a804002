import { setTimeout as sleep } from 'node:timers/promises';
import { SnapshotLoader, TimeSlice } from '@setwise/engine/internal';
import type { ReplicationOptions } from '../options.js';
import { Peer } from '../peer/peer.js';
import type { Address } from '../settings.js';
import { STREAM_DATABASE_AUX, type History } from '../stream/history.js';
import { Backoff, type Attempt } from './backoff.js';
import { Refusal, shakeHands, type Greeting, type SyncAnswer } from './handshake.js';
import { MissingKeys } from './missing-keys.js';
import type { SkipTracker } from './skip-tracker.js';
import { readSnapshot } from './snapshot-frame.js';
import { StreamReader } from './stream-reader.js';

/** A failover, as the link to its new primary sees it. */
interface Handover {
  /** The other server has taken over, or may have. */
  finish(): void;
  /** It has certainly not taken over. */
  abort(reason: string): void;
}

/** What sets a link apart from one that REPLICAOF makes. */
export interface LinkTerms {
  readonly handover?: Handover | undefined;
  readonly greeting?: Greeting | undefined;
  /** It is called whenever the history has moved on, and ends exactly where the data does. */
  readonly onApplied?: (() => void) | undefined;
}

/** Follows one primary until it is closed, connecting again whenever the connection fails. */
export class Link {
  /** In the words of ROLE. */
  state: 'connect' | 'connecting' | 'sync' | 'connected' = 'connect';
  /** On the monotonic clock. Undefined if the link has never been up. */
  downSinceMs: number | undefined;
  heardAtMs = 0;
  /** Of the full sync that is arriving. */
  snapshotBytes = 0;

  readonly #options: ReplicationOptions;
  readonly #history: History;
  readonly #skips: SkipTracker;
  readonly #terms: LinkTerms;
  readonly #closed = new AbortController();
  #peer: Peer | undefined;
  #reader: StreamReader | undefined;
  #lastFailure = '';
  /** Set until the other server has answered the order to take over. */
  #handover: Handover | undefined;
  /** Whether an order to take over got no answer, and so may have been carried out. */
  #isHandoverInDoubt = false;

  constructor(
    readonly address: Address,
    options: ReplicationOptions,
    history: History,
    skips: SkipTracker,
    terms: LinkTerms,
  ) {
    this.#terms = terms;
    this.#handover = terms.handover;
    this.#options = options;
    this.#history = history;
    this.#skips = skips;
  }

  get isUp(): boolean {
    return this.state === 'connected';
  }

  /** Resolves once the link is closed. From here on, nothing else may write to the data or the history. */
  async run(): Promise<void> {
    const { signal } = this.#closed;
    const backoff = new Backoff();
    while (!signal.aborted) {
      const attempt: Attempt = { isCostly: false, hasAdvanced: false, upSinceMs: undefined };
      const failure = await this.#follow(attempt).catch((error: Error) => error);
      const retryMs = backoff.delayAfter(attempt, this.#options.engine.host.monotonicMs());
      if (failure && !signal.aborted) this.#report(failure, attempt, retryMs);
      this.#disconnect();
      await sleep(retryMs, undefined, { signal }).catch(() => {});
    }
  }

  /** Call it each second. */
  poll(): void {
    if (this.#peer) this.#peer.timeoutMs = this.#timeoutMs;
    this.#reader?.acknowledger.heartbeat(this.#history.offset);
  }

  /** Nothing more is applied after this. No key may be held. */
  close(): void {
    this.#closed.abort();
    this.#disconnect();
  }

  get #timeoutMs(): number {
    return this.#options.settings.linkTimeoutSeconds * 1000;
  }

  async #follow(attempt: Attempt): Promise<void> {
    const { engine, settings, tlsOptions } = this.#options;
    const history = this.#history;
    this.state = 'connecting';
    const secure = settings.replicationUsesTls ? (tlsOptions?.() ?? {}) : undefined;
    const peer = (this.#peer = new Peer(this.address, secure, this.#timeoutMs));
    await peer.connected();
    const answer = await this.#shakeHands(peer);
    this.#closed.signal.throwIfAborted();
    attempt.isCostly = answer.kind === 'full';
    if (answer.kind === 'full') await this.#syncInFull(peer, answer.id, answer.offset);
    else if (answer.id !== undefined && answer.id !== history.id) this.#branch(answer.id, answer.isSetwise);
    // A REPLICAOF that waited for the same keys as the full sync may have run since.
    this.#closed.signal.throwIfAborted();

    const { onApplied } = this.#terms;
    onApplied?.();
    const reader = new StreamReader(engine, history, peer, this.#skips, onApplied);
    this.#reader = reader;
    this.state = 'connected';
    attempt.upSinceMs = engine.host.monotonicMs();
    this.#lastFailure = '';
    engine.host.log.info({ ...this.address, sync: answer.kind }, 'Following the primary');
    reader.acknowledger.acknowledge(history.offset);
    const firstOffset = history.offset;
    while (!reader.isClosed) {
      this.heardAtMs = engine.host.monotonicMs();
      const chunk = await peer.read();
      await reader.feed(chunk).catch((error: unknown) => {
        history.restart();
        attempt.isCostly = true;
        throw error;
      });
      attempt.hasAdvanced = history.offset > firstOffset;
    }
  }

  async #shakeHands(peer: Peer): Promise<SyncAnswer> {
    const handover = this.#handover;
    if (!handover) return shakeHands(peer, this.#options, this.#history, { greeting: this.#terms.greeting });
    try {
      const answer = await shakeHands(peer, this.#options, this.#history, { ordersTakeover: true });
      this.#handover = undefined;
      handover.finish();
      return answer;
    } catch (error) {
      if (error instanceof Refusal) {
        this.#handover = undefined;
        if (this.#isHandoverInDoubt) handover.finish();
        else handover.abort(error.message);
      } else this.#isHandoverInDoubt = true;
      throw error;
    }
  }

  /** Goes on under a primary that was promoted. A Redis would never remove the members of sets that have a deadline here. */
  #branch(id: string, isSetwise: boolean): void {
    const { databases } = this.#options.engine.keyspace;
    if (isSetwise || !databases.some(({ table }) => table.hasMemberDeadlinesIn('set'))) return this.#history.branch(id);
    this.#history.restart();
    throw new Error('the new primary lacks the deadlines of members, so a full sync follows');
  }

  /** The old data is served until the new has arrived whole. */
  async #syncInFull(peer: Peer, id: string, offset: number): Promise<void> {
    const { engine } = this.#options;
    const { host, keyspace, locks } = engine;
    const { signal } = this.#closed;
    const missing = new MissingKeys();
    const loader = new SnapshotLoader(keyspace, missing.snapshotListeners(engine));
    const slice = new TimeSlice(host);
    this.state = 'sync';
    this.snapshotBytes = 0;
    try {
      for await (const chunk of readSnapshot(peer)) {
        signal.throwIfAborted();
        this.snapshotBytes += chunk.length;
        loader.feed(chunk);
        if (slice.isOver) await slice.next();
      }
      while (locks.isAnyHeld) await locks.nextRelease();
      signal.throwIfAborted();
      const database = Number(loader.aux.get(STREAM_DATABASE_AUX) ?? 0);
      if (!(database in keyspace.databases)) throw new Error(`the primary writes to database ${database}`);
      loader.adopt();
      this.#history.restart(id, offset);
      this.#history.database = database;
      this.#skips.afterFullSync(loader.skipped, loader.aux, missing);
    } catch (error) {
      throw new Error(`the full sync failed after ${this.snapshotBytes} bytes: ${(error as Error).message}`, {
        cause: error,
      });
    } finally {
      loader.discard();
    }
  }

  /** A cause is logged once while it repeats, unless each attempt costs the primary a full sync. */
  #report({ message }: Error, attempt: Attempt, retryMs: number): void {
    if (message === this.#lastFailure && !attempt.isCostly) return;
    this.#lastFailure = message;
    const fields = { ...this.address, cause: message, retryMs: Math.round(retryMs) };
    this.#options.engine.host.log.warn(fields, 'The link to the primary is down');
  }

  #disconnect(): void {
    if (this.isUp) this.downSinceMs = this.#options.engine.host.monotonicMs();
    this.state = 'connect';
    this.#reader?.close();
    this.#peer?.close();
    this.#reader = this.#peer = undefined;
  }
}
