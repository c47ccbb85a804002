import type { MemberId } from '../members/member-id.js';
import { blockNumberOf } from './dense-block.js';
import { ENTRY_WORDS, entryOf, setScoreAt } from './entries.js';
import type { Parts } from './parts.js';

const LOOK_AHEAD = 32;

const singleEntry = new Int32Array(ENTRY_WORDS);

/** The steps of giving `ids[0..count)` new scores. A member that is new has NaN for its former score. */
export class ScoreEdit {
  /** The new entries of the members whose score changes. */
  readonly #entries: Int32Array;
  /** How many words of those the order has taken, and how many members `addScores` has passed. */
  #orderedWords = 0;
  #scoredCount = 0;

  constructor(
    readonly parts: Parts,
    readonly ids: Int32Array,
    readonly formerScores: Float64Array,
    readonly scores: Float64Array,
    readonly count: number,
  ) {
    const isSingle = count === 1 && formerScores[0] !== scores[0];
    this.#entries = isSingle ? singleEntry : entriesOf(this.#changedByScore());
    if (!isSingle) return;
    singleEntry[0] = ids[0];
    setScoreAt(singleEntry, 0, scores[0]);
  }

  /** Does all that can fail in `replaceFormerScores`. */
  leaveSharedBlocks(): void {
    for (let i = 0; i < this.count; i++)
      if (this.#isReplaced(i)) this.parts.prepareEdit(this.ids[i], this.formerScores[i]);
  }

  /** Adds each member's new entry to the order, beside its former one. */
  addEntries(): void {
    const { tree } = this.parts.order;
    while (this.#orderedWords < this.#entries.length) {
      const rest = this.#orderedWords === 0 ? this.#entries : this.#entries.subarray(this.#orderedWords);
      this.#orderedWords += ENTRY_WORDS * tree.insertRun(rest, rest.length / ENTRY_WORDS);
    }
  }

  /** Gives a column's new members their scores by id. */
  addScores(): void {
    const { ids, formerScores, scores } = this;
    while (this.#scoredCount < this.count) {
      const start = this.#scoredCount;
      let end = start;
      // A range without a dense block takes one id at a time, so looking far ahead would be wasted.
      const limit = Math.min(this.count, start + LOOK_AHEAD);
      while (end < limit && Number.isNaN(formerScores[end]) && blockNumberOf(ids[end]) === blockNumberOf(ids[start]))
        end++;
      this.#scoredCount += end === start ? 1 : this.parts.scores.addSome(ids, scores, start, end);
    }
  }

  /** Takes out what the two steps above have added. It needs no memory. */
  undo(): void {
    for (let at = 0; at < this.#orderedWords; at += ENTRY_WORDS)
      this.parts.order.tree.remove(this.#entries.subarray(at));
    for (let i = 0; i < this.#scoredCount; i++)
      if (Number.isNaN(this.formerScores[i])) this.parts.scores.remove(this.ids[i]);
  }

  replaceFormerScores(): void {
    const { parts, ids } = this;
    for (let i = 0; i < this.count; i++) {
      if (!this.#isReplaced(i)) continue;
      parts.order.tree.remove(entryOf(ids[i], this.formerScores[i]));
      if (parts.isColumn) parts.scores.change(ids[i], this.scores[i]);
    }
  }

  #isReplaced(index: number): boolean {
    return this.formerScores[index] !== this.scores[index] && !Number.isNaN(this.formerScores[index]);
  }

  /** Members with equal scores are likely to be neighbours in the order, which takes a run of those at the cost of one. */
  #changedByScore(): Map<number, MemberId[]> {
    const { ids, formerScores, scores } = this;
    const byScore = new Map<number, MemberId[]>();
    for (let i = 0; i < this.count; i++) {
      if (formerScores[i] === scores[i]) continue;
      const tied = byScore.get(scores[i]);
      if (tied) tied.push(ids[i]);
      else byScore.set(scores[i], [ids[i]]);
    }
    return byScore;
  }
}

function entriesOf(byScore: ReadonlyMap<number, readonly MemberId[]>): Int32Array {
  let count = 0;
  byScore.forEach((tied) => (count += tied.length));
  const entries = new Int32Array(ENTRY_WORDS * count);
  let at = 0;
  byScore.forEach((tied, score) => {
    for (let i = 0; i < tied.length; i++, at += ENTRY_WORDS) {
      entries[at] = tied[i];
      setScoreAt(entries, at, score);
    }
  });
  return entries;
}
