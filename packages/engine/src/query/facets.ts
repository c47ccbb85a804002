import { compareSpans, type Span } from '@setwise/protocol';
import type { Call } from '../dispatch/command.js';
import type { Formula } from '../storage/index.js';

/** More than a pattern may match, and few enough for a count and an index to share a double. */
const INDEX_RANGE = 2 ** 20;

export interface Facet {
  readonly key: Span;
  readonly count: number;
}

const byKey = (a: Facet, b: Facet): number => compareSpans(a.key, b.key);

/** How many of the result each matching set holds, of those that the user may read: highest first, ties by key, no zeros. */
export function facetsOf(call: Call, formula: Formula, pattern: Span, limit: number): Facet[] {
  const { db, engine } = call;
  const { algebra, sets } = engine.storage;
  const rows = readableSets(call, engine.patternIndex.rowsMatching(db, pattern));
  const candidates = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) candidates[i] = db.visibleSet(rows[i]);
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

function readableSets({ db, session: { user } }: Call, rows: readonly number[]): number[] {
  const { table } = db;
  return rows.filter(
    (row) =>
      table.setAt(row) > 0 && (user.mayUseEveryKey || user.mayUse(table.names.span(row), 'read')) && db.isLive(row),
  );
}
