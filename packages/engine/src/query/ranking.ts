import { MEMBERS_PER_STEP } from '../replies/member-list.js';
import {
  compareMembers,
  type Formula,
  type MemberId,
  type SetId,
  type SortedSetId,
  type Storage,
} from '../storage/index.js';
import { runAtOnce, type Slices } from '../tick/slices.js';
import { readRanks, sliceRanks, type ScoredMembers } from '../values/sorted-set/scored-members.js';
import { sortByKeys } from './merge-sort.js';
import { heldByFirstSorted } from './sorted.js';

/** How many look-ups in sets are worth trying before a formula is evaluated. */
const MAX_PROBES = 8192;
const FIRST_PAGE_MEMBERS = 64;
/** Sorting costs about this many steps of a walk for each member. */
const SORT_COST = 16;

/** The order of a sorted set, or its reverse, and how many members are wanted from its start. */
export interface Ranking {
  readonly zset: SortedSetId;
  readonly isReversed: boolean;
  readonly limit: number;
}

/** Sorts by score, and equal scores by the members' bytes. It returns new arrays. */
export function* sortScored(
  { members }: Storage,
  { ids, scores }: ScoredMembers,
  isReversed = false,
): Slices<ScoredMembers> {
  const compareTied = (a: number, b: number): number => compareMembers(members, ids[a], ids[b]);
  const places = yield* sortByKeys(
    ids.map((_, place) => place),
    scores.slice(),
    compareTied,
  );
  if (isReversed) places.reverse();
  return {
    ids: places.map((place) => ids[place]),
    scores: new Float64Array(places.length).map((_, i) => scores[places[i]]),
  };
}

/** A list of scored members with room for a fixed number. */
class ScoredList {
  length = 0;
  readonly ids: Int32Array;
  readonly scores: Float64Array;

  constructor(capacity: number) {
    this.ids = new Int32Array(capacity);
    this.scores = new Float64Array(capacity);
  }

  get members(): ScoredMembers {
    return { ids: this.ids.subarray(0, this.length), scores: this.scores.subarray(0, this.length) };
  }

  push(id: MemberId, score: number): void {
    this.ids[this.length] = id;
    this.scores[this.length++] = score;
  }
}

/** Walks the sorted set's order, and keeps the members that the formula has. It gives up after `maxSteps` members. */
function* walk(
  storage: Storage,
  formula: Formula,
  { zset, isReversed, limit }: Ranking,
  maxSteps: number,
): Slices<ScoredMembers | undefined> {
  const all = { start: 0, count: storage.sortedSets.size(zset), isReversed };
  const found = new ScoredList(Math.min(limit, all.count));
  for (let steps = 0, pageSize = FIRST_PAGE_MEMBERS; steps < all.count && found.length < limit; yield) {
    if (steps >= maxSteps) return undefined;
    const { ids, scores } = readRanks(storage, zset, sliceRanks(all, steps, pageSize));
    for (let i = 0; i < ids.length && found.length < limit; i++)
      if (storage.algebra.has(formula, ids[i])) found.push(ids[i], scores[i]);
    steps += pageSize;
    pageSize = Math.min(2 * pageSize, MEMBERS_PER_STEP);
  }
  return found.members;
}

/** The members of a set that have a score, a page at a time in id order. Each page lasts until the next. */
export function* scoredPages(
  { algebra, sets, sortedSets }: Storage,
  set: SetId,
  zset: SortedSetId,
): Generator<ScoredMembers> {
  const page = new ScoredList(Math.min(sets.size(set), MEMBERS_PER_STEP));
  for (let cursor = 0, left = sets.size(set); left > 0; left -= MEMBERS_PER_STEP) {
    const count = algebra.read(set, cursor, page.ids, page.ids.length);
    cursor = algebra.cursorAfter(page.ids[count - 1]);
    sortedSets.readScores(zset, page.ids, count, page.scores);
    page.length = 0;
    for (let i = 0; i < count; i++) if (!Number.isNaN(page.scores[i])) page.push(page.ids[i], page.scores[i]);
    yield page.members;
  }
}

/** Reads the score of every member of the set. Whenever it holds too many, it drops those that can no longer be wanted. */
function* gather(storage: Storage, set: SetId, { zset, isReversed, limit }: Ranking): Slices<ScoredMembers> {
  const best = new ScoredList(heldByFirstSorted(storage.sets.size(set), limit));
  const sign = isReversed ? -1 : 1;
  let last: { id: MemberId; score: number } | undefined;

  function* trim(): Slices {
    const { ids, scores } = yield* sortScored(storage, best.members, isReversed);
    best.length = Math.min(limit, best.length);
    best.ids.set(ids.subarray(0, best.length));
    best.scores.set(scores.subarray(0, best.length));
    last = { id: ids[best.length - 1], score: scores[best.length - 1] };
  }

  for (const { ids, scores } of scoredPages(storage, set, zset)) {
    for (let i = 0; i < ids.length; i++) {
      const isTooLate =
        last &&
        sign * (scores[i] === last.score ? compareMembers(storage.members, ids[i], last.id) : scores[i] - last.score) >
          0;
      if (!isTooLate) best.push(ids[i], scores[i]);
      if (best.length >= 2 * limit + FIRST_PAGE_MEMBERS) yield* trim();
    }
    yield;
  }
  yield* trim();
  return best.members;
}

function countLeaves(formula: Formula): number {
  return typeof formula === 'number' || formula.op === 'range'
    ? 1
    : formula.inputs.reduce<number>((sum, input) => sum + countLeaves(input), 1);
}

/** The first members of a ranking that the formula has, if a short walk finds them without evaluating the formula. */
export function probeRanked(storage: Storage, formula: Formula, ranking: Ranking): ScoredMembers | undefined {
  const maxSteps = MAX_PROBES / countLeaves(formula);
  return ranking.limit < maxSteps ? runAtOnce(walk(storage, formula, ranking, maxSteps)) : undefined;
}

/**
 * The first members of a ranking that a set has. Neither the set nor the sorted set may change meanwhile.
 * If the set's members are likely to come early in the order, it walks that. If they do not, it reads all their scores.
 */
export function* firstRanked(storage: Storage, set: SetId, ranking: Ranking): Slices<ScoredMembers> {
  const size = storage.sets.size(set);
  const limit = Math.min(ranking.limit, size);
  const expectedSteps = (storage.sortedSets.size(ranking.zset) * limit) / size;
  const gatherSteps = size + SORT_COST * limit;
  const walked =
    expectedSteps < gatherSteps ? yield* walk(storage, set, { ...ranking, limit }, gatherSteps) : undefined;
  return walked ?? (yield* gather(storage, set, { ...ranking, limit }));
}
