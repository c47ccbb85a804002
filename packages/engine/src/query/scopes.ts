import type { Span } from '@setwise/protocol';
import type { Database } from '../keyspace/database.js';
import { NO_KEY, type KeyId } from '../keyspace/key-table.js';
import type { PatternIndex } from '../keyspace/pattern-index.js';
import { EMPTY_SET, EMPTY_SORTED_SET, type Formula, type SortedSetId, type Storage } from '../storage/index.js';
import { sortedSetType } from '../values/sorted-set/sorted-set-type.js';
import type { MatchedKey, Scope } from './expressions/binding.js';

/** Says which keys a user's patterns may match. */
export interface KeyReader {
  /** Equal for users who may read the same keys. */
  readonly identity: string;
  mayRead(key: Span): boolean;
}

/** The data as a command sees it: expiry applies, and a key of the wrong type is an error. */
export class CommandScope implements Scope {
  constructor(
    readonly db: Database,
    readonly patternIndex: PatternIndex,
    readonly reader: KeyReader,
    readonly nowMs: number,
    /** Throws if this server may lack some of the keys that a pattern matches. */
    readonly admitPattern?: (pattern: Span) => void,
  ) {}

  membersOf(key: Span): Formula {
    return this.db.findMembers(key);
  }

  scoresOf(key: Span): SortedSetId {
    return this.db.findSortedSet(key);
  }

  matching(pattern: Span): MatchedKey[] {
    const { db } = this;
    this.admitPattern?.(pattern);
    const matched: MatchedKey[] = [];
    for (const row of this.patternIndex.rowsMatching(db, pattern)) {
      const members = this.reader.mayRead(db.table.names.span(row)) ? this.membersAt(row) : undefined;
      if (members !== undefined) matched.push({ row, members });
    }
    return matched;
  }

  protected membersAt(row: KeyId): Formula | undefined {
    return this.db.isLive(row) ? this.db.membersAt(row) : undefined;
  }
}

/**
 * The data as a live query sees it. Expiry is not applied, because it arrives as changes, and a key of the wrong type
 * counts as empty. The time stands still until the query moves it on.
 */
export class LiveScope extends CommandScope {
  declare nowMs: number;

  constructor(
    readonly storage: Storage,
    { db, patternIndex, reader, nowMs }: CommandScope,
  ) {
    super(db, patternIndex, reader, nowMs);
  }

  override membersOf(key: Span): Formula {
    const row = this.db.table.names.find(key);
    return (row === NO_KEY ? undefined : this.membersAt(row)) ?? EMPTY_SET;
  }

  override scoresOf(key: Span): SortedSetId {
    const { table } = this.db;
    const row = table.names.find(key);
    return row !== NO_KEY && table.holds(row, sortedSetType) ? table.valueAt(row) : EMPTY_SORTED_SET;
  }

  protected override membersAt(row: KeyId): Formula | undefined {
    const { table } = this.db;
    return table.typeAt(row).membersOf(this.storage, table.valueAt(row));
  }
}
