import type { Span } from '@setwise/protocol';
import type { Ledger, MemberHolder } from '../members/ledger.js';
import { NO_MEMBER, type MemberId } from '../members/member-id.js';
import type { Members } from '../members/members.js';
import { Handles } from '../memory/handles.js';
import type { Address, Heap } from '../memory/heap.js';
import type { Id } from '../memory/id.js';
import { invariant } from '../memory/invariant.js';
import type { SetId, Sets } from '../sets/sets.js';
import { EMPTY_TREE } from '../trees/tree-nodes.js';
import { Editor, MAX_SMALL_MEMBERS } from './editor.js';
import { entryOf, readEntries } from './entries.js';
import { Parts } from './parts.js';
import type { Scores } from './scores.js';

/** A positive int32, stable while the sorted set lives. */
export type SortedSetId = Id<'sorted set'>;

/** Stands for a missing sorted set wherever one is only read. */
export const EMPTY_SORTED_SET: SortedSetId = 0;

const smallIds = new Int32Array(MAX_SMALL_MEMBERS);

/**
 * Mutable sorted sets: member ids with a score each, ranked from 0 by score and then by the members' bytes. A sorted set
 * may be empty. NaN is never a score, and stands for "no member"; -0 is stored as 0.
 *
 * A column's members are held by its id set, so as a `MemberHolder` this answers only for the small sorted sets.
 */
export class SortedSets implements MemberHolder {
  readonly #sets: Sets;
  readonly #ledger: Ledger;
  /** A sorted set's id is its handle plus one. */
  readonly #roots: Handles;
  readonly #parts: Parts;
  readonly #copiedParts: Parts;
  readonly #editor: Editor;

  constructor(heap: Heap, members: Members, sets: Sets, ledger: Ledger) {
    this.#sets = sets;
    this.#ledger = ledger;
    this.#roots = new Handles(heap);
    this.#parts = new Parts(heap, members, sets);
    this.#copiedParts = new Parts(heap, members, sets);
    this.#editor = new Editor(heap, sets, ledger);
  }

  get count(): number {
    return this.#roots.size;
  }

  get idLimit(): number {
    return this.#roots.limit + 1;
  }

  /** Where a native kernel finds each sorted set's root by its id less one. */
  get outline(): Address {
    return this.#roots.outline;
  }

  create(): SortedSetId {
    return this.#roots.add(EMPTY_TREE) + 1;
  }

  /** A sorted set with the same entries. A write to either duplicates only the blocks that it touches. */
  copy(zset: SortedSetId): SortedSetId {
    const copy = this.create();
    const parts = this.#copiedParts;
    try {
      parts.openCopyOf(this.#open(zset));
    } catch (error) {
      this.#roots.remove(copy - 1);
      throw error;
    }
    this.#roots.set(copy - 1, parts.save());
    if (!parts.isColumn) this.#ledger.gain(parts.size);
    if (this.#ledger.isCollecting) this.markMembers(copy);
    return copy;
  }

  free(zset: SortedSetId): void {
    const parts = this.#open(zset);
    if (!parts.isColumn) this.#ledger.drop(parts.size);
    parts.free();
    this.#roots.remove(zset - 1);
  }

  size(zset: SortedSetId): number {
    return this.#open(zset).size;
  }

  /** Leaves out the members' own bytes, which all values share. */
  sizeBytes(zset: SortedSetId): number {
    return this.#open(zset).sizeBytes;
  }

  isColumn(zset: SortedSetId): boolean {
    return this.#open(zset).isColumn;
  }

  /** A column's members, to be read only. The id is the same while the column lives. A small one answers `EMPTY_SET`. */
  idSetOf(zset: SortedSetId): SetId {
    return this.#open(zset).idSet;
  }

  /** A column's scores by id, to be read only, and only until the next call of any method here. */
  scoresOf(zset: SortedSetId): Scores {
    return this.#open(zset).scores;
  }

  /** NaN if the id is no member. */
  score(zset: SortedSetId, id: MemberId): number {
    return this.#open(zset).score(id);
  }

  /** Writes the score of each of `ids[0..count)`, or NaN. It is fastest if the ids ascend. */
  readScores(zset: SortedSetId, ids: Int32Array, count: number, out: Float64Array): void {
    this.#open(zset).readScores(ids, count, out);
  }

  /** -1 if the id is no member. */
  rank(zset: SortedSetId, id: MemberId): number {
    const parts = this.#open(zset);
    const score = parts.score(id);
    return Number.isNaN(score) ? -1 : parts.order.tree.rankOf(entryOf(id, score));
  }

  /** How many members have a lower score or, with `orEqual`, no higher one. */
  countBelowScore(zset: SortedSetId, score: number, orEqual: boolean): number {
    return this.#open(zset).order.countBelowScore(score, orEqual);
  }

  /** The same by the members' bytes. It has a meaning only if all scores are equal. */
  countBelowText(zset: SortedSetId, text: Span, orEqual: boolean): number {
    return this.#open(zset).order.countBelowText(text, orEqual);
  }

  /** Copies the `count` members from this rank on, which must exist, to the front of the arrays. */
  read(zset: SortedSetId, rank: number, count: number, ids: Int32Array, scores?: Float64Array): void {
    readEntries(this.#open(zset).order.tree, rank, count, ids, scores);
  }

  /** Sets the scores of all of `ids[0..count)`, which must not repeat, or throws and sets none. Answers how many are new. */
  setMany(zset: SortedSetId, ids: Int32Array, scores: Float64Array, count: number): number {
    const parts = this.#open(zset);
    try {
      return this.#editor.setMany(parts, ids, scores, count);
    } finally {
      this.#roots.set(zset - 1, parts.save());
    }
  }

  /** Leaves the ids that it removed in `ids[0..n)`, and answers `n`. It needs memory only while a copy shares blocks. */
  removeMany(zset: SortedSetId, ids: Int32Array, count: number): number {
    const parts = this.#open(zset);
    try {
      return this.#editor.removeMany(parts, ids, count);
    } finally {
      this.#roots.set(zset - 1, parts.save());
    }
  }

  markMembers(zset: SortedSetId): MemberId {
    if (!this.#roots.has(zset - 1) || this.isColumn(zset)) return NO_MEMBER;
    const size = this.size(zset);
    this.read(zset, 0, size, smallIds);
    this.#ledger.markIds(smallIds, 0, size);
    return NO_MEMBER;
  }

  validate(memberExists: (id: MemberId) => boolean): number {
    let memberships = 0;
    for (let zset = 1; zset < this.idLimit; zset++) {
      if (!this.#roots.has(zset - 1)) continue;
      const parts = this.#open(zset);
      const { size } = parts.order.tree;
      const ids = new Int32Array(size);
      const scores = new Float64Array(size);
      this.read(zset, 0, size, ids, scores);
      invariant(ids.every(memberExists), 'every id stands for a member');
      parts.order.tree.validate();
      for (let i = 0; i < size; i++) {
        invariant(parts.score(ids[i]) === scores[i], 'the order and the scores agree');
        invariant(!parts.isColumn || this.#sets.has(parts.idSet, ids[i]), "a column's id set has its members");
      }
      if (parts.isColumn) invariant(parts.size === size && parts.scores.validate() === size, 'the parts have one size');
      else memberships += size;
    }
    return memberships;
  }

  #open(zset: SortedSetId): Parts {
    return this.#parts.open(zset === EMPTY_SORTED_SET ? EMPTY_TREE : this.#roots.get(zset - 1));
  }
}
