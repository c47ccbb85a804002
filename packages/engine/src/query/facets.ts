import { compareSpans, type Span } from '@setwise/protocol';
import type { Call } from '../dispatch/command.js';
import type { Formula } from '../storage/index.js';

export interface Facet {
  readonly key: Span;
  readonly count: number;
}

/** How many of the result each matching set holds, of those that the user may read: highest first, ties by key, no zeros. */
export function facetsOf({ db, engine, session: { user } }: Call, formula: Formula, pattern: Span): Facet[] {
  const { algebra, sets } = engine.storage;
  const { table } = db;
  const rows = engine.patternIndex
    .rowsMatching(db, pattern)
    .filter(
      (row) =>
        table.setAt(row) > 0 && (user.mayUseEveryKey || user.mayUse(table.names.span(row), 'read')) && db.isLive(row),
    );
  const candidates = new Int32Array(rows.map((row) => db.visibleSet(row)));
  const counts = new Float64Array(rows.length);

  const result = typeof formula === 'number' ? formula : algebra.build(formula);
  try {
    algebra.countEach(result, candidates, rows.length, counts);
  } finally {
    if (result !== formula) sets.free(result);
  }
  return rows
    .map((row, i) => ({ key: table.names.span(row), count: counts[i] }))
    .filter(({ count }) => count > 0)
    .sort((a, b) => b.count - a.count || compareSpans(a.key, b.key));
}
