import type { Span } from '@setwise/protocol';
import type { Entry } from '../entries/entry.js';
import {
  NO_DEADLINE,
  type ByteTable,
  type Column,
  type Id,
  type MemberDeadlines,
  type Storage,
} from '../storage/index.js';
import { freeEntry, typeOf, typeWithTag } from '../values/index.js';
import type { ValueType } from '../values/record/value-type.js';
import { DeadlineQueue } from './deadline-queue.js';

/** A key's row in its table. It never moves while the key exists, which is what a SCAN cursor relies on. */
export type KeyId = Id<'key'>;
export const NO_KEY: KeyId = -1;

/** The tag of a row that is free, or claimed and not yet filled. */
const NO_TAG = 0;

/** Told before a row changes, so that a snapshot can keep what it held. */
export interface RowObserver {
  beforeWrite(id: KeyId): void;
}

/**
 * The rows of one database, as columns outside the JavaScript heap. It knows nothing of the time, and reports nothing.
 *
 *   | name | the tag of the value's type | value | deadline | the two roots of the members' deadlines |
 *
 * A part of a column that holds only zeros takes no memory. Only `claim` and the two `reserve` methods allocate, so a
 * write that calls them first cannot fail half-way.
 */
export class KeyTable {
  readonly names: ByteTable;
  /** The rows with a deadline of their own or on a member, by the earliest of those. */
  readonly due: DeadlineQueue;
  readonly observers = new Set<RowObserver>();
  /** Of the keys with a deadline of their own. */
  readonly expiring = { count: 0, deadlineSumMs: 0 };
  readonly #storage: Storage;
  readonly #tags: Column;
  readonly #values: Column;
  readonly #deadlinesMs: Column;
  /** Two places for each row. */
  readonly #deadlineRoots: Column;
  #rowsWithMemberDeadlines = 0;
  #freedBelow: KeyId = 0;

  constructor(storage: Storage) {
    this.#storage = storage;
    this.names = storage.createByteTable();
    this.due = new DeadlineQueue(storage);
    this.#tags = storage.createByteColumn();
    this.#values = storage.createInt32Column();
    this.#deadlinesMs = storage.createFloat64Column();
    this.#deadlineRoots = storage.createInt32Column();
  }

  get hasMemberDeadlines(): boolean {
    return this.#rowsWithMemberDeadlines > 0;
  }

  isFilled(id: KeyId): boolean {
    return this.#tags.get(id) !== NO_TAG;
  }

  holds(id: KeyId, type: ValueType): boolean {
    return this.#tags.get(id) === type.tag;
  }

