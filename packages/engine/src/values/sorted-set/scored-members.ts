import type { SortedSetId, Storage } from '../../storage/index.js';

const PAGE_MEMBERS = 1024;
/** An edit holds objects for its members, so a large sorted set is built in several. */
const BUILT_AT_ONCE = 16_384;

/** Members, each with the score at the same index. */
export interface ScoredMembers {
  readonly ids: Int32Array;
  readonly scores: Float64Array;
}

export const SCORED_MEMBER_BYTES = Int32Array.BYTES_PER_ELEMENT + Float64Array.BYTES_PER_ELEMENT;

/** `count` members in a row, in the order of their ranks or in reverse. */
export interface RankRange {
  /** The lowest rank among them, whatever the direction. */
  readonly start: number;
  readonly count: number;
  readonly isReversed?: boolean;
}

export function readRanks(
  { sortedSets }: Storage,
  zset: SortedSetId,
  { start, count, isReversed }: RankRange,
): ScoredMembers {
  const ids = new Int32Array(count);
  const scores = new Float64Array(count);
  sortedSets.read(zset, start, count, ids, scores);
  return isReversed ? { ids: ids.reverse(), scores: scores.reverse() } : { ids, scores };
}

/** The part of a range that is left after its first `offset` members, with at most `limit` members. */
export function sliceRanks({ start, count, isReversed }: RankRange, offset: number, limit: number): RankRange {
  const kept = Math.max(0, Math.min(limit, count - offset));
  return { start: isReversed ? start + count - offset - kept : start + offset, count: kept, isReversed };
}

/** All members of a sorted set, a page at a time. The sorted set must not change meanwhile. */
export function* pagesOfSortedSet(storage: Storage, zset: SortedSetId, isReversed = false): Generator<ScoredMembers> {
  const all = { start: 0, count: storage.sortedSets.size(zset), isReversed };
  for (let offset = 0; offset < all.count; offset += PAGE_MEMBERS) {
    yield readRanks(storage, zset, sliceRanks(all, offset, PAGE_MEMBERS));
  }
}

/** A new sorted set of these members, none of which may repeat. */
export function sortedSetOf({ sortedSets }: Storage, { ids, scores }: ScoredMembers): SortedSetId {
  const zset = sortedSets.create();
  try {
    for (let at = 0; at < ids.length; at += BUILT_AT_ONCE) {
      sortedSets.setMany(zset, ids.subarray(at), scores.subarray(at), Math.min(BUILT_AT_ONCE, ids.length - at));
    }
  } catch (error) {
    sortedSets.free(zset);
    throw error;
  }
  return zset;
}
