import { compareSpans, type Span } from '@setwise/protocol';
import { MEMBERS_PER_STEP } from '../replies/member-list.js';
import { compareMembers, NO_MEMBER, type SetId, type Storage } from '../storage/index.js';
import type { Slices } from '../tick/slices.js';
import { sortByKeys, STEPS_PER_SLICE } from './merge-sort.js';

/** This many bytes of a member make a sort key that a double holds exactly. */
const KEY_BYTES = 6;
/** Only this much of what all members begin with is looked for, so that long members cost no more than short ones. */
const MAX_SHARED_BYTES = 256;

/** All ids of a set, in id order. */
export function* readIds({ algebra, sets }: Storage, set: SetId): Slices<Int32Array> {
  const ids = new Int32Array(sets.size(set));
  for (let at = 0, cursor = 0; at < ids.length; yield) {
    at += algebra.read(set, cursor, ids.subarray(at), Math.min(ids.length - at, 8 * STEPS_PER_SLICE));
    cursor = algebra.cursorAfter(ids[at - 1]);
  }
  return ids;
}

/** Sorts members by their bytes. It overwrites `ids`, and returns the sorted ids, which may be in a new array. */
export function* sortMembers({ members }: Storage, ids: Int32Array): Slices<Int32Array> {
  if (ids.length < 2) return ids;
  // Members such as `user:1234` begin alike, so the keys are taken from where they first differ.
  const first = members.span(ids[0]);
  let sharedBytes = Math.min(MAX_SHARED_BYTES, first.end - first.start);
  for (let i = 1; i < ids.length && sharedBytes > 0; i++) {
    sharedBytes = sharedLength(first, members.span(ids[i]), sharedBytes);
    if (i % STEPS_PER_SLICE === 0) yield;
  }
  const keys = new Float64Array(ids.length);
  for (let i = 0; i < ids.length; i++) {
    keys[i] = sortKeyOf(members.span(ids[i]), sharedBytes);
    if ((i + 1) % STEPS_PER_SLICE === 0) yield;
  }
  return yield* sortByKeys(ids, keys, (a, b) => compareMembers(members, a, b));
}

function sharedLength(a: Span, b: Span, max: number): number {
  let length = 0;
  while (length < max && b.start + length < b.end && a.bytes[a.start + length] === b.bytes[b.start + length]) length++;
  return length;
}

/** A number that orders texts as their bytes from `offset` on do, except that different texts may get the same. */
export function sortKeyOf({ bytes, start, end }: Span, offset = 0): number {
  let key = 0;
  for (let at = start + offset; at < start + offset + KEY_BYTES; at++) key = 256 * key + (at < end ? bytes[at] : 0);
  return key;
}

/** How many ids `firstSorted` holds at most. */
export const heldByFirstSorted = (size: number, limit: number): number => Math.min(size, 2 * limit + MEMBERS_PER_STEP);

/**
 * The first `limit` members of a frozen set by their bytes, of those after `after`. It reads the set once, but holds only
 * a few times `limit`: whenever there are too many, the later ones go, and so does all that would follow them.
 */
export function* firstSorted(storage: Storage, set: SetId, after: Span | undefined, limit: number): Slices<Int32Array> {
  const { algebra, members, sets } = storage;
  const size = sets.size(set);
  const page = new Int32Array(Math.min(size, MEMBERS_PER_STEP));
  const best = new Int32Array(heldByFirstSorted(size, limit));
  let kept = 0;
  let last = NO_MEMBER;

  function* trim(): Slices {
    const sorted = yield* sortMembers(storage, best.subarray(0, kept));
    kept = Math.min(kept, limit);
    best.set(sorted.subarray(0, kept));
  }

  for (let cursor = 0, left = size; left > 0; left -= page.length) {
    const count = algebra.read(set, cursor, page, page.length);
    cursor = algebra.cursorAfter(page[count - 1]);
    for (const id of page.subarray(0, count)) {
      const isTooLate = last !== NO_MEMBER && compareMembers(members, id, last) > 0;
      if (!isTooLate && (!after || compareSpans(members.span(id), after) > 0)) best[kept++] = id;
    }
    yield;
    if (kept < 2 * limit) continue;
    yield* trim();
    last = best[kept - 1];
  }
  yield* trim();
  return best.subarray(0, kept);
}
