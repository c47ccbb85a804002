import type { Ledger } from '../members/ledger.js';
import type { Heap } from '../memory/heap.js';
import type { Sets } from '../sets/sets.js';
import { entryOf } from './entries.js';
import type { Parts } from './parts.js';
import { ScoreEdit } from './score-edit.js';

/** A sorted set with more members becomes a column, and stays one. */
export const MAX_SMALL_MEMBERS = 128;

/** An edit of up to this many members allocates no arrays. */
const SCRATCH_MEMBERS = 1024;
const scratchScores = new Float64Array(SCRATCH_MEMBERS);
const scratchIds = new Int32Array(SCRATCH_MEMBERS);

/**
 * Edits sorted sets, all or nothing. An edit first does what needs memory, which only ever adds entries and can be
 * undone without memory. Then it removes and overwrites, which cannot fail.
 */
export class Editor {
  readonly #heap: Heap;
  readonly #sets: Sets;
  readonly #ledger: Ledger;

  constructor(heap: Heap, sets: Sets, ledger: Ledger) {
    this.#heap = heap;
    this.#sets = sets;
    this.#ledger = ledger;
  }

  /** Answers how many of the members are new. */
  setMany(parts: Parts, ids: Int32Array, scores: Float64Array, count: number): number {
    const formerScores = count <= SCRATCH_MEMBERS ? scratchScores : new Float64Array(count);
    const newIds = count <= SCRATCH_MEMBERS ? scratchIds : new Int32Array(count);
    parts.readScores(ids, count, formerScores);
    const added = findNew(ids, formerScores, count, newIds);
    if (added > 0 && !parts.isColumn && parts.size + added > MAX_SMALL_MEMBERS) {
      parts.makeColumn();
      // The id set counts these memberships from now on.
      this.#ledger.gain(-parts.size);
    }
    if (parts.isColumn) parts.scores.widenFor(scores, count);
    const edit = new ScoreEdit(parts, ids, formerScores, scores, count);
    if (added < count && this.#heap.hasSharedBlocks) edit.leaveSharedBlocks();
    try {
      edit.addEntries();
      if (added > 0 && parts.isColumn) edit.addScores();
      if (added > 0) this.#hold(parts, newIds, added);
    } catch (error) {
      edit.undo();
      throw error;
    }
    if (added < count) edit.replaceFormerScores();
    return added;
  }

  /** Leaves the ids that it removed in `ids[0..n)`, and answers `n`. */
  removeMany(parts: Parts, ids: Int32Array, count: number): number {
    if (this.#heap.hasSharedBlocks) {
      for (let i = 0; i < count; i++) {
        const score = parts.score(ids[i]);
        if (!Number.isNaN(score)) parts.prepareEdit(ids[i], score);
      }
      if (parts.isColumn) this.#sets.prepareRemoval(parts.idSet, ids, count);
    }
    let removed = 0;
    for (let i = 0; i < count; i++) {
      const score = parts.score(ids[i]);
      if (Number.isNaN(score)) continue;
      parts.order.tree.remove(entryOf(ids[i], score));
      if (parts.isColumn) parts.scores.remove(ids[i]);
      ids[removed++] = ids[i];
    }
    if (parts.isColumn) this.#sets.removeMany(parts.idSet, ids, removed);
    else this.#ledger.drop(removed);
    return removed;
  }

  /** Keeps new members from the collector. */
  #hold(parts: Parts, ids: Int32Array, count: number): void {
    if (parts.isColumn) return void this.#sets.addMany(parts.idSet, ids, count);
    this.#ledger.gain(count);
    if (this.#ledger.isCollecting) this.#ledger.markIds(ids, 0, count);
  }
}

/** Writes the ids that have no former score to `newIds`, and answers how many they are. */
function findNew(ids: Int32Array, formerScores: Float64Array, count: number, newIds: Int32Array): number {
  let added = 0;
  for (let i = 0; i < count; i++) if (Number.isNaN(formerScores[i])) newIds[added++] = ids[i];
  return added;
}
