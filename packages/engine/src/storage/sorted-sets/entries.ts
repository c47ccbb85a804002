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

export const compareIds = (key: Int32Array, words: Int32Array, at: number): number =>
  key[0] < words[at] ? -1 : Number(key[0] > words[at]);

/** A double's bits ascend with its magnitude, so the halves compare as integers, in reverse if both are negative. */
export function compareScores(key: Int32Array, words: Int32Array, at: number): number {
  const high = words[at + 2];
  let isLess: boolean;
  if (key[2] !== high) isLess = key[2] < high;
  else if (key[1] !== words[at + 1]) isLess = key[1] >>> 0 < words[at + 1] >>> 0;
  else return 0;
  const areNegative = (key[2] & high) < 0;
  return isLess === areNegative ? 1 : -1;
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
