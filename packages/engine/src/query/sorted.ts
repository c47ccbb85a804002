import { compareSpans, type Span } from '@setwise/protocol';
import { CommandError } from '../errors/command-error.js';
import { MEMBERS_PER_STEP } from '../replies/member-list.js';
import type { Formula, Storage } from '../storage/index.js';
import { PackedSpans } from './packed-spans.js';

/** A sort holds the server, and the runtime's own needs room on its heap for every item. */
export const MAX_SORTED_MEMBERS = 20_000_000;

export const tooManyToSort = (): CommandError =>
  new CommandError(`ERR at most ${MAX_SORTED_MEMBERS} members can be sorted at once`);

/** The ids, ordered by a comparison of their places in `ids`. */
export function reorder(ids: Int32Array, compare: (i: number, j: number) => number): Int32Array {
  const places = ids.map((_, place) => place).sort(compare);
  return places.map((place) => ids[place]);
}

export function packMembers({ members }: Storage, ids: Int32Array): PackedSpans {
  const packed = new PackedSpans(ids.length);
  for (const id of ids) packed.push(members.span(id));
  return packed;
}

/**
 * The first `limit` members by their bytes, of those after `after`. It reads the whole result once, but holds only a
 * few times `limit`: whenever there are too many, the later ones go, and so does all that would follow them.
 */
export function firstSorted(storage: Storage, formula: Formula, after: Span | undefined, limit: number): Int32Array {
  const { algebra, members } = storage;
  const size = algebra.count(formula);
  if (Math.min(size, limit) > MAX_SORTED_MEMBERS) throw tooManyToSort();
  const page = new Int32Array(MEMBERS_PER_STEP);
  const best = new Int32Array(Math.min(size, 2 * limit + MEMBERS_PER_STEP));
  let kept = 0;
  let bound: Span | undefined;

  function trim(): void {
    const ids = best.subarray(0, kept);
    const packed = packMembers(storage, ids);
    best.set(reorder(ids, (i, j) => compareSpans(packed.at(i), packed.at(j))));
    kept = Math.min(kept, limit);
  }

  for (let cursor = 0, left = size; left > 0; left -= page.length) {
    const count = algebra.read(formula, cursor, page, page.length);
    cursor = algebra.cursorAfter(page[count - 1]);
    for (const id of page.subarray(0, count)) {
      const bytes = members.span(id);
      if ((!after || compareSpans(bytes, after) > 0) && (!bound || compareSpans(bytes, bound) < 0)) best[kept++] = id;
    }
    if (kept < 2 * limit) continue;
    trim();
    bound = members.span(best[kept - 1]);
  }
  trim();
  return best.subarray(0, kept);
}
