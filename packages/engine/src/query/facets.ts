import { compareSpans, type Span } from '@setwise/protocol';
import type { Database } from '../keyspace/database.js';
import { EMPTY_SET, type Formula, type SetId, type SortedSetId, type Storage } from '../storage/index.js';
import type { MatchedKey } from './expressions/binding.js';

/** A key or a member, with its count or its score. */
export interface NamedValue {
  readonly name: Span;
  readonly value: number;
}

/** Runs `work` on the result of a formula as a set. */
export function withResult<Result>({ algebra, sets }: Storage, formula: Formula, work: (set: SetId) => Result): Result {
  if (typeof formula === 'number') return work(formula);
  const set = algebra.build(formula);
  try {
    return work(set);
  } finally {
    sets.free(set);
  }
}

/** How many members of the set each of the keys has. */
export function countFacets({ algebra }: Storage, set: SetId, keys: readonly MatchedKey[]): Float64Array {
  const counts = new Float64Array(keys.length);
  const sets = new Int32Array(keys.length);
  keys.forEach(({ members }, i) => (sets[i] = typeof members === 'number' ? members : EMPTY_SET));
  algebra.countEach(set, sets, keys.length, counts);
  keys.forEach(({ members }, i) => {
    if (typeof members !== 'number') counts[i] = algebra.count({ op: 'and', inputs: [set, members] });
  });
  return counts;
}

/** For each key, the sum of the scores of those members of the set that it has. It is undefined if none has a score. */
export function sumFacets(
  storage: Storage,
  set: SetId,
  keys: readonly MatchedKey[],
  zset: SortedSetId,
): (number | undefined)[] {
  return keys.map(({ members }) => {
    const { count, sum } = storage.algebra.addUp({ op: 'and', inputs: [set, members] }, zset);
    return count > 0 ? sum : undefined;
  });
}

/** A sum of both infinities is NaN, and comes last. */
export const rankOf = (value: number): number => (Number.isNaN(value) ? -Infinity : value);

/** The `limit` keys with the highest values, with ties in the order of the names. Keys without a value are left out. */
export function rankFacets(
  { table }: Database,
  keys: readonly MatchedKey[],
  valueAt: (index: number) => number | undefined,
  limit: number,
): NamedValue[] {
  // A typed array sorts numbers far faster than a comparator sorts objects, so it finds which keys need the comparator.
  const ranks = new Float64Array(keys.length).map((_, i) => rankOf(valueAt(i) ?? NaN));
  const lowest = limit < keys.length ? ranks.toSorted()[keys.length - limit] : -Infinity;
  const facets: NamedValue[] = [];
  keys.forEach(({ row }, i) => {
    const value = ranks[i] >= lowest ? valueAt(i) : undefined;
    if (value !== undefined) facets.push({ name: table.names.span(row), value });
  });
  return facets.sort((a, b) => rankOf(b.value) - rankOf(a.value) || compareSpans(a.name, b.name)).slice(0, limit);
}
