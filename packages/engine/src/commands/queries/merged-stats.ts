import { rankOfShare, Tally } from '../../query/distribution.js';
import type { Totals } from '../../storage/index.js';
import { formatScore } from '../../values/sorted-set/score-text.js';
import { numberOf, rowsOf, type PartReply } from '../../watches/part-changes.js';
import type { Word } from '../parts/sites.js';
import type { Steps } from '../parts/steps.js';
import { keptChanging, MAX_TRIES, sumOf } from './merged-members.js';
import { MAX_LIST_LENGTH, type SplitQuery } from './query-command.js';

/** Up to this many scores, the parts send them all. */
const FEW_SCORES = 1000;
/** Each try after the first looks at ranges that are this many times as wide. */
const WIDENING = 8;
/** SQ.STATS answers five names and figures before its quantiles or its tally. */
const TOTALS_LENGTH = 10;

export type Figures = Pick<Totals, 'count' | 'sum' | 'min' | 'max'>;

interface MergedStats {
  readonly totals: Figures;
  readonly quantiles: number[];
}

type StatsReply = PartReply[];

function totalsOf(replies: readonly StatsReply[]): Figures {
  const figuresAt = (index: number): number[] =>
    replies.filter(([, count]) => count !== 0).map((reply) => numberOf(reply[index]));
  return {
    count: sumOf(figuresAt(1)),
    sum: sumOf(figuresAt(3)),
    min: Math.min(...figuresAt(5)),
    max: Math.max(...figuresAt(7)),
  };
}

/**
 * Ranges of scores that hold the quantiles, as bounds for a `Tally`. Each part has sent `sampleCount` evenly ranked
 * scores, which place any rank of the whole to within one `sampleCount`th of all scores.
 */
function rangesAround(
  shares: readonly number[],
  replies: StatsReply[],
  sampleCount: number,
  widening: number,
): number[] {
  const samples = replies
    .filter(([, count]) => count !== 0)
    .flatMap((reply) =>
      rowsOf(reply.slice(TOTALS_LENGTH)).map(({ value }) => ({
        score: value,
        weight: numberOf(reply[1]) / sampleCount,
      })),
    )
    .sort((a, b) => (a.score < b.score ? -1 : Number(a.score > b.score)));
  const { count } = totalsOf(replies);
  const margin = (widening * count) / sampleCount;

  /** Gives a function that takes ascending ranks, and answers the first sample that has so many scores up to it. */
  function seeker(): (rank: number) => number {
    let index = -1;
    let passed = 0;
    return (rank) => {
      while (passed < rank && index < samples.length) passed += samples[++index]?.weight ?? 0;
      return index < 0 ? -Infinity : (samples[index]?.score ?? Infinity);
    };
  }

  const [lowAt, highAt] = [seeker(), seeker()];
  const bounds: number[] = [];
  for (const share of shares.toSorted((a, b) => a - b)) {
    const low = lowAt(share * count - 2 * margin);
    const high = highAt(share * count + margin);
    const joinsLast = low <= bounds[bounds.length - 1] || bounds.length === MAX_LIST_LENGTH;
    if (joinsLast) bounds[bounds.length - 1] = high;
    else bounds.push(low, high);
  }
  return bounds;
}

/**
 * The exact figures of all parts together. For quantiles, samples first narrow down where each lies, and then the parts
 * tally only the scores there. The answer comes from that last round alone, so a write between rounds cannot spoil it.
 */
export function* mergeStats(query: SplitQuery, key: Word, shares: readonly number[]): Steps<MergedStats> {
  const { parts } = query;
  const ask = (...rest: Word[]): Steps<StatsReply[]> => parts.ask(query.wordsOf('SQ.STATS', key, ...rest));
  let totals = totalsOf(yield* ask());
  if (shares.length === 0) return { totals, quantiles: [] };

  for (let tries = 0; tries < MAX_TRIES; tries++) {
    let bounds = [-Infinity, Infinity];
    if (totals.count > FEW_SCORES) {
      // This makes the samples about as many as the scores that are tallied.
      const sampleCount = Math.min(MAX_LIST_LENGTH, Math.ceil(Math.sqrt((totals.count * shares.length) / parts.count)));
      const steps = Array.from({ length: sampleCount }, (_, i) => (i + 1) / sampleCount);
      bounds = rangesAround(shares, yield* ask('QUANTILES', sampleCount, ...steps), sampleCount, WIDENING ** tries);
    }
    const replies = yield* ask('TALLY', bounds.length, ...bounds.map(formatScore));
    totals = totalsOf(replies);
    if (totals.count === 0) return { totals, quantiles: shares.map(() => NaN) };
    const tally = new Tally(bounds);
    for (const reply of replies) {
      const [, outside, , inside] = reply.slice(TOTALS_LENGTH) as PartReply[][];
      outside.forEach((count, gap) => (tally.outside[gap] += numberOf(count)));
      for (let i = 0; i < inside.length; i += 2) tally.add(numberOf(inside[i]), numberOf(inside[i + 1]));
      yield;
    }
    const { count } = totals;
    const quantiles = tally.scoresAt(shares.map((share) => rankOfShare(share, count)));
    if (quantiles.every((score) => score !== undefined)) return { totals, quantiles };
  }
  throw keptChanging();
}
