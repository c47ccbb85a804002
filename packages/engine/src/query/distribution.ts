import type { Random } from '../environment/random.js';
import { CommandError } from '../errors/command-error.js';
import type { SetId, SortedSetId, Storage } from '../storage/index.js';
import type { Slices } from '../tick/slices.js';
import { STEPS_PER_SLICE } from './merge-sort.js';
import { scoredPages } from './ranking.js';

/** Below this many scores, sorting them is quicker than dividing them further. */
const SORTED_RUN = 64;

/** The most different scores that a tally may hold. */
const MAX_TALLIED = 4_000_000;

/** How many of the ascending bounds are at or below the score. */
function bucketOf(bounds: readonly number[], score: number): number {
  let low = 0;
  for (let high = bounds.length; low < high;) {
    const middle = (low + high) >> 1;
    if (bounds[middle] <= score) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Counts the scores below the first bound, from each bound to below the next, and from the last one up. */
export function* histogramOf(
  storage: Storage,
  set: SetId,
  zset: SortedSetId,
  bounds: readonly number[],
): Slices<number[]> {
  const counts = new Array<number>(bounds.length + 1).fill(0);
  for (const { scores } of scoredPages(storage, set, zset)) {
    for (let i = 0; i < scores.length; i++) counts[bucketOf(bounds, scores[i])]++;
    yield;
  }
  return counts;
}

/** Counts scores one by one inside some ranges, and together outside them. */
export class Tally {
  /** How many scores lie before the first range, between each two, and after the last. */
  readonly outside: number[];
  /** How often each score inside a range occurs. */
  readonly inside = new Map<number, number>();

  /** `bounds` has the lowest and the highest score of each range in turn, in ascending order. */
  constructor(readonly bounds: readonly number[]) {
    this.outside = new Array<number>((bounds.length >> 1) + 1).fill(0);
  }

  add(score: number, count: number): void {
    const bucket = bucketOf(this.bounds, score);
    if (bucket % 2 === 0 && this.bounds[bucket - 1] !== score) return void (this.outside[bucket / 2] += count);
    this.inside.set(score, (this.inside.get(score) ?? 0) + count);
    if (this.inside.size > MAX_TALLIED)
      throw new CommandError(`ERR more than ${MAX_TALLIED} different scores lie near the quantiles: ask for fewer`);
  }

  /** The score of each rank, counting from 0, or undefined for one that lies outside the ranges. */
  scoresAt(ranks: readonly number[]): (number | undefined)[] {
    const scores = Float64Array.from(this.inside.keys()).sort();
    const ends: number[] = [];
    let passed = 0;
    let gap = 0;
    for (const score of scores) {
      while (this.bounds[2 * gap] <= score) passed += this.outside[gap++];
      passed += this.inside.get(score)!;
      ends.push(passed);
    }
    return ranks.map((rank) => {
      const index = bucketOf(ends, rank);
      return index < ends.length && rank >= ends[index] - this.inside.get(scores[index])! ? scores[index] : undefined;
    });
  }
}

/** The rank of the lowest of `count` scores that at least this share of them is at or below. */
export function rankOfShare(share: number, count: number): number {
  // The product may be rounded up past a whole number, as 0.07 * 100 is.
  const needed = Math.ceil(share * count);
  return Math.max(0, (needed - 1) / count >= share ? needed - 2 : needed - 1);
}

/** Moves the scores in `start..end` that are below the pivot to the front, and those above it to the back. */
function* partition(
  scores: Float64Array,
  start: number,
  end: number,
  pivot: number,
): Slices<[equalStart: number, equalEnd: number]> {
  for (let i = start, steps = 1; i < end; steps++) {
    const score = scores[i];
    const other = score < pivot ? start++ : score > pivot ? --end : i;
    scores[i] = scores[other];
    scores[other] = score;
    if (score <= pivot) i++;
    if (steps % (8 * STEPS_PER_SLICE) === 0) yield;
  }
  return [start, end];
}

/** A quickselect: it puts in their sorted places only the scores that have these ranks. */
function* select(scores: Float64Array, start: number, end: number, ranks: readonly number[], random: Random): Slices {
  if (ranks.length === 0) return;
  if (end - start <= SORTED_RUN) return void scores.subarray(start, end).sort();
  const [equalStart, equalEnd] = yield* partition(scores, start, end, scores[start + random.below(end - start)]);
  yield* select(
    scores,
    start,
    equalStart,
    ranks.filter((rank) => rank < equalStart),
    random,
  );
  yield* select(
    scores,
    equalEnd,
    end,
    ranks.filter((rank) => rank >= equalEnd),
    random,
  );
}

/** For each share, the lowest score that at least that share of the set's scores is at or below, or NaN if it has none. */
export function* quantilesOf(
  storage: Storage,
  random: Random,
  set: SetId,
  zset: SortedSetId,
  shares: readonly number[],
): Slices<number[]> {
  const scores = new Float64Array(storage.sets.size(set));
  let count = 0;
  for (const page of scoredPages(storage, set, zset)) {
    scores.set(page.scores, count);
    count += page.scores.length;
    yield;
  }
  const ranks = shares.map((share) => rankOfShare(share, count));
  yield* select(scores, 0, count, ranks, random);
  return ranks.map((rank) => (count > 0 ? scores[rank] : NaN));
}
