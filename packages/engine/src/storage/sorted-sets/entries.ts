// An entry of a sorted set's trees, in 32-bit words:  | member id | score: low half | score: high half |
//
// A score is an IEEE 754 double. It is never NaN or -0, so equal scores have equal words.
import type { MemberId } from '../members/member-id.js';
import type { Tree } from '../trees/tree.js';

export const ENTRY_WORDS = 3;

const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);
const entry = new Int32Array(ENTRY_WORDS);

export function scoreAt(words: Int32Array, at: number): number {
  halves[0] = words[at + 1];
  halves[1] = words[at + 2];
  return float[0];
}

export function setScoreAt(words: Int32Array, at: number, score: number): void {
  // Adding 0 turns -0 into 0.
  float[0] = score + 0;
  words[at + 1] = halves[0];
  words[at + 2] = halves[1];
}

/** The entry lasts until the next call. */
export function entryOf(member: MemberId, score: number): Int32Array {
  entry[0] = member;
  setScoreAt(entry, 0, score);
  return entry;
}

/** The word of an entry that holds the high half of its score. */
export const HIGH_WORD = 2;

/** Compares two scores whose high halves are equal. A double's bits ascend with its magnitude. */
export function compareLowHalves(key: Int32Array, words: Int32Array, at: number): number {
  if (key[1] === words[at + 1]) return 0;
  const isSmaller = key[1] >>> 0 < words[at + 1] >>> 0;
  return isSmaller === key[HIGH_WORD] < 0 ? 1 : -1;
}

/** Copies `count` entries of a tree, from this rank on, to the front of the arrays. */
export function readEntries(tree: Tree, rank: number, count: number, ids: Int32Array, scores?: Float64Array): void {
  for (let done = 0; done < count;) {
    const end = Math.min(count, done + tree.seek(rank + done));
    const { words } = tree;
    for (let at = tree.at; done < end; done++, at += ENTRY_WORDS) {
      ids[done] = words[at];
      if (scores) scores[done] = scoreAt(words, at);
    }
  }
}
