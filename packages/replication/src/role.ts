import type { Command, Job, Session } from '@setwise/engine/internal';
import { spanOf } from '@setwise/protocol';
import type { ReplicationOptions } from './options.js';
import type { Failover } from './primary/failover.js';
import { Replicas } from './primary/replicas.js';
import { Link, type LinkTerms } from './replica/link.js';
import { SkipTracker } from './replica/skip-tracker.js';
import type { Address } from './settings.js';
import { ChangeFeed } from './stream/change-feed.js';
import { History } from './stream/history.js';

const PING = [spanOf('PING')];
const GETACK = ['REPLCONF', 'GETACK', '*'].map(spanOf);

/**
 * Whether this server is a primary or a replica, which decides who writes its history:
 *
 *   primary:  changes -> ChangeFeed -> History -> Replicas
 *   replica:  primary -> Link ------> History -> Replicas
 */
export class Role {
  readonly history: History;
  readonly replicas: Replicas;
  readonly skips: SkipTracker;
  readonly counters = { fullSyncs: 0, partialSyncs: 0, refusedPartialSyncs: 0 };
  /** Undefined on a primary. */
  link: Link | undefined;
  /** The planned change of places that is under way. */
  failover: Failover | undefined;

  readonly #options: ReplicationOptions;
  #feed: ChangeFeed | undefined;
  readonly #askForAcknowledgements: Job;
  #polls = 0;

  constructor(options: ReplicationOptions) {
    this.#options = options;
    this.history = new History(options.settings);
    this.history.listener = this.replicas = new Replicas(options);
    this.#askForAcknowledgements = options.engine.tick.job('replicas', () => this.#announce(GETACK));
    this.skips = new SkipTracker(options.engine.host.log);
  }

  /** No key may be held. With a handover, the server at the address is a replica, and is told to take over. */
  follow(address: Address, terms: LinkTerms = {}): void {
    const { engine } = this.#options;
    const link = new Link(address, this.#options, this.history, this.skips, terms);
    this.#become(link);
    engine.host.log.info(address, 'Became a replica');
    for (const listener of this.replicas.acknowledgementListeners) listener();
    void (async () => {
      // The rest of the transaction that gave the order may still write, and that belongs to the old history.
      await engine.host.pause();
      while (engine.locks.isAnyHeld) await engine.locks.nextRelease();
      if (this.link !== link) return;
      this.#feed?.close();
      this.#feed = undefined;
      await link.run();
    })();
  }

  /** No key may be held. */
  promote(): void {
    const { engine } = this.#options;
    this.#become(undefined);
    // A Redis that resumed would keep what is absent here, and refuse the writes that reuse those names.
    if (this.skips.hasSkipped) this.history.restart();
    else this.history.branch();
    this.skips.afterPromotion();
    if (this.history.backlog) this.#feed ??= new ChangeFeed(engine, this.history);
    engine.host.log.info({}, 'Became a primary');
  }

  /** Makes the history end where the data does, for a new replica. */
  checkpoint(): void {
    if (this.link) return;
    if (!this.history.backlog) this.history.restart();
    (this.#feed ??= new ChangeFeed(this.#options.engine, this.history)).checkpoint();
  }

  /** Brings the history up to the last whole group, and gives the offset at which a replica has all of that. */
  changedOffset(): number {
    this.#feed?.flush();
    return this.#feed?.changedOffset ?? this.history.offset;
  }

  /** One request serves all who ask in a tick. */
  askForAcknowledgements(): void {
    this.#askForAcknowledgements.request();
  }

  /** The guard that keeps clients from writing to a replica, and replicas from sending commands. */
  readonly refusalOf = (command: Command, session: Session): string | undefined => {
    if (session.kind === 'replica' && command.id !== 'replconf') {
      // Its reply would land in the middle of the stream.
      session.kill();
      return 'ERR a replica may only send REPLCONF';
    }
    if (!command.writes) return undefined;
    if (this.link) return "READONLY You can't write against a read only replica.";
    const { minReplicasToWrite, maxReplicaLagSeconds } = this.#options.settings;
    const isShort = minReplicasToWrite > 0 && maxReplicaLagSeconds > 0 && this.replicas.goodCount < minReplicasToWrite;
    return isShort ? 'NOREPLICAS Not enough good replicas to write.' : undefined;
  };

  /** Call it each second. */
  poll(): void {
    this.link?.poll();
    this.replicas.poll();
    const isPingDue = ++this.#polls % this.#options.settings.pingPeriodSeconds === 0;
    // A failover waits for a replica to reach the end of the stream, which must therefore stand still.
    if (isPingDue && !this.failover) this.#announce(PING);
  }

  #announce(words: typeof PING): void {
    if (this.link || this.replicas.all.length === 0) return;
    this.#feed?.announce(words);
    this.#feed?.flush();
  }

  #become(link: Link | undefined): void {
    const { engine, settings } = this.#options;
    this.link?.close();
    this.link = link;
    settings.replicaOf = link?.address;
    engine.keyspace.expiry.actAs(link ? 'replica' : 'primary');
    this.#options.onRoleChange?.(link?.address);
  }
}
