// The edits that change who belongs to the cluster, and in which role. Each works on a draft of the next record.
import { CommandError, excerpt } from '@setwise/engine/internal';
import { createHash } from 'node:crypto';
import {
  type ClusterRecord,
  findMember,
  formatAddress,
  type Identity,
  isInUse,
  isLedBy,
  type Member,
  replicasOf,
  type Shard,
  shardOfNode,
  shardOfSlot,
} from './record.js';

const MAX_MEMBERS = 1000;

export function memberNamed(record: ClusterRecord, id: string): Member {
  const member = findMember(record, id);
  if (!member) throw new CommandError(`ERR Unknown node ${excerpt(id)}`);
  return member;
}

/** The shard that this run of the node leads. */
export function shardLedBy(record: ClusterRecord, self: Identity): Shard {
  const shard = shardOfNode(record, self.id);
  if (!shard) throw new CommandError('ERR This node has not joined the cluster: send it CLUSTER MEET');
  if (!isLedBy(shard, self)) throw new CommandError('ERR Please use this command only with masters.');
  return shard;
}

/** Begins a new term. */
export function appoint(draft: ClusterRecord, shard: Shard, { id, run, timeoutMs }: Omit<Identity, 'address'>): void {
  Object.assign(shard, { primaryId: id, run, timeoutMs, term: ++draft.epoch });
}

/** Makes the node the primary of a new shard without slots, unless it is a member already. */
export function join(draft: ClusterRecord, node: Identity): void {
  if (findMember(draft, node.id)) return;
  if (draft.members.length >= MAX_MEMBERS)
    throw new CommandError(`ERR A cluster may have ${MAX_MEMBERS} nodes at most`);
  const address = formatAddress(node.address);
  const former = draft.members.find((member) => formatAddress(member.address) === address);
  // The replicas of the former node would take this one for their primary.
  if (former) throw new CommandError(`ERR The node ${former.id} has the address ${address}: forget it first`);
  const shardId = createHash('sha1').update(`${node.id} ${draft.epoch}`).digest('hex');
  const shard: Shard = { id: shardId, primaryId: '', run: '', term: 0, timeoutMs: 0, slots: [] };
  appoint(draft, shard, node);
  draft.shards.push(shard);
  draft.members.push({ id: node.id, address: node.address, shardId, isKnown: true });
}

export function replicate(draft: ClusterRecord, self: Identity, primaryId: string, hasKeys: boolean): void {
  if (primaryId === self.id) throw new CommandError("ERR Can't replicate myself");
  memberNamed(draft, primaryId);
  const target = shardOfNode(draft, primaryId)!;
  if (target.primaryId !== primaryId) throw new CommandError('ERR I can only replicate a master, not a replica.');
  const own = shardOfNode(draft, self.id);
  if (own === target) return;
  if (own?.primaryId === self.id ? isInUse(draft, own) || hasKeys : !own && hasKeys) {
    throw new CommandError('ERR To set a master the node must be empty and without assigned slots.');
  }
  join(draft, self);
  const left = shardOfNode(draft, self.id)!;
  const isPrimary = left.primaryId === self.id;
  // The replicas of an empty primary go with it.
  for (const member of [memberNamed(draft, self.id), ...(isPrimary ? replicasOf(draft, left) : [])]) {
    Object.assign(member, { shardId: target.id, isKnown: false });
  }
  if (isPrimary) draft.shards = draft.shards.filter((shard) => shard !== left);
}

/** Removes a node. If it is a primary, its slots are left without an owner, and a replica gets the empty shard. */
export function forget(draft: ClusterRecord, id: string): void {
  const shard = shardOfNode(draft, id);
  if (!shard) return;
  const [heir] = replicasOf(draft, shard);
  draft.members = draft.members.filter((member) => member.id !== id);
  if (shard.primaryId !== id) return;
  shard.slots = [];
  const owned = (slot: number): boolean => shardOfSlot(draft, slot) !== undefined;
  draft.moves = draft.moves.filter(({ slot, targetId }) => targetId !== shard.id && owned(slot));
  // No run has an empty name, so the heir takes up the shard as a primary does after a restart.
  if (heir) appoint(draft, shard, { id: heir.id, run: '', timeoutMs: shard.timeoutMs });
  else draft.shards = draft.shards.filter((other) => other !== shard);
}
