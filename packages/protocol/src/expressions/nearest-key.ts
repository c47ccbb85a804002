/** Longer names are not compared, since a comparison costs the product of two lengths. */
const MAX_KEY_LENGTH = 256;
const MAX_EDITS = 2;
/** A word may have one wrong character in this many. */
const CHARACTERS_PER_EDIT = 3;

const wordsOf = (key: string): string[] => key.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];

const inAnyCase = (word: string): string => word.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);

/**
 * Globs whose matches are worth offering as candidates for a missing key, the most promising first. One mistake leaves
 * either the start of a key or its end intact, so a bounded scan for each finds the key meant in a large database too.
 */
export function candidatePatterns(key: string): string[] {
  const words = wordsOf(key.slice(0, MAX_KEY_LENGTH));
  if (words.length === 0) return ['*'];
  const start = [...words[0]].slice(0, 2).join('');
  return [`*${inAnyCase(words.at(-1)!)}`, `${inAnyCase(start)}*`, '*'];
}

/** The candidate that `key` most likely is a slip for, if any is near enough. Ties go to the first by name. */
export function nearestKey(key: string, candidates: Iterable<string>): string | undefined {
  const words = wordsOf(key);
  if (words.length === 0 || key.length > MAX_KEY_LENGTH) return undefined;
  let nearest: string | undefined;
  let least = Infinity;
  for (const candidate of candidates) {
    if (candidate.length > MAX_KEY_LENGTH) continue;
    const distance = candidate === key ? -1 : distanceOf(words, wordsOf(candidate));
    if (distance === Infinity || distance > least) continue;
    if (distance < least || candidate < nearest!) nearest = candidate;
    least = distance;
  }
  return nearest;
}

/** Case and punctuation are free. Words are compared one by one, so that `country:FR` is not near `country:DE`. */
function distanceOf(typed: string[], meant: string[]): number {
  if (typed.join('') === meant.join('')) return 0;
  if (typed.length === meant.length) return typed.reduce((sum, word, i) => sum + typosIn(word, meant[i]), 0);
  // The prefix was left out, as in `vip` for `tags:vip`.
  const lacksPrefix = typed.length < meant.length && meant.slice(-typed.length).join(':') === typed.join(':');
  return lacksPrefix ? MAX_EDITS : Infinity;
}

function typosIn(typed: string, meant: string): number {
  if (typed === meant) return 0;
  // Another number is another thing, such as the next day.
  if (/^\d+$/.test(typed)) return Infinity;
  const allowed = Math.min(MAX_EDITS, Math.floor(Math.max(typed.length, meant.length) / CHARACTERS_PER_EDIT));
  if (Math.abs(typed.length - meant.length) > allowed) return Infinity;
  const edits = editDistance(typed, meant);
  return edits <= allowed ? edits : Infinity;
}

/** How many insertions, deletions, replacements and swaps of neighbours turn `a` into `b`. */
function editDistance(a: string, b: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replaced = last[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(last[j] + 1, row[j - 1] + 1, replaced, isSwap ? beforeLast[j - 2] + 1 : Infinity);
    }
    beforeLast = last;
    last = row;
  }
  return last[b.length];
}
