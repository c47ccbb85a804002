import { CommandError, type Logger } from '@setwise/engine/internal';
import { isDeepStrictEqual } from 'node:util';
import { appoint } from '../record/membership.js';
import { findMember, type Identity, isLedBy, replicasOf, type Shard, shardOfNode } from '../record/record.js';
import { type Store, StoreError, type View } from '../store/store.js';
import type { Clock } from './clock.js';
import {
  type Candidacy,
  type HeldPromise,
  isVacant,
  type Lease,
  mayPromise,
  servesUntilMs,
  shouldLead,
} from './decide.js';
import type { Data, Peers, Roles } from './ports.js';
import { RoleKeeper } from './role-keeper.js';
import { SharedRecord } from './shared-record.js';

/** Leases and promises are renewed this many times in each timeout. */
const RENEWALS_PER_TIMEOUT = 5;
const STEP_MS = 100;
/** While slots move, the record changes many times a second. A node that only watches reads it no more often than this. */
const WATCH_PAUSE_MS = 100;

export interface AgentParts {
  readonly self: Identity;
  readonly store: Store;
  readonly clock: Clock;
  readonly roles: Roles;
  readonly data: Data;
  readonly peers: Peers;
  readonly log: Logger;
  /** Hears of each change to the view, the fences or the role. */
  onChange(): void;
}

/** Acts for one node: it keeps its lease and its role, and takes over its shard when the rules in `decide.ts` say so. */
export class Agent {
  readonly self: Identity;
  readonly shared: SharedRecord;
  readonly keeper: RoleKeeper;
  /** Why the store cannot be used, while that is so. */
  storeFailure: string | undefined;

  readonly #parts: AgentParts;
  readonly #promises = new Map<string, HeldPromise>();
  /** The replicas that have been asked for a promise and have not answered. */
  readonly #asked = new Set<string>();
  #lease: Lease | undefined;
  #servesUntilMs = -Infinity;
  #promisedAtMs: number;
  #registeredAtMs = Infinity;
  #isStopped = false;
  #hasUnreadChanges = false;
  #isReadingChanges = false;

