import { compareSpans, type Span } from '@setwise/protocol';
import { MEMBERS_PER_STEP } from '../replies/member-list.js';
import type { Formula, MemberId, Storage } from '../storage/index.js';

/**
 * The first `limit` members by their bytes, of those after `after`. It reads the whole result once, but holds and
 * sorts only a few times `limit`: whenever there are too many, the later half goes, and so does all that follows it.
 */
export function firstSorted(
  { algebra, members }: Storage,
  formula: Formula,
  after: Span | undefined,
  limit: number,
): Int32Array {
  const page = new Int32Array(MEMBERS_PER_STEP);
  const best: { id: MemberId; bytes: Span }[] = [];
  let bound: Span | undefined;
  const trim = (): void => void best.sort((a, b) => compareSpans(a.bytes, b.bytes)).splice(limit);

  for (let cursor = 0, count = page.length; count === page.length;) {
    count = algebra.read(formula, cursor, page, page.length);
    for (const id of page.subarray(0, count)) {
      const bytes = members.span(id);
      if ((after && compareSpans(bytes, after) <= 0) || (bound && compareSpans(bytes, bound) > 0)) continue;
      best.push({ id, bytes });
    }
    if (count > 0) cursor = algebra.cursorAfter(page[count - 1]);
    if (best.length < 2 * limit) continue;
    trim();
    bound = best.at(-1)?.bytes;
  }
  trim();
  return Int32Array.from(best, ({ id }) => id);
}
