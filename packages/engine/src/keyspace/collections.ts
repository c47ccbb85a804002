import type { Span } from '@setwise/protocol';
import type { Edit, MemberEvent } from '../changes/change.js';
import { NO_DEADLINE, NO_MEMBER, type MemberDeadlines, type MemberId } from '../storage/index.js';
import { freeEntry } from '../values/index.js';
import type { Collection, CollectionType } from '../values/record/value-type.js';
import type { Database } from './database.js';
import { NO_KEY, type KeyId } from './key-table.js';
import type { Keyspace } from './keyspace.js';

/** The value that an edit works on. */
export interface Editing<Value> {
  readonly value: Value;
  /** The deadlines of its members, to read and to change. It may throw `OutOfMemoryError`, so call it first. */
  deadlines(): MemberDeadlines;
}

/**
 * Reads and writes the members of one database's values, whatever their type. A key is made by its first member, and
 * goes with its last. The rows must be live ones that hold a collection.
 */
export class Collections {
  readonly #keyspace: Keyspace;
  readonly #db: Database;

  constructor(keyspace: Keyspace, db: Database) {
    this.#keyspace = keyspace;
    this.#db = db;
  }

  /** How many members readers see. `NO_KEY` has none. */
  size(id: KeyId): number {
    if (id === NO_KEY) return 0;
    const { clock, expiry } = this.#keyspace;
    return this.storedSize(id) - (expiry.overdueIn(this.#db.table, id)?.countExpired(clock.nowMs) ?? 0);
  }

  /** How many members are stored, overdue ones included. */
  storedSize(id: KeyId): number {
    return this.#collectionAt(id).size(this.#keyspace.storage, this.#db.table.valueAt(id));
  }

  /** Whether readers see this member. It takes `NO_KEY` and `NO_MEMBER` too. */
  has(id: KeyId, member: MemberId): boolean {
    if (id === NO_KEY || member === NO_MEMBER) return false;
    const { expiry, storage } = this.#keyspace;
    const { table } = this.#db;
    if (!this.#collectionAt(id).has(storage, table.valueAt(id), member)) return false;
    const deadlines = expiry.overdueIn(table, id);
    return !deadlines || !expiry.isOverdue(deadlines.get(member));
  }

  /** `NO_DEADLINE` when the member has none. */
  deadlineOf(id: KeyId, member: MemberId): number {
    return this.#db.table.memberDeadlinesAt(id)?.get(member) ?? NO_DEADLINE;
  }

  /** The row of a key for a write that names these members, none of which is then overdue. It may be `NO_KEY`. */
  findToWrite(key: Span, type: CollectionType, members: Int32Array, count: number): KeyId {
    const id = this.#db.findRow(key, type);
    // A live row has a member that is not overdue, so this cannot remove the row.
    if (id !== NO_KEY) this.#keyspace.expiry.expireAmong(this.#db, id, members, count);
    return id;
  }

  /**
   * Edits a value in place, and reports the edit. A missing key starts as an empty value.
   *
   * @param members Those that `change` may touch.
   * @param change Answers undefined if it changed nothing. If it throws, it must have changed nothing.
   */
  edit<Value extends number>(
    key: Span,
    type: CollectionType<Value>,
    members: Int32Array,
    change: (editing: Editing<Value>) => Edit | undefined,
  ): void {
    const { changes, storage } = this.#keyspace;
    const { index, table } = this.#db;
    const found = this.findToWrite(key, type, members, members.length);
    const id = found === NO_KEY ? this.create(key, type) : found;
    let deadlines: MemberDeadlines | undefined;
    let edit: Edit | undefined;
    table.beforeWrite(id);
    try {
      edit = change({ value: table.valueAt(id) as Value, deadlines: () => (deadlines ??= this.#openDeadlines(id)) });
    } finally {
      if (deadlines) table.setMemberDeadlines(id, deadlines);
      if (this.storedSize(id) === 0) freeEntry(storage, table.take(id));
    }
    if (edit)
      changes.emit({ kind: 'edit', db: index, key, edit, created: found === NO_KEY, emptied: !table.isFilled(id) });
  }

  /** Gives a missing key an empty value, and reports nothing. The caller adds a member or takes the row out again. */
  create(key: Span, type: CollectionType): KeyId {
    const value = type.collection.create(this.#keyspace.storage);
    return this.#db.table.insert(key, type.entryOf(value, NO_DEADLINE, undefined));
  }

  /** As `remove`, for a key that may be missing. */
  removeFrom(key: Span, type: CollectionType, members: Int32Array, count: number, event: MemberEvent): number {
    const id = this.findToWrite(key, type, members, count);
    return id === NO_KEY ? 0 : this.remove(id, key, members, count, event);
  }

  /** Removes members with their deadlines, and reports it. It leaves those that were there at the front, and counts them. */
  remove(id: KeyId, key: Span, members: Int32Array, count: number, event: MemberEvent): number {
    const collection = this.#collectionAt(id);
    const removed = this.erase(id, members, count);
    if (removed === 0) return 0;
    const emptied = !this.#db.table.isFilled(id);
    this.#keyspace.changes.emit(collection.removal({ db: this.#db.index, key }, members, removed, event, emptied));
    return removed;
  }

  /** As `remove`, but it reports nothing. */
  erase(id: KeyId, members: Int32Array, count: number): number {
    const { storage } = this.#keyspace;
    const { table } = this.#db;
    const collection = this.#collectionAt(id);
    const value = table.valueAt(id);
    this.prepareToClearDeadlines(id, members, count);
    const removed = collection.remove(storage, value, members, count);
    storage.suspect(storage.members.estimateBytes(removed, (i) => members[i]));
    if (collection.size(storage, value) === 0) freeEntry(storage, table.take(id));
    else if (table.hasMemberDeadlines) this.setDeadline(id, members.subarray(0, removed), NO_DEADLINE);
    return removed;
  }

  /** Does all that can fail in taking these members' deadlines off. */
  prepareToClearDeadlines(id: KeyId, members: Int32Array, count: number): void {
    const { table } = this.#db;
    table.beforeWrite(id);
    const deadlines = table.memberDeadlinesAt(id);
    if (!deadlines) return;
    try {
      deadlines.prepareRemoval(members.subarray(0, count));
    } finally {
      table.setMemberDeadlines(id, deadlines);
    }
  }

  /** Gives members that the value has this deadline, or with `NO_DEADLINE` none, and reports it. */
  changeDeadline(id: KeyId, key: Span, members: Int32Array, deadlineMs: number): void {
    if (members.length === 0) return;
    this.setDeadline(id, members, deadlineMs);
    this.reportDeadline(id, key, members, deadlineMs);
  }

  reportDeadline(id: KeyId, key: Span, members: Int32Array, deadlineMs: number): void {
    const { deadlineChange } = this.#collectionAt(id).expiring!;
    this.#keyspace.changes.emit(deadlineChange({ db: this.#db.index, key }, members, deadlineMs));
  }

  /** Gives all of these members the deadline or, if it throws, none of them. It reports nothing. */
  setDeadline(id: KeyId, members: Int32Array, deadlineMs: number): void {
    const { table } = this.#db;
    table.beforeWrite(id);
    const deadlines =
      deadlineMs === NO_DEADLINE ? table.memberDeadlinesAt(id) : this.#openDeadlines(id, this.storedSize(id) > 1);
    if (!deadlines) return;
    try {
      deadlines.setAll(members, deadlineMs);
    } finally {
      table.setMemberDeadlines(id, deadlines);
    }
  }

  #openDeadlines(id: KeyId, mayBeSeveral = true): MemberDeadlines {
    this.#db.table.reserveMemberDeadlines(id, mayBeSeveral);
    return this.#db.table.memberDeadlinesAt(id) ?? this.#keyspace.storage.memberDeadlines();
  }

  #collectionAt(id: KeyId): Collection {
    return this.#db.table.typeAt(id).collection!;
  }
}