  constructor(parts: AgentParts) {
    const { self, store, roles, data, clock } = parts;
    this.#parts = parts;
    this.self = self;
    this.shared = new SharedRecord(store, self.run, () => this.#update());
    this.keeper = new RoleKeeper(self, roles, data);
    this.#promisedAtMs = clock.nowMs();
  }

  /** Whether this node may answer for its shard at this instant, fences aside. */
  get mayServe(): boolean {
    return this.#parts.clock.leaseNowMs() < this.#servesUntilMs;
  }

  get shard(): Shard | undefined {
    return shardOfNode(this.shared.record, this.self.id);
  }

  get candidacy(): Candidacy {
    return { nowMs: this.#parts.clock.nowMs(), promisedAtMs: this.#promisedAtMs, registeredAtMs: this.#registeredAtMs };
  }

  /** Resolves after the first try to register. It rejects only if the store refuses this node for good. */
  async start(): Promise<void> {
    const { store, self } = this.#parts;
    try {
      await this.#keepLease();
      await this.#step();
    } catch (error) {
      const isPassing = error instanceof CommandError || (error instanceof StoreError && !error.isRefusal);
      if (!isPassing) throw error;
      this.#report(error);
    }
    const renewalMs = self.timeoutMs / RENEWALS_PER_TIMEOUT;
    store.watch(() => void this.#readChanges());
    void this.#repeat(renewalMs, () => this.#keepLease());
    void this.#repeat(renewalMs, () => this.shared.refresh().then(() => this.#report(undefined)));
    void this.#repeat(renewalMs, async () => this.#askForPromises());
    void this.#repeat(STEP_MS, () => this.#step());
  }

  /** Stops serving, and then gives up the lease, so that the next run need not wait for it to end. */
  async stop(): Promise<void> {
    const { store } = this.#parts;
    this.#isStopped = true;
    this.#update();
    if (this.#lease) await store.revokeLease(this.#lease.id).catch(() => {});
    store.close();
  }

  /** Promises the primary of this term not to take over for the length of its timeout. */
  promise(term: number): void {
    if (!mayPromise(this.self, this.shared.view, term))
      throw new CommandError('ERR This node does not follow that term');
    this.#promisedAtMs = this.#parts.clock.nowMs();
  }

  /** A replica that confirms writes must be free to take over, so the record must say that its primary knows of it. */
  async admitReplica(id: string): Promise<void> {
    const isKnown = (): boolean => {
      const member = findMember(this.shared.record, id);
      return member !== undefined && member.shardId === this.shard?.id && member.isKnown;
    };
    if (!isKnown()) await this.#acknowledgeReplicas();
    if (!isKnown()) throw new CommandError('ERR That node is not a replica of this one');
  }

  /** Makes this node the primary of its shard, if `isAllowed` holds for the view that the transaction depends on. */
  takeOver(isAllowed: (self: Identity, view: View, candidacy: Candidacy) => boolean): Promise<void> {
    const { self } = this;
    return this.shared.edit({
      change: (draft, view) => {
        if (isAllowed(self, view, this.candidacy)) appoint(draft, shardOfNode(draft, self.id)!, self);
      },
      dependsOn: ({ record }) => [shardOfNode(record, self.id)!.primaryId, self.id],
    });
  }

  async #repeat(intervalMs: number, work: () => Promise<void>): Promise<void> {
    for (;;) {
      await this.#parts.clock.sleep(intervalMs);
      if (this.#isStopped) return;
      await work().catch((error: unknown) => this.#report(error));
    }
  }

  async #readChanges(): Promise<void> {
    this.#hasUnreadChanges = true;
    if (this.#isReadingChanges) return;
    this.#isReadingChanges = true;
    while (this.#hasUnreadChanges && !this.#isStopped) {
      this.#hasUnreadChanges = false;
      await this.shared.refresh().catch((error: unknown) => this.#report(error));
      await this.#parts.clock.sleep(WATCH_PAUSE_MS);
    }
    this.#isReadingChanges = false;
  }

  async #keepLease(): Promise<void> {
    const { store, clock, self } = this.#parts;
    const renewedAtMs = clock.leaseNowMs();
    const id = this.#lease?.id ?? (await store.grantLease(self.timeoutMs));
    const isAlive = !this.#lease || (await store.renewLease(id));
    this.#lease = isAlive ? { id, renewedAtMs } : undefined;
    this.#update();
  }

  /** Does the next thing that the view calls for. */
  async #step(): Promise<void> {
    const { shared, self, shard } = this;
    const { view } = shared;
    const presence = view.presences.get(self.id);
    this.#update();
    if (!this.#lease) return;
    // The presence of an earlier run stays until its lease ends, since that run may still be serving.
    if (!presence) return this.#register(this.#lease);
    if (presence.leaseId !== this.#lease.id) return;
    if (shared.isInDoubt) return shared.edit({ change() {}, isForced: true });

    const bid =
      shard && isVacant(view, shard)
        ? { term: shard.term, offset: this.keeper.offsetIn(shard.term), hasKeys: this.#parts.data.hasKeys() }
        : undefined;
    if (!isDeepStrictEqual(bid, presence.bid)) await shared.announce({ ...presence, bid });
    if (shouldLead(self, shared.view, this.candidacy)) return this.takeOver(shouldLead);
    if (shard && isLedBy(shard, self) && replicasOf(view.record, shard).some(({ isKnown }) => !isKnown)) {
      return this.#acknowledgeReplicas();
    }
  }

  async #register(lease: Lease): Promise<void> {
    const { self } = this;
    this.#registeredAtMs = this.#parts.clock.nowMs();
    await this.shared.edit({
      change(draft, { presences }) {
        if (presences.has(self.id)) throw new CommandError('ERR This node is registered already');
        const member = findMember(draft, self.id);
        if (member) member.address = self.address;
      },
      dependsOn: () => [self.id],
      presence: { ...self, leaseId: lease.id },
      isForced: true,
    });
  }

  #acknowledgeReplicas(): Promise<void> {
    return this.shared.edit({
      change: (draft) => {
        const shard = shardOfNode(draft, this.self.id);
        if (shard && isLedBy(shard, this.self)) for (const replica of replicasOf(draft, shard)) replica.isKnown = true;
      },
    });
  }

  #askForPromises(): void {
    const { clock, peers } = this.#parts;
    const { shard, self } = this;
    if (!shard || !isLedBy(shard, self)) return this.#promises.clear();
    for (const { id, address } of replicasOf(this.shared.record, shard)) {
      if (this.#asked.has(id)) continue;
      const promise = { term: shard.term, askedAtMs: clock.leaseNowMs() };
      this.#asked.add(id);
      void peers
        .call(address, ['CLUSTER', 'PROMISE', id, shard.term], self.timeoutMs)
        .then(() => this.#promises.set(id, promise))
        // A replica that does not promise matters only once the lease has ended too, and clients are told of that.
        .catch(() => {})
        .finally(() => {
          this.#asked.delete(id);
          this.#update();
        });
    }
  }

  #update(): void {
    const { shared, keeper, self } = this;
    if (shared.isLoaded && !this.#isStopped) {
      keeper.update(
        () => shared.view,
        () => this.#update(),
      );
    }
    const isLeading = keeper.role === 'primary' && keeper.term === this.shard?.term && !this.#isStopped;
    const grants = { lease: this.#lease, promises: this.#promises };
    this.#servesUntilMs = isLeading ? servesUntilMs(self, shared.view, grants) : -Infinity;
    this.#parts.onChange();
  }

  /** Logs the beginning and the end of an outage. An edit that lost a race is tried again at the next step. */
  #report(error: unknown): void {
    const { log } = this.#parts;
    if (error instanceof CommandError || this.#isStopped) return;
    if (error !== undefined && !(error instanceof StoreError))
      return log.error({ err: error }, 'The cluster agent failed');
    if (error && !this.storeFailure) log.warn({ cause: error.message }, 'Cannot use etcd');
    if (!error && this.storeFailure) log.info({}, 'etcd answers again');
    this.storeFailure = error?.message;
  }
}
