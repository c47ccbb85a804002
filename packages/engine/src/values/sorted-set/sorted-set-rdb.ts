import { RdbError, type RdbValueVisitor, type RdbWriter } from '@setwise/protocol';
import type { SortedSetEntry } from '../../entries/entry.js';
import { EMPTY_SORTED_SET, type MemberId, type SortedSetId, type Storage } from '../../storage/index.js';
import { PIECE_BYTES, type Pieces, type ValueReader, type ValueReceiver } from '../record/value-type.js';
import { pagesOfSortedSet } from './scored-members.js';

const BATCH_MEMBERS = 4096;

// One batch serves all readers, since each flushes before it lets anyone else run.
const batchIds = /* @__PURE__ */ new Int32Array(BATCH_MEMBERS);
const batchScores = /* @__PURE__ */ new Float64Array(BATCH_MEMBERS);

/** The highest score comes first, because Redis loads a sorted set fastest in that order. */
export function* writeSortedSetRdb(storage: Storage, writer: RdbWriter, { zset }: SortedSetEntry): Pieces {
  writer.beginSortedSet(storage.sortedSets.size(zset));
  for (const { ids, scores } of pagesOfSortedSet(storage, zset, true)) {
    for (let i = 0; i < ids.length; i++) {
      writer.scoredMember(storage.members.span(ids[i]), scores[i]);
      if (writer.pendingBytes >= PIECE_BYTES) yield writer.take();
    }
  }
}

/** Builds the sorted sets that an RDB reader finds. An empty one gives none. */
export class SortedSetReader implements ValueReader {
  readonly visitor: Partial<RdbValueVisitor> = {
    sortedSet: {
      begin: () => {
        this.#zset = this.#storage.sortedSets.create();
      },
      member: (member, score) => this.#add(this.#storage.members.intern(member), score),
      end: () => this.#finish(),
    },
  };
  readonly #storage: Storage;
  readonly #receive: ValueReceiver;
  #zset: SortedSetId = EMPTY_SORTED_SET;
  #batchSize = 0;

  constructor(storage: Storage, receive: ValueReceiver) {
    this.#storage = storage;
    this.#receive = receive;
  }

  flush(): void {
    const count = this.#batchSize;
    if (count === 0) return;
    this.#batchSize = 0;
    const areDistinct = new Set(batchIds.subarray(0, count)).size === count;
    if (!areDistinct || this.#storage.sortedSets.setMany(this.#zset, batchIds, batchScores, count) < count) {
      throw new RdbError('a sorted set has the same member twice');
    }
  }

  discard(): void {
    if (this.#zset !== EMPTY_SORTED_SET) this.#storage.sortedSets.free(this.#zset);
    this.#zset = EMPTY_SORTED_SET;
    this.#batchSize = 0;
  }

  #add(member: MemberId, score: number): void {
    batchIds[this.#batchSize] = member;
    batchScores[this.#batchSize++] = score;
    if (this.#batchSize === BATCH_MEMBERS) this.flush();
  }

  #finish(): void {
    this.flush();
    const zset = this.#zset;
    if (this.#storage.sortedSets.size(zset) === 0) return this.discard();
    this.#zset = EMPTY_SORTED_SET;
    this.#receive(zset);
  }
}
