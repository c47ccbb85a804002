import type { Span } from '@setwise/protocol';
import type { MemberEvent } from '../changes/change.js';
import { NO_DEADLINE, type MemberId } from '../storage/index.js';
import { freeEntry } from '../values/index.js';
import { setType } from '../values/set/set-type.js';
import type { Collections } from './collections.js';
import type { Database } from './database.js';
import { NO_KEY, type KeyId } from './key-table.js';
import type { Keyspace } from './keyspace.js';

/**
 * The writes to the members of one database's sets.
 * Members come as `members[0..count)`, which is reordered: those that changed are left at the front.
 */
export class MemberWrites {
  readonly collections: Collections;
  readonly #keyspace: Keyspace;
  readonly #db: Database;
  readonly #moved = new Int32Array(1);

  constructor(keyspace: Keyspace, db: Database) {
    this.#keyspace = keyspace;
    this.#db = db;
    this.collections = db.collections;
  }

  /** Returns how many were new. Those that were there keep their deadlines. */
  add(key: Span, members: Int32Array, count: number): number {
    const found = this.collections.findToWrite(key, setType, members, count);
    const added = this.#insert(this.#rowFor(found, key), members, count);
    if (added > 0) this.#reportAdded(key, members, added, found === NO_KEY);
    return added;
  }

  /** Adds members, and gives every one of them this deadline. */
  addUntil(key: Span, members: Int32Array, deadlineMs: number): void {
    const found = this.collections.findToWrite(key, setType, members, members.length);
    // A single member cannot be reordered, so it needs no copy.
    const fresh = members.length === 1 ? members : members.slice();
    const id = this.#rowFor(found, key);
    const added = this.#insertUntil(id, fresh, members, deadlineMs);
    if (added > 0) this.#reportAdded(key, fresh, added, found === NO_KEY);
    this.collections.reportDeadline(id, key, members, deadlineMs);
  }

  /** Returns how many were there. */
  remove(key: Span, members: Int32Array, count: number, event: MemberEvent): number {
    return this.collections.removeFrom(key, setType, members, count, event);
  }

  /** Moves a member with its deadline. One that the destination already has keeps the deadline that it has there. */
  move(source: Span, destination: Span, member: MemberId): boolean {
    const collections = this.collections;
    const moved = this.#moved;
    moved[0] = member;
    const from = this.#db.findRow(source, setType);
    // A missing source answers 0 even when the destination has the wrong type, as in Redis.
    if (from === NO_KEY) return false;
    const to = collections.findToWrite(destination, setType, moved, 1);
    if (!collections.has(from, member)) return false;
    if (from === to) return true;

    // All that can fail comes before the removal, so a failure leaves the member where it was.
    collections.prepareToClearDeadlines(from, moved, 1);
    this.#keyspace.storage.sets.prepareRemoval(this.#db.table.valueAt(from), moved, 1);
    const deadlineMs = collections.deadlineOf(from, member);
    const keepsOwn = deadlineMs !== NO_DEADLINE && collections.has(to, member);
    const target = this.#rowFor(to, destination);
    const isNew = !keepsOwn && this.#insertUntil(target, moved, moved, deadlineMs) === 1;
    collections.remove(from, source, moved, 1, 'srem');
    if (isNew) this.#reportAdded(destination, moved, 1, to === NO_KEY);
    if (isNew && deadlineMs !== NO_DEADLINE) collections.reportDeadline(target, destination, moved, deadlineMs);
    return true;
  }

  #rowFor(found: KeyId, key: Span): KeyId {
    return found === NO_KEY ? this.collections.create(key, setType) : found;
  }

  #insert(id: KeyId, members: Int32Array, count: number): number {
    const { storage } = this.#keyspace;
    const { table } = this.#db;
    table.beforeWrite(id);
    try {
      return storage.sets.addMany(table.valueAt(id), members, count);
    } catch (error) {
      if (this.collections.storedSize(id) === 0) freeEntry(storage, table.take(id));
      throw error;
    }
  }

  /** Inserts `fresh`, which is reordered, and sets the deadline of `all`, which is not. */
  #insertUntil(id: KeyId, fresh: Int32Array, all: Int32Array, deadlineMs: number): number {
    const added = this.#insert(id, fresh, fresh.length);
    if (deadlineMs === NO_DEADLINE) return added;
    try {
      this.collections.setDeadline(id, all, deadlineMs);
    } catch (error) {
      this.collections.erase(id, fresh, added);
      throw error;
    }
    return added;
  }

  #reportAdded(key: Span, members: Int32Array, count: number, created: boolean): void {
    this.#keyspace.changes.emit({ kind: 'add', db: this.#db.index, key, members, count, created });
  }
}
