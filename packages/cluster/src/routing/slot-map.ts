import { SLOT_COUNT } from '@setwise/protocol';
import { type Address, type ClusterRecord, findShard, type Move, primaryOf, type Shard } from '../record/record.js';

/** One epoch of the record, arranged so that a slot is looked up in one step. */
export class SlotMap {
  /** For each slot, one more than the index of its shard, or 0. */
  readonly #owners = new Uint16Array(SLOT_COUNT);
  readonly #moves: ReadonlyMap<number, Move>;

  constructor(readonly record: ClusterRecord) {
    record.shards.forEach(({ slots }, index) => {
      for (const [first, last] of slots) this.#owners.fill(index + 1, first, last + 1);
    });
    this.#moves = new Map(record.moves.map((move) => [move.slot, move]));
  }

  ownerOf(slot: number): Shard | undefined {
    const number = this.#owners[slot];
    return number === 0 ? undefined : this.record.shards[number - 1];
  }

  moveOf(slot: number): Move | undefined {
    return this.#moves.get(slot);
  }

  /** The address of the shard's primary. */
  addressOf(shardId: string): Address {
    return primaryOf(this.record, findShard(this.record, shardId)!).address;
  }
}
