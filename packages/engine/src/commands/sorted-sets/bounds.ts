import { compareSpans, latin1Of, type Span } from '@setwise/protocol';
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

/** The most members that Redis keeps in a flat list, by default. */
const MAX_WALKED_MEMBERS = 128;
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

/** Whether a member lies before a bound that `lexBound` has accepted. */
function isBefore(member: Span, bound: Span, isUpper: boolean): boolean {
  const first = firstByteOf(bound);
  if (first !== EXCLUSIVE && first !== INCLUSIVE) return latin1Of(bound) === '+';
  const order = compareSpans(member, afterFirstByte(bound));
  return order < 0 || (order === 0 && isUpper === (first === INCLUSIVE));
}

/**
 * A range of texts has no defined meaning where scores differ. Redis then walks a small sorted set from the end at which
 * the range starts, and a replica of Redis must remove the same members, so this walks the same way.
 */
function walkTexts(storage: Storage, zset: SortedSetId, min: Span, max: Span, isReversed: boolean): RankRange {
  const ids = new Int32Array(storage.sortedSets.size(zset));
  storage.sortedSets.read(zset, 0, ids.length, ids);
  const reachesMin = (rank: number): boolean => !isBefore(storage.members.span(ids[rank]), min, false);
  const isWithinMax = (rank: number): boolean => isBefore(storage.members.span(ids[rank]), max, true);
  let [start, end] = isReversed ? [ids.length, ids.length] : [0, 0];
  if (ids.length === 0 || !reachesMin(ids.length - 1) || !isWithinMax(0)) return { start, count: 0, isReversed };
  if (isReversed) {
    while (!isWithinMax(end - 1)) end--;
    for (start = end; start > 0 && reachesMin(start - 1);) start--;
  } else {
    while (!reachesMin(start)) start++;
    for (end = start; end < ids.length && isWithinMax(end);) end++;
  }
  return { start, count: end - start, isReversed };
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
  const min = args.at(isReversed ? index + 1 : index);
  const max = args.at(isReversed ? index : index + 1);
  const lower = boundOf(min, false);
  const upper = boundOf(max, true);
  return (storage, zset) => {
    if (kind === 'lex' && storage.sortedSets.size(zset) <= MAX_WALKED_MEMBERS)
      return walkTexts(storage, zset, min, max, isReversed);
    const start = lower(storage, zset);
    return { start, count: Math.max(0, upper(storage, zset) - start), isReversed };
  };
}
