import { compareSpans, type Span } from '@setwise/protocol';
import { visitChanged, type Change } from '../../changes/change.js';
import type { KeyId } from '../../keyspace/key-table.js';
import { MemberList } from '../../replies/member-list.js';
import { EMPTY_SET, type SetId } from '../../storage/index.js';
import { countFacets, rankFacets, type NamedValue } from '../facets.js';
import type { LiveQuery } from './live-query.js';
import { copyRows, releaseChange, type LiveView } from './live-view.js';
import type { ResultChange } from './watch-update.js';

const FACET_BYTES = 96;

/**
 * How many members of a live result each of the keys that match a pattern has.
 *
 * A key's count is always that of the key as it is now, and the result as it was last refreshed. So a change to the key
 * is counted at once, and a change to the result at the refresh, each at the cost of only the members that changed.
 */
export class LiveFacets implements LiveView {
  readonly keys = [];
  readonly patterns: readonly Span[];
  readonly #query: LiveQuery;
  readonly #limit: number;
  /** By the keys' rows. A key that has none here is counted afresh. */
  #counts = new Map<KeyId, number>();
  #shown: NamedValue[];

  constructor(query: LiveQuery, pattern: Span, limit: number) {
    this.patterns = [pattern];
    this.#query = query;
    this.#limit = limit;
    this.#shown = this.#recount(EMPTY_SET, EMPTY_SET);
  }

  get sizeBytes(): number {
    return FACET_BYTES * this.#counts.size;
  }

  notice(change: Change): void {
    const { scope, result } = this.#query;
    const rowOf = (key: Span): KeyId => scope.db.table.names.find(key);
    const difference = membersGained(change);
    const count = difference && this.#counts.get(rowOf(difference.key));
    // A new key may have the row of one that has gone.
    if (difference && count !== undefined && !('created' in change && change.created)) {
      const inResult = difference.members.filter((member) => scope.storage.sets.has(result, member)).length;
      this.#counts.set(rowOf(difference.key), count + difference.sign * inResult);
    } else
      visitChanged(
        change,
        (_, key) => this.#counts.delete(rowOf(key)),
        () => this.#counts.clear(),
      );
  }

  refresh(): ResultChange | undefined {
    const formerCount = this.#query.count;
    const former = this.#shown;
    const change = this.#query.refresh(true);
    try {
      this.#shown = this.#recount(change.added.set, change.removed.set);
    } finally {
      releaseChange(change);
    }
    const isSameRow = ({ name, value }: NamedValue, i: number): boolean =>
      value === former[i].value && compareSpans(name, former[i].name) === 0;
    const isSame = change.count === formerCount && this.#shown.length === former.length && this.#shown.every(isSameRow);
    return isSame ? undefined : { ...this.whole(), reset: false };
  }

  whole(): ResultChange {
    const none = new MemberList(this.#query.scope.storage);
    return {
      reset: true,
      added: none,
      removed: none,
      count: this.#query.count,
      rows: { field: 'facets', items: this.#shown },
    };
  }

  /** Brings the counts up to date with a result that has gained and lost these members, and returns the rows to show. */
  #recount(added: SetId, removed: SetId): NamedValue[] {
    const { scope, result } = this.#query;
    const keys = scope.matching(this.patterns[0]);
    const known = keys.filter(({ row }) => this.#counts.has(row));
    const fresh = keys.filter(({ row }) => !this.#counts.has(row));
    const gained = countFacets(scope.storage, added, known);
    const lost = countFacets(scope.storage, removed, known);
    const freshCounts = countFacets(scope.storage, result, fresh);
    this.#counts = new Map([
      ...known.map(({ row }, i) => [row, this.#counts.get(row)! + gained[i] - lost[i]] as const),
      ...fresh.map(({ row }, i) => [row, freshCounts[i]] as const),
    ]);
    return copyRows(rankFacets(scope.db, keys, (i) => this.#counts.get(keys[i].row) || undefined, this.#limit));
  }
}

/** The members that came to a key or left it, if the change tells which. */
function membersGained(change: Change): { key: Span; members: Int32Array; sign: number } | undefined {
  if (change.kind !== 'add' && change.kind !== 'remove') return undefined;
  return { key: change.key, members: change.members.subarray(0, change.count), sign: change.kind === 'add' ? 1 : -1 };
}
