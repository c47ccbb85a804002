import { copyOf, spanOf, type Span } from '@setwise/protocol';
import type { Change } from '../../changes/change.js';
import { CommandError } from '../../errors/command-error.js';
import type { NamedValue } from '../facets.js';
import type { ResultChange } from './watch-update.js';

/** The most rows that a live top n may have, and that live facets send. */
export const MAX_LIVE_ROWS = 10_000;
/** Each change carries all rows, so their names together are limited too. */
const MAX_ROW_BYTES = 4 * 2 ** 20;

/** Something that is worked out from a live query's result, and kept up to date with it. */
export interface LiveView {
  /** The keys and patterns that it reads, beside those of the expression. */
  readonly keys: readonly Span[];
  readonly patterns: readonly Span[];
  /** About what it takes on the JavaScript heap. */
  readonly sizeBytes: number;
  /** Hears of each change to what it or the expression reads, before the query is refreshed. */
  notice?(change: Change): void;
  /** Refreshes the query and then itself. It returns undefined if the watchers have nothing to hear. */
  refresh(): ResultChange | undefined;
  /** All of it, for a watcher who starts from empty. */
  whole(): ResultChange;
}

/** Copies of the rows, which stay valid when the data changes. */
export function copyRows(rows: readonly NamedValue[]): NamedValue[] {
  const sizeBytes = rows.reduce((sum, { name }) => sum + name.end - name.start, 0);
  if (sizeBytes > MAX_ROW_BYTES)
    throw new CommandError(
      `ERR the names in a live list are over the limit of ${MAX_ROW_BYTES} bytes: lower its LIMIT`,
    );
  return rows.map(({ name, value }) => ({ name: spanOf(copyOf(name)), value }));
}

export function releaseChange({ added, removed }: ResultChange): void {
  added.release();
  removed.release();
}
