import type { Span } from '@setwise/protocol';
import type { MemberEvent } from '../changes/change.js';
import { NO_MEMBER, type MemberId } from '../storage/index.js';
import type { Database } from './database.js';
import { freeEntry, NO_DEADLINE, type SetEntry } from './entry.js';
import { NO_KEY, type KeyId } from './key-table.js';
import type { Keyspace } from './keyspace.js';
import { MemberDeadlines } from './member-deadlines.js';

/**
 * The writes to the members of one database's sets. A set is made by its first member, and goes with its last.
 * Members come as `members[0..count)`, which is reordered: those that changed are left at the front.
 */
export class MemberWrites {
  readonly #keyspace: Keyspace;
  readonly #db: Database;
  readonly #moved = new Int32Array(1);

  constructor(keyspace: Keyspace, db: Database) {
    this.#keyspace = keyspace;
    this.#db = db;
  }

  /** Returns how many were new. Those that were there keep their deadlines. */
  add(key: Span, members: Int32Array, count: number): number {
    const id = this.#db.findSetRow(key);
    const added = this.#insert(id, key, members, count);
    if (added > 0) this.#reportAdded(key, members, added, id === NO_KEY);
    return added;
  }

  /** Adds members, and gives every one of them this deadline. */
  addUntil(key: Span, members: Int32Array, deadlineMs: number): void {
    const id = this.#db.findSetRow(key);
    const fresh = members.slice();
    const added = this.#insertUntil(id, key, fresh, members, deadlineMs);
    if (added > 0) this.#reportAdded(key, fresh, added, id === NO_KEY);
    this.#reportDeadline(key, members, deadlineMs);
  }

  /** Returns how many were there. */
  remove(key: Span, members: Int32Array, count: number, event: MemberEvent): number {
    const id = this.#db.findSetRow(key);
    return id === NO_KEY ? 0 : this.removeFromRow(id, key, members, count, event);
  }

  removeFromRow(id: KeyId, key: Span, members: Int32Array, count: number, event: MemberEvent): number {
    const removed = this.#erase(id, members, count);
    if (removed > 0) {
      const emptied = !this.#db.table.isFilled(id);
      this.#keyspace.changes.emit({ kind: 'remove', db: this.#db.index, key, members, count: removed, event, emptied });
    }
    return removed;
  }

  /** Moves a member with its deadline. One that the destination already has keeps the deadline that it has there. */
  move(source: Span, destination: Span, member: MemberId): boolean {
    const { sets } = this.#keyspace.storage;
    const { table } = this.#db;
    const from = this.#db.findSetRow(source);
    // A missing source answers 0 even when the destination has the wrong type, as in Redis.
    if (from === NO_KEY) return false;
    const to = this.#db.findSetRow(destination);
    if (member === NO_MEMBER || !sets.has(table.setAt(from), member)) return false;
    if (from === to) return true;

    const moved = this.#moved;
    moved[0] = member;
    const deadlineMs = this.deadlineOf(from, member);
    // Adding comes first because only it can fail.
    const keepsOwn = deadlineMs !== NO_DEADLINE && to !== NO_KEY && sets.has(table.setAt(to), member);
    const isNew = !keepsOwn && this.#insertUntil(to, destination, moved, moved, deadlineMs) === 1;
    this.removeFromRow(from, source, moved, 1, 'srem');
    if (isNew) this.#reportAdded(destination, moved, 1, to === NO_KEY);
    if (isNew && deadlineMs !== NO_DEADLINE) this.#reportDeadline(destination, moved, deadlineMs);
    return true;
  }

  /** `NO_DEADLINE` when it has none. */
  deadlineOf(id: KeyId, member: MemberId): number {
    return this.#db.table.memberDeadlinesAt(id)?.get(member) ?? NO_DEADLINE;
  }

  /** The members must be in the set. */
  setDeadline(key: Span, members: Int32Array, deadlineMs: number): void {
    if (members.length === 0) return;
    this.#applyDeadline(this.#db.findSetRow(key), members, deadlineMs);
    this.#reportDeadline(key, members, deadlineMs);
  }

  #insert(id: KeyId, key: Span, members: Int32Array, count: number): number {
    const { sets } = this.#keyspace.storage;
    const { table } = this.#db;
    if (id !== NO_KEY) {
      table.beforeWrite(id);
      return sets.addMany(table.setAt(id), members, count);
    }
    const entry: SetEntry = { type: 'set', set: sets.create(), deadlineMs: NO_DEADLINE, memberDeadlines: undefined };
    try {
      const added = sets.addMany(entry.set, members, count);
      table.fill(table.claim(key, entry), entry);
      return added;
    } catch (error) {
      sets.free(entry.set);
      throw error;
    }
  }

  /** Inserts `fresh`, which is reordered, and sets the deadline of `all`, which is not. */
  #insertUntil(id: KeyId, key: Span, fresh: Int32Array, all: Int32Array, deadlineMs: number): number {
    const added = this.#insert(id, key, fresh, fresh.length);
    if (deadlineMs === NO_DEADLINE) return added;
    const row = this.#db.table.names.find(key);
    try {
      this.#applyDeadline(row, all, deadlineMs);
    } catch (error) {
      this.#erase(row, fresh, added);
      throw error;
    }
    return added;
  }

  #erase(id: KeyId, members: Int32Array, count: number): number {
    const { storage } = this.#keyspace;
    const { table } = this.#db;
    table.beforeWrite(id);
    const removed = storage.sets.removeMany(table.setAt(id), members, count);
    if (storage.sets.size(table.setAt(id)) === 0) freeEntry(storage, table.take(id));
    else if (table.memberDeadlinesAt(id)) this.#applyDeadline(id, members.subarray(0, removed), NO_DEADLINE);
    return removed;
  }

  #applyDeadline(id: KeyId, members: Int32Array, deadlineMs: number): void {
    const { table } = this.#db;
    if (deadlineMs !== NO_DEADLINE) table.reserveDeadline(id);
    table.beforeWrite(id);
    const deadlines = table.memberDeadlinesAt(id) ?? new MemberDeadlines(this.#keyspace.storage);
    try {
      deadlines.setAll(members, deadlineMs);
    } finally {
      table.setMemberDeadlines(id, deadlines);
    }
  }

  #reportAdded(key: Span, members: Int32Array, count: number, created: boolean): void {
    this.#keyspace.changes.emit({ kind: 'add', db: this.#db.index, key, members, count, created });
  }

  #reportDeadline(key: Span, members: Int32Array, deadlineMs: number): void {
    const count = members.length;
    this.#keyspace.changes.emit({ kind: 'member-deadline', db: this.#db.index, key, members, count, deadlineMs });
  }
}
