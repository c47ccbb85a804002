/** Up to this many ids, an insertion sort beats a call into the runtime. */
const SHORT_SORT_IDS = 24;

/** Sorts `ids[0..count)` in place, drops repeats, and answers how many are left. */
export function sortDistinct(ids: Int32Array, count: number): number {
  let ascending = 1;
  while (ascending < count && ids[ascending - 1] < ids[ascending]) ascending++;
  if (ascending >= count) return count;
  if (count > SHORT_SORT_IDS) ids.subarray(0, count).sort();
  else insertionSort(ids, ascending, count);
  let kept = 1;
  for (let i = 1; i < count; i++) if (ids[i] !== ids[kept - 1]) ids[kept++] = ids[i];
  return kept;
}

function insertionSort(ids: Int32Array, sorted: number, count: number): void {
  for (; sorted < count; sorted++) {
    const id = ids[sorted];
    let at = sorted;
    for (; at > 0 && ids[at - 1] > id; at--) ids[at] = ids[at - 1];
    ids[at] = id;
  }
}
