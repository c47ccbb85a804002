import type { Slices } from '../tick/slices.js';
import { wholeNameOf } from './expressions/part-names.js';
import { rankOf } from './facets.js';
import { STEPS_PER_SLICE } from './merge-sort.js';

/** A member with its score, or a key with its count. The name has one character per byte. */
export interface Row {
  readonly name: string;
  readonly value: number;
}

type Order<Item> = (a: Item, b: Item) => number;

export const byBytes: Order<string> = (a, b) => (a < b ? -1 : Number(a > b));

/** The order of a sorted set, or its reverse. */
export function byScore(isReversed: boolean): Order<Row> {
  const sign = isReversed ? -1 : 1;
  return (a, b) => sign * (a.value === b.value ? byBytes(a.name, b.name) : a.value - b.value);
}

/** The first `limit` items of lists that are each in this order. */
export function* mergeSorted<Item>(lists: readonly Item[][], order: Order<Item>, limit: number): Slices<Item[]> {
  if (lists.length === 1) return lists[0].slice(0, limit);
  const half = lists.length >> 1;
  const left = yield* mergeSorted(lists.slice(0, half), order, limit);
  const right = yield* mergeSorted(lists.slice(half), order, limit);
  const merged: Item[] = [];
  const length = Math.min(limit, left.length + right.length);
  for (let i = 0, j = 0; merged.length < length;) {
    const takesLeft = j === right.length || (i < left.length && order(left[i], right[j]) <= 0);
    merged.push(takesLeft ? left[i++] : right[j++]);
    if (merged.length % STEPS_PER_SLICE === 0) yield;
  }
  return merged;
}

/** Adds up the parts' facets under the names of the whole sets, and ranks them. Each part must list all of its own. */
export function* mergeFacets(lists: readonly (readonly Row[])[], limit: number): Slices<Row[]> {
  const sums = new Map<string, number>();
  for (const rows of lists) {
    for (const { name, value } of rows) {
      const wholeName = wholeNameOf(name);
      sums.set(wholeName, (sums.get(wholeName) ?? 0) + value);
    }
    yield;
  }
  const rows = Array.from(sums, ([name, value]) => ({ name, value }));
  return rows.sort((a, b) => rankOf(b.value) - rankOf(a.value) || byBytes(a.name, b.name)).slice(0, limit);
}
