// What a node may do, as pure functions of what it knows. Two nodes never serve one shard, by these rules:
//
// 1. A primary serves while it holds its lease in etcd, or a promise from every one of its replicas.
// 2. A replica takes over only in a transaction that finds the primary's lease gone, and after its own promise has ended.
// 3. A replica promises nothing while it sees that lease gone, and takes over only if the primary knew of it.
// 4. A node that gets a new lease changes the record, so no transaction that counted on its absence can still succeed.
import { findMember, type Identity, isInUse, isLedBy, replicasOf, type Shard, shardOfNode } from '../record/record.js';
import type { Bid, View } from '../store/store.js';

/** A holder counts on this share of a lease or a promise, in case its clock runs slower than the giver's. */
const TRUSTED_SHARE = 0.9;

export interface Lease {
  readonly id: string;
  /** When the last request that renewed it was sent. */
  readonly renewedAtMs: number;
}

/** A replica's promise not to take over. */
export interface HeldPromise {
  readonly term: number;
  readonly askedAtMs: number;
}

/** What a primary's right to serve rests on. Its times are those of `Clock.leaseNowMs`. */
export interface Grants {
  readonly lease: Lease | undefined;
  /** By the replica's id. */
  readonly promises: ReadonlyMap<string, HeldPromise>;
}

/** The time until which the node may serve its shard's slots. */
export function servesUntilMs(self: Identity, view: View, { lease, promises }: Grants): number {
  const shard = shardOfNode(view.record, self.id);
  if (!shard || !isLedBy(shard, self)) return -Infinity;
  // A lease counts only once a view shows it, because that view also shows any takeover that came before it.
  const isLeased = lease !== undefined && view.presences.get(self.id)?.leaseId === lease.id;
  const promisedAtMs = replicasOf(view.record, shard).map(({ id }) => {
    const promise = promises.get(id);
    return promise?.term === shard.term ? promise.askedAtMs : -Infinity;
  });
  return Math.max(isLeased ? lease.renewedAtMs : -Infinity, Math.min(...promisedAtMs)) + TRUSTED_SHARE * self.timeoutMs;
}

/** Whether the run that the record names as the shard's primary has lost its lease. */
export const isVacant = (view: View, shard: Shard): boolean => view.presences.get(shard.primaryId)?.run !== shard.run;

export function mayPromise(self: Identity, view: View, term: number): boolean {
  const shard = shardOfNode(view.record, self.id);
  return shard?.term === term && shard.primaryId !== self.id && !isVacant(view, shard);
}

/** What a node knows of itself when its shard is vacant. Its times are those of `Clock.nowMs`. */
export interface Candidacy {
  readonly nowMs: number;
  /** When it last gave a promise. At first it is the time of its start, since an earlier run may have given one. */
  readonly promisedAtMs: number;
  /** When it last got a lease. */
  readonly registeredAtMs: number;
}

/** Whether the node can take over a vacant shard without a second primary, whatever becomes of the data. */
export function isFreeToLead(self: Identity, view: View, { nowMs, promisedAtMs }: Candidacy): boolean {
  const shard = shardOfNode(view.record, self.id);
  if (!shard || !isVacant(view, shard) || view.presences.get(self.id)?.run !== self.run) return false;
  if (shard.primaryId === self.id) return true;
  return findMember(view.record, self.id)!.isKnown && nowMs >= promisedAtMs + shard.timeoutMs;
}

/** Whether the node should take over its shard now. */
export function shouldLead(self: Identity, view: View, candidacy: Candidacy): boolean {
  if (!isFreeToLead(self, view, candidacy)) return false;
  const hasWaited = candidacy.nowMs >= candidacy.registeredAtMs + self.timeoutMs;
  return successorOf(view, shardOfNode(view.record, self.id)!, hasWaited) === self.id;
}

/** The node with the best data for a vacant shard, or undefined if that cannot be told yet. */
function successorOf({ record, presences }: View, shard: Shard, hasWaited: boolean): string | undefined {
  const replicas = replicasOf(record, shard);
  const bids = new Map<string, Bid>();
  for (const id of [shard.primaryId, ...replicas.map((replica) => replica.id)]) {
    const presence = presences.get(id);
    // A node that is present will either bid or lose its lease.
    if (presence && presence.bid?.term !== shard.term) return undefined;
    if (presence) bids.set(id, presence.bid!);
  }
  const [best] = replicas
    .filter(({ id, isKnown }) => isKnown && bids.has(id))
    .map(({ id }) => ({ id, ...bids.get(id)! }))
    .sort((a, b) => b.offset - a.offset || Number(b.hasKeys) - Number(a.hasKeys));
  if (best && best.offset >= 0) return best.id;

  // No replica that is present has followed this term, so the shard waits for its primary to start again.
  const restarted = bids.get(shard.primaryId);
  if (!restarted) return undefined;
  const areAllPresent = replicas.every(({ id }) => bids.has(id));
  if (restarted.hasKeys) return areAllPresent || hasWaited ? shard.primaryId : undefined;
  // A primary that came back empty must not empty its replicas.
  if (best?.hasKeys) return best.id;
  return areAllPresent || !isInUse(record, shard) ? shard.primaryId : undefined;
}
