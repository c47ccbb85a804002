import type { SetId, Storage } from '../../storage/index.js';
import { MAX_PAGE_MEMBERS, type MemberPage } from '../record/value-type.js';

/** All members of a set, in the order of their ids. The set must not change meanwhile. */
export function* pagesOfSet({ algebra, sets }: Storage, set: SetId): Generator<MemberPage> {
  const ids = new Int32Array(Math.min(sets.size(set), MAX_PAGE_MEMBERS));
  for (let left = sets.size(set), cursor = 0; left > 0;) {
    const count = algebra.read(set, cursor, ids, ids.length);
    cursor = algebra.cursorAfter(ids[count - 1]);
    left -= count;
    yield { ids, count };
  }
}
