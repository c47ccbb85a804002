import { compareSpans, type Span } from '@setwise/protocol';
import type { Database } from '../keyspace/database.js';
import type { KeyId } from '../keyspace/key-table.js';
import type { Formula, Storage } from '../storage/index.js';

/** More than a pattern may match, and few enough for a count and an index to share a double. */
const INDEX_RANGE = 2 ** 20;

export interface Facet {
  readonly key: Span;
  readonly count: number;
}

const byKey = (a: Facet, b: Facet): number => compareSpans(a.key, b.key);

/** Counts how much of the result each of these rows holds. The highest comes first, ties go by key, and zeros are left out. */
export function facetsOf(
  storage: Storage,
  db: Database,
  formula: Formula,
  matching: readonly KeyId[],
  limit: number,
): Facet[] {
  const { algebra, sets } = storage;
  const rows: KeyId[] = [];
  const candidates = new Int32Array(matching.length);
  for (const row of matching) {
    const members = db.isLive(row) ? db.membersAt(row) : undefined;
    if (members === undefined) continue;
    candidates[rows.length] = members;
    rows.push(row);
  }
  const counts = new Float64Array(rows.length);

  const result = typeof formula === 'number' ? formula : algebra.build(formula);
  try {
    algebra.countEach(result, candidates, rows.length, counts);
  } finally {
    if (result !== formula) sets.free(result);
  }

  // A typed array sorts numbers far faster than a comparator sorts objects, so only ties get one.
  const ranked = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) ranked[i] = counts[i] * INDEX_RANGE + i;
  ranked.sort();
  const facets: Facet[] = [];
  for (let at = rows.length - 1; at >= 0 && ranked[at] >= INDEX_RANGE && facets.length < limit;) {
    const count = Math.floor(ranked[at] / INDEX_RANGE);
    const tied: Facet[] = [];
    for (; at >= 0 && ranked[at] >= count * INDEX_RANGE; at--) {
      tied.push({ key: db.table.names.span(rows[ranked[at] - count * INDEX_RANGE]), count });
    }
    for (const facet of tied.length > 1 ? tied.sort(byKey) : tied) if (facets.length < limit) facets.push(facet);
  }
  return facets;
}
