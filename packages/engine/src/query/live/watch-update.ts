import type { MemberList } from '../../replies/member-list.js';
import type { NamedValue } from '../facets.js';

/**
 * How a live result changed. Every watcher of equal queries gets the same object, so a transport can encode it once.
 * Its lists are borrowed for the length of the call; a reader opened on one lasts until it is closed.
 */
export interface ResultChange {
  /** Start from empty. */
  readonly reset: boolean;
  /** Both are empty for a watch of the count alone. */
  readonly added: MemberList;
  readonly removed: MemberList;
  /** The size of the result, after the change. */
  readonly count: number;
  /** All of a top n or of the facets, in their order. A watch of either gets them with each change. */
  readonly rows?: { readonly field: 'top' | 'facets'; readonly items: readonly NamedValue[] } | undefined;
}

export interface WatchUpdate {
  /** Counts from 1 on each connection. */
  readonly id: number;
  readonly change: ResultChange;
}
