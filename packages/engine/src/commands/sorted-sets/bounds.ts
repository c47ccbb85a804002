import { latin1Of, type Span } from '@setwise/protocol';
import { CommandError } from '../../errors/command-error.js';
import type { Args } from '../../specs/args.js';
import type { SortedSetId, Storage } from '../../storage/index.js';
import { readDouble } from '../../values/sorted-set/score-text.js';
import { sliceRanks, type RankRange } from '../../values/sorted-set/scored-members.js';

export type RangeKind = 'rank' | 'score' | 'lex';

/** Finds the ranks that a range covers in a sorted set. */
export type RangeFinder = (storage: Storage, zset: SortedSetId) => RankRange;

/** How many members lie before a bound. */
type BoundFinder = (storage: Storage, zset: SortedSetId) => number;

const EXCLUSIVE = '('.charCodeAt(0);
const INCLUSIVE = '['.charCodeAt(0);

const afterFirstByte = ({ bytes, start, end }: Span): Span => ({ bytes, start: start + 1, end });
const firstByteOf = ({ bytes, start, end }: Span): number | undefined => (end > start ? bytes[start] : undefined);

function scoreBound(text: Span, isUpper: boolean): BoundFinder {
  const isExclusive = firstByteOf(text) === EXCLUSIVE;
  const score = readDouble(isExclusive ? afterFirstByte(text) : text);
  if (Number.isNaN(score)) throw new CommandError('ERR min or max is not a float');
  return ({ sortedSets }, zset) => sortedSets.countBelowScore(zset, score, isUpper !== isExclusive);
}

function lexBound(text: Span, isUpper: boolean): BoundFinder {
  const first = firstByteOf(text);
  if (first === EXCLUSIVE || first === INCLUSIVE) {
    return ({ sortedSets }, zset) =>
      sortedSets.countBelowText(zset, afterFirstByte(text), isUpper === (first === INCLUSIVE));
  }
  const sign = text.end - text.start === 1 ? latin1Of(text) : '';
  if (sign !== '-' && sign !== '+') throw new CommandError('ERR min or max not valid string range item');
  return ({ sortedSets }, zset) => (sign === '-' ? 0 : sortedSets.size(zset));
}

/** Both ends are included, and a negative one counts from the other end. */
function rankRange(first: number, last: number, isReversed: boolean): RangeFinder {
  return ({ sortedSets }, zset) => {
    const size = sortedSets.size(zset);
    const offset = Math.max(0, first < 0 ? size + first : first);
    const end = 1 + (last < 0 ? size + last : last);
    return sliceRanks({ start: 0, count: size, isReversed }, offset, end - offset);
  };
}

/** Reads the two ends of a range, from the argument at `index` on. In reverse, a score or a text has its upper end first. */
export function rangeAt(args: Args, index: number, kind: RangeKind, isReversed = false): RangeFinder {
  if (kind === 'rank') return rankRange(args.integer(index), args.integer(index + 1), isReversed);
  const boundOf = kind === 'score' ? scoreBound : lexBound;
  const lower = boundOf(args.at(isReversed ? index + 1 : index), false);
  const upper = boundOf(args.at(isReversed ? index : index + 1), true);
  return (storage, zset) => {
    const start = lower(storage, zset);
    return { start, count: Math.max(0, upper(storage, zset) - start), isReversed };
  };
}
