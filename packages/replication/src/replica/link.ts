import { SnapshotLoader, type Database } from '@setwise/engine/host';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ReplicationOptions } from '../options.js';
import { Peer, PeerError } from '../peer/peer.js';
import type { Address } from '../settings.js';
import { STREAM_DATABASE_AUX, type History } from '../stream/history.js';
import { Turn } from '../turn.js';
import { shakeHands } from './handshake.js';
import type { Omissions } from './omissions.js';
import { PrimarySession } from './primary-session.js';
import { readSnapshot } from './snapshot-frame.js';
import { StreamReader } from './stream-reader.js';

const FIRST_RETRY_MS = 20;
const MAX_RETRY_MS = 1000;
/** After a full sync, which costs the primary much, the next one comes later and later. */
const MAX_RESYNC_RETRY_MS = 60_000;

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
  readonly #omissions: Omissions;
  readonly #closed = new AbortController();
  #peer: Peer | undefined;
  #primary: PrimarySession | undefined;
  #retryMs = FIRST_RETRY_MS;
  #resyncRetryMs = FIRST_RETRY_MS;
  #lastFailure = '';

  constructor(
    readonly address: Address,
    options: ReplicationOptions,
    history: History,
    omissions: Omissions,
  ) {
    this.#options = options;
    this.#history = history;
    this.#omissions = omissions;
  }

  get isUp(): boolean {
    return this.state === 'connected';
  }

  /** Resolves once the link is closed. From here on, nothing else may write to the data or the history. */
  async run(): Promise<void> {
    const { signal } = this.#closed;
    while (!signal.aborted) {
      try {
        await this.#follow();
      } catch (error) {
        if (!signal.aborted) this.#report(error as Error);
      }
      this.#disconnect();
      await sleep(this.#retryMs * (0.75 + Math.random() / 4), undefined, { signal }).catch(() => {});
      this.#retryMs = Math.min(2 * this.#retryMs, MAX_RETRY_MS);
    }
  }

  /** Each second. */
  tick(): void {
    if (this.#peer) this.#peer.timeoutMs = this.#timeoutMs;
    this.#primary?.heartbeat(this.#history.offset);
  }

  /** Nothing more is applied after this. No key may be held. */
  close(): void {
    this.#closed.abort();
    this.#disconnect();
  }

  get #timeoutMs(): number {
    return this.#options.settings.linkTimeoutSeconds * 1000;
  }

  async #follow(): Promise<void> {
    const { engine, settings, tlsOptions } = this.#options;
    const history = this.#history;
    this.state = 'connecting';
    const secure = settings.replicationUsesTls ? (tlsOptions?.() ?? {}) : undefined;
    const peer = (this.#peer = new Peer(this.address, secure, this.#timeoutMs));
    await peer.connected();
    const answer = await shakeHands(peer, this.#options, history);
    this.#closed.signal.throwIfAborted();
    if (answer.kind === 'full') await this.#syncInFull(peer, answer.id, answer.offset);
    else if (answer.id !== undefined && answer.id !== history.id) this.#branch(answer.id, answer.isSetwise);
    // A REPLICAOF that waited for the same keys as the full sync may have run since.
    this.#closed.signal.throwIfAborted();

    const primary = (this.#primary = new PrimarySession(engine, peer));
    // The log may not have the snapshot yet, or the last commands of the connection before.
    primary.session.lastWrite = engine.changes.sequence;
    this.state = 'connected';
    this.#retryMs = FIRST_RETRY_MS;
    this.#lastFailure = '';
    engine.host.log.info({ ...this.address, sync: answer.kind }, 'Following the primary');
    primary.acknowledge(history.offset);
    const reader = new StreamReader(engine, history, primary, this.#omissions);
    for (const sinceMs = engine.host.monotonicMs(); !primary.session.isClosed;) {
      this.heardAtMs = engine.host.monotonicMs();
      const chunk = await peer.read();
      await reader.feed(chunk).catch((error: unknown) => {
        primary.commit();
        history.restart();
        this.#delayResync(sinceMs);
        throw error;
      });
    }
  }

  /** Goes on under a primary that was promoted. A Redis would never remove the members that have a deadline here. */
  #branch(id: string, isSetwise: boolean): void {
    if (isSetwise || !this.#options.engine.keyspace.databases.some(hasMemberDeadlines)) return this.#history.branch(id);
    this.#history.restart();
    throw new Error('the new primary lacks the deadlines of members, so a full sync follows');
  }

  /** The old data is served until the new has arrived whole. */
  async #syncInFull(peer: Peer, id: string, offset: number): Promise<void> {
    const { host, keyspace, locks } = this.#options.engine;
    const { signal } = this.#closed;
    const loader = new SnapshotLoader(keyspace);
    const turn = new Turn(host);
    this.state = 'sync';
    this.snapshotBytes = 0;
    try {
      for await (const chunk of readSnapshot(peer)) {
        signal.throwIfAborted();
        this.snapshotBytes += chunk.length;
        loader.feed(chunk);
        if (turn.isOver) await turn.next();
      }
      while (locks.isAnyHeld) await locks.nextRelease();
      signal.throwIfAborted();
      const database = Number(loader.aux.get(STREAM_DATABASE_AUX) ?? 0);
      if (!(database in keyspace.databases)) throw new Error(`the primary writes to database ${database}`);
      loader.adopt();
      this.#history.restart(id, offset);
      this.#history.database = database;
      this.#omissions.startOver(loader.skipped, loader.aux);
    } catch (error) {
      if (!(error instanceof PeerError)) this.#delayResync(host.monotonicMs());
      throw error;
    } finally {
      loader.discard();
    }
  }

  /** `sinceMs` is when the link came up. One that lasted starts the delays anew. */
  #delayResync(sinceMs: number): void {
    const hasLasted = this.#options.engine.host.monotonicMs() - sinceMs > MAX_RESYNC_RETRY_MS;
    this.#resyncRetryMs = hasLasted ? FIRST_RETRY_MS : Math.min(2 * this.#resyncRetryMs, MAX_RESYNC_RETRY_MS);
    this.#retryMs = this.#resyncRetryMs;
  }

  #report({ message }: Error): void {
    if (message === this.#lastFailure) return;
    this.#lastFailure = message;
    this.#options.engine.host.log.warn({ ...this.address, cause: message }, 'The link to the primary is down');
  }

  #disconnect(): void {
    if (this.isUp) this.downSinceMs = this.#options.engine.host.monotonicMs();
    this.state = 'connect';
    this.#primary?.session.close();
    this.#peer?.close();
    this.#primary = this.#peer = undefined;
  }
}

function hasMemberDeadlines({ table }: Database): boolean {
  if (table.due.size === 0) return false;
  for (let id = 0; id < table.names.idLimit; id++) if (table.memberDeadlinesAt(id)) return true;
  return false;
}
