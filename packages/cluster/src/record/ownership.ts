// The edits that change which shard has a slot. Only the primary that has a slot can give it up, so a primary whose
// copy of the record is out of date never serves a slot that another has.
import { CommandError } from '@setwise/engine/internal';
import { join, memberNamed, shardLedBy } from './membership.js';
import { hasSlot, withoutSlots, withSlots } from './ranges.js';
import { type ClusterRecord, findMove, type Identity, type Shard, shardOfNode, shardOfSlot } from './record.js';

export function addSlots(draft: ClusterRecord, self: Identity, slots: readonly number[]): void {
  join(draft, self);
  const shard = shardLedBy(draft, self);
  const busy = slots.find((slot) => shardOfSlot(draft, slot));
  if (busy !== undefined) throw new CommandError(`ERR Slot ${busy} is already busy`);
  shard.slots = withSlots(shard.slots, slots);
}

export function deleteSlots(draft: ClusterRecord, self: Identity, slots: readonly number[]): void {
  const shard = shardLedBy(draft, self);
  for (const slot of slots) {
    if (!shardOfSlot(draft, slot)) throw new CommandError(`ERR Slot ${slot} is already unassigned`);
    requireOwner(shard, slot);
    if (findMove(draft, slot)) throw alreadyMoving(slot);
  }
  shard.slots = withoutSlots(shard.slots, slots);
}

/** CLUSTER SETSLOT IMPORTING, on the target. */
export function beginImport(
  draft: ClusterRecord,
  self: Identity,
  slot: number,
  sourceId: string,
  hasKeys: boolean,
): void {
  const shard = shardLedBy(draft, self);
  if (hasSlot(shard.slots, slot)) throw new CommandError(`ERR I'm already the owner of hash slot ${slot}`);
  if (!hasSlot(primaryNamed(draft, sourceId).slots, slot)) {
    throw new CommandError(`ERR The node ${sourceId} is not the owner of hash slot ${slot}`);
  }
  const move = findMove(draft, slot);
  if (move?.targetId === shard.id) return;
  if (move) throw alreadyMoving(slot);
  if (hasKeys) throw new CommandError(`ERR This node still holds keys from an earlier time in hash slot ${slot}`);
  draft.moves.push({ slot, targetId: shard.id, isStarted: false });
}

/** CLUSTER SETSLOT MIGRATING, on the source. */
export function beginMigration(draft: ClusterRecord, self: Identity, slot: number, targetId: string): void {
  requireOwner(shardLedBy(draft, self), slot);
  const target = primaryNamed(draft, targetId);
  const move = findMove(draft, slot);
  if (move?.targetId !== target.id) {
    throw new CommandError(`ERR The target is not importing hash slot ${slot}: send it SETSLOT IMPORTING first`);
  }
  move.isStarted = true;
}

/** CLUSTER SETSLOT STABLE. Only the target knows whether any key has moved, so only it can call a move off. */
export function cancelMove(draft: ClusterRecord, self: Identity, slot: number, hasKeys: boolean): void {
  const shard = shardLedBy(draft, self);
  const move = findMove(draft, slot);
  if (move?.targetId === shard.id) {
    if (hasKeys) throw new CommandError(`ERR Keys of hash slot ${slot} have moved here already: finish the move`);
    draft.moves = draft.moves.filter((other) => other !== move);
  } else if (move?.isStarted && hasSlot(shard.slots, slot)) {
    throw new CommandError(`ERR Keys of hash slot ${slot} may have moved: send SETSLOT STABLE to the target`);
  }
}

/** CLUSTER SETSLOT NODE, on the source. */
export function giveSlot(draft: ClusterRecord, self: Identity, slot: number, targetId: string, hasKeys: boolean): void {
  const shard = shardLedBy(draft, self);
  const target = primaryNamed(draft, targetId);
  if (hasSlot(target.slots, slot)) return;
  requireOwner(shard, slot);
  if (hasKeys) {
    throw new CommandError(
      `ERR Can't assign hashslot ${slot} to a different node while I still hold keys for this hash slot.`,
    );
  }
  const move = findMove(draft, slot);
  if (move && move.targetId !== target.id) throw alreadyMoving(slot);
  draft.moves = draft.moves.filter((other) => other !== move);
  shard.slots = withoutSlots(shard.slots, [slot]);
  target.slots = withSlots(target.slots, [slot]);
}

export function primaryNamed(record: ClusterRecord, id: string): Shard {
  memberNamed(record, id);
  const shard = shardOfNode(record, id)!;
  if (shard.primaryId !== id) throw new CommandError('ERR Target node is not a master');
  return shard;
}

function requireOwner(shard: Shard, slot: number): void {
  if (!hasSlot(shard.slots, slot)) throw new CommandError(`ERR I'm not the owner of hash slot ${slot}`);
}

const alreadyMoving = (slot: number): CommandError =>
  new CommandError(`ERR Hash slot ${slot} is on its way to another node: finish that move first`);
