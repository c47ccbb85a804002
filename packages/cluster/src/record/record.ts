import { hasSlot, type SlotRange } from './ranges.js';

export const RECORD_FORMAT = 1;

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** One process of one node. */
export interface Identity {
  /** Forty hexadecimal digits, which last as long as the data folder. */
  readonly id: string;
  /** It differs at each start, because a node that starts again may have lost writes. */
  readonly run: string;
  readonly address: Address;
  readonly timeoutMs: number;
}

export interface Member {
  readonly id: string;
  address: Address;
  shardId: string;
  /** Whether the shard's primary has seen this replica, and so cannot go on without its promise. */
  isKnown: boolean;
}

export interface Shard {
  readonly id: string;
  primaryId: string;
  /** Only this run of the primary may serve. */
  run: string;
  /** The epoch in which that run became the primary. No two terms are equal, even in different shards. */
  term: number;
  /** How long a promise to this primary lasts. */
  timeoutMs: number;
  slots: SlotRange[];
}

/** A slot on its way from the shard that has it. */
export interface Move {
  readonly slot: number;
  readonly targetId: string;
  /** The target is importing from the start. This tells whether the source has begun to migrate. */
  isStarted: boolean;
}

/** All that the nodes of a cluster agree on. It is one value in etcd, and each change is a compare-and-swap. */
export interface ClusterRecord {
  readonly format: number;
  /** It tells this record from one that was begun after etcd lost its data. */
  readonly id: string;
  /** It grows by one with each change. */
  epoch: number;
  members: Member[];
  shards: Shard[];
  moves: Move[];
}

export const emptyRecord = (id: string): ClusterRecord => ({
  format: RECORD_FORMAT,
  id,
  epoch: 0,
  members: [],
  shards: [],
  moves: [],
});

export const isNodeId = (text: string): boolean => /^[0-9a-f]{40}$/.test(text);

export const findMember = (record: ClusterRecord, id: string): Member | undefined =>
  record.members.find((member) => member.id === id);

export const findShard = (record: ClusterRecord, id: string | undefined): Shard | undefined =>
  record.shards.find((shard) => shard.id === id);

export const findMove = (record: ClusterRecord, slot: number): Move | undefined =>
  record.moves.find((move) => move.slot === slot);

export const shardOfNode = (record: ClusterRecord, id: string): Shard | undefined =>
  findShard(record, findMember(record, id)?.shardId);

export const shardOfSlot = (record: ClusterRecord, slot: number): Shard | undefined =>
  record.shards.find((shard) => hasSlot(shard.slots, slot));

export const primaryOf = (record: ClusterRecord, shard: Shard): Member => findMember(record, shard.primaryId)!;

export const replicasOf = (record: ClusterRecord, shard: Shard): Member[] =>
  record.members.filter(({ id, shardId }) => shardId === shard.id && id !== shard.primaryId);

export const isLedBy = (shard: Shard, { id, run }: Identity): boolean => shard.primaryId === id && shard.run === run;

/** Whether the shard has a slot, or is about to get one. */
export const isInUse = (record: ClusterRecord, shard: Shard): boolean =>
  shard.slots.length > 0 || record.moves.some(({ targetId }) => targetId === shard.id);

/** As Redis writes it, which is without brackets around an IPv6 address. */
export const formatAddress = ({ host, port }: Address): string => `${host}:${port}`;