  /** The row must be filled. */
  typeAt(id: KeyId): ValueType {
    return typeWithTag(this.#tags.get(id));
  }

  /** The value as it is stored, with any members that are overdue. */
  valueAt(id: KeyId): number {
    return this.#values.get(id);
  }

  deadlineAt(id: KeyId): number {
    return this.#deadlinesMs.get(id);
  }

  /** A view. After editing it, hand it to `setMemberDeadlines`. */
  memberDeadlinesAt(id: KeyId): MemberDeadlines | undefined {
    if (!this.#hasMemberDeadlinesAt(id)) return undefined;
    return this.#storage.memberDeadlines(this.#deadlineRoots.get(2 * id), this.#deadlineRoots.get(2 * id + 1));
  }

  /** The entry is borrowed: the table still owns it. */
  entryAt(id: KeyId): Entry {
    return this.typeAt(id).entryOf(this.valueAt(id), this.deadlineAt(id), this.memberDeadlinesAt(id));
  }

  /** Finds or makes the row of `key`, with room for `entry`. A new row must then be filled or abandoned. */
  claim(key: Span, entry: Entry): KeyId {
    const id = this.names.intern(key);
    try {
      this.#tags.reserve(id);
      this.#values.reserve(id);
      if (entry.deadlineMs !== NO_DEADLINE) this.reserveDeadline(id);
      if (entry.memberDeadlines) this.reserveMemberDeadlines(id);
    } catch (error) {
      this.abandon(id);
      throw error;
    }
    return id;
  }

  abandon(id: KeyId): void {
    if (this.names.has(id) && !this.isFilled(id)) this.names.remove(id);
  }

  reserveDeadline(id: KeyId): void {
    this.#deadlinesMs.reserve(id);
    this.due.reserve(id);
  }

  reserveMemberDeadlines(id: KeyId): void {
    this.#deadlineRoots.reserve(2 * id + 1);
    this.due.reserve(id);
  }

  /** Must come before any change inside a row's value. The methods that replace a part of a row call it themselves. */
  beforeWrite(id: KeyId): void {
    if (this.observers.size > 0) for (const observer of this.observers) observer.beforeWrite(id);
  }

  /** Gives `entry` to a claimed row, and frees what it held. */
  fill(id: KeyId, entry: Entry): void {
    this.beforeWrite(id);
    if (this.isFilled(id)) freeEntry(this.#storage, this.entryAt(id));
    const type = typeOf(entry);
    this.#tags.set(id, type.tag);
    this.#values.set(id, type.valueIn(entry));
    this.#setDeadlines(id, entry.deadlineMs, entry.memberDeadlines);
  }

  /** Claims a row and fills it. It takes the entry, and frees it if it fails. */
  insert(key: Span, entry: Entry): KeyId {
    let id: KeyId;
    try {
      id = this.claim(key, entry);
    } catch (error) {
      freeEntry(this.#storage, entry);
      throw error;
    }
    this.fill(id, entry);
    return id;
  }

  /** Removes a row, and hands its entry to the caller. */
  take(id: KeyId): Entry {
    this.beforeWrite(id);
    const entry = this.entryAt(id);
    this.#setDeadlines(id, NO_DEADLINE, undefined);
    this.#tags.set(id, NO_TAG);
    this.#values.set(id, 0);
    this.names.remove(id);
    return entry;
  }

  /** For a value that an edit has moved in storage. */
  setValue(id: KeyId, value: number): void {
    this.#values.set(id, value);
  }

  setDeadline(id: KeyId, deadlineMs: number): void {
    this.beforeWrite(id);
    this.#setDeadlines(id, deadlineMs, this.memberDeadlinesAt(id));
  }

  setMemberDeadlines(id: KeyId, memberDeadlines: MemberDeadlines): void {
    this.#setDeadlines(id, this.deadlineAt(id), memberDeadlines.isEmpty ? undefined : memberDeadlines);
  }

  /** Frees up to `maxRows` rows of a table that is no longer used, and the table after the last. True when it is gone. */
  freeSome(maxRows: number): boolean {
    const end = Math.min(this.names.idLimit, this.#freedBelow + maxRows);
    for (let id = this.#freedBelow; id < end; id++) if (this.isFilled(id)) freeEntry(this.#storage, this.entryAt(id));
    this.#freedBelow = end;
    if (end < this.names.idLimit) return false;
    const parts = [this.names, this.due, this.#tags, this.#values, this.#deadlinesMs, this.#deadlineRoots];
    for (const part of parts) part.release();
    return true;
  }

  #hasMemberDeadlinesAt(id: KeyId): boolean {
    return this.#rowsWithMemberDeadlines > 0 && this.#deadlineRoots.get(2 * id) !== 0;
  }

  #setDeadlines(id: KeyId, deadlineMs: number, members: MemberDeadlines | undefined): void {
    if (deadlineMs === NO_DEADLINE && !members && this.due.size === 0) return;
    const formerMs = this.deadlineAt(id);
    this.expiring.count += Math.sign(deadlineMs) - Math.sign(formerMs);
    this.expiring.deadlineSumMs = this.expiring.count > 0 ? this.expiring.deadlineSumMs + deadlineMs - formerMs : 0;
    this.#deadlinesMs.set(id, deadlineMs);

    this.#rowsWithMemberDeadlines += Number(members !== undefined) - Number(this.#hasMemberDeadlinesAt(id));
    this.#deadlineRoots.set(2 * id, members?.byMemberRoot ?? 0);
    this.#deadlineRoots.set(2 * id + 1, members?.byTimeRoot ?? 0);
    this.due.set(id, members ? Math.min(deadlineMs || Infinity, members.earliestMs) : deadlineMs);
  }
}
