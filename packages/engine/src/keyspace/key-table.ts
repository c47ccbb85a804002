import type { Span } from '@setwise/protocol';
import type { ByteTable, Column, SetId, Storage, StringId } from '../storage/index.js';
import { DeadlineQueue, reserve } from './deadline-queue.js';
import { freeEntry, NO_DEADLINE, type Entry } from './entry.js';
import type { MemberDeadlines } from './member-deadlines.js';

/** A key's row in its table. It never moves while the key exists, which is what a SCAN cursor relies on. */
export type KeyId = number;
export const NO_KEY: KeyId = -1;

/** Told before a row changes, so that a snapshot can keep what it held. */
export interface RowObserver {
  beforeWrite(id: KeyId): void;
}

/**
 * The rows of one database, outside the JS heap. It knows nothing of the time, and reports nothing.
 *
 *   | name | value: a set's id, a string's id negated, or 0 while the row is only claimed | deadline |
 *
 * Only `claim` and `reserveDeadline` allocate, so a write that calls them first cannot fail half-way.
 */
export class KeyTable {
  readonly names: ByteTable;
  /** The rows with a deadline of their own or on a member, by the earliest of those. */
  readonly due: DeadlineQueue;
  readonly observers = new Set<RowObserver>();
  /** Of the keys with a deadline of their own. */
  readonly expiring = { count: 0, deadlineSumMs: 0 };
  readonly #storage: Storage;
  readonly #values: Column;
  readonly #deadlinesMs: Column;
  readonly #memberDeadlines = new Map<KeyId, MemberDeadlines>();
  #freedBelow: KeyId = 0;

  constructor(storage: Storage) {
    this.#storage = storage;
    this.names = storage.createByteTable();
    this.due = new DeadlineQueue(storage);
    this.#values = storage.createInt32Column();
    this.#deadlinesMs = storage.createFloat64Column();
  }

  isFilled(id: KeyId): boolean {
    return this.#values.get(id) !== 0;
  }

  /** The row's set, or a negative number if it holds a string. */
  setAt(id: KeyId): SetId {
    return this.#values.get(id);
  }

  /** The row's string, or a negative number if it holds a set. */
  stringAt(id: KeyId): StringId {
    return -this.#values.get(id);
  }

  deadlineAt(id: KeyId): number {
    return this.#deadlinesMs.get(id);
  }

  memberDeadlinesAt(id: KeyId): MemberDeadlines | undefined {
    return this.#memberDeadlines.size > 0 ? this.#memberDeadlines.get(id) : undefined;
  }

  /** Borrowed: the table still owns it. */
  entryAt(id: KeyId): Entry {
    const set = this.setAt(id);
    const deadlineMs = this.deadlineAt(id);
    if (set < 0) return { type: 'string', string: this.stringAt(id), deadlineMs };
    return { type: 'set', set, deadlineMs, memberDeadlines: this.memberDeadlinesAt(id) };
  }

  /** Finds or makes the row of `key`, with room for `entry`. A new row must then be filled or abandoned. */
  claim(key: Span, entry: Entry): KeyId {
    const id = this.names.intern(key);
    try {
      reserve(this.#values, id);
      if (entry.deadlineMs !== NO_DEADLINE || (entry.type === 'set' && entry.memberDeadlines)) this.reserveDeadline(id);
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
    reserve(this.#deadlinesMs, id);
    this.due.reserve(id);
  }

  /** Must come before any change to a row's value. The methods of this class call it themselves. */
  beforeWrite(id: KeyId): void {
    if (this.observers.size > 0) for (const observer of this.observers) observer.beforeWrite(id);
  }

  /** Gives `entry` to a claimed row, and frees what it held. */
  fill(id: KeyId, entry: Entry): void {
    this.beforeWrite(id);
    if (this.isFilled(id)) freeEntry(this.#storage, this.entryAt(id));
    this.#values.set(id, entry.type === 'set' ? entry.set : -entry.string);
    this.#setDeadlines(id, entry.deadlineMs, entry.type === 'set' ? entry.memberDeadlines : undefined);
  }

  /** Removes a row, and hands its entry to the caller. */
  take(id: KeyId): Entry {
    this.beforeWrite(id);
    const entry = this.entryAt(id);
    this.#setDeadlines(id, NO_DEADLINE, undefined);
    this.#values.set(id, 0);
    this.names.remove(id);
    return entry;
  }

  append(id: KeyId, suffix: Span): void {
    this.beforeWrite(id);
    this.#values.set(id, -this.#storage.strings.append(this.stringAt(id), suffix));
  }

  /** Pads the row's string with zero bytes, if it is shorter. The caller may then overwrite its bytes. */
  growString(id: KeyId, length: number): void {
    this.beforeWrite(id);
    this.#values.set(id, -this.#storage.strings.grow(this.stringAt(id), length));
  }

  setDeadline(id: KeyId, deadlineMs: number): void {
    this.beforeWrite(id);
    this.#setDeadlines(id, deadlineMs, this.memberDeadlinesAt(id));
  }

  /** Also after a change to the row's own `MemberDeadlines`, to bring the queue up to date. */
  setMemberDeadlines(id: KeyId, memberDeadlines: MemberDeadlines): void {
    this.#setDeadlines(id, this.deadlineAt(id), memberDeadlines);
    if (memberDeadlines.size === 0) memberDeadlines.release();
  }

  /** Frees up to `maxRows` rows of a table that is no longer used, and the table after the last. True when it is gone. */
  freeSome(maxRows: number): boolean {
    const end = Math.min(this.names.idLimit, this.#freedBelow + maxRows);
    for (let id = this.#freedBelow; id < end; id++) if (this.isFilled(id)) freeEntry(this.#storage, this.entryAt(id));
    this.#freedBelow = end;
    if (end < this.names.idLimit) return false;
    for (const part of [this.names, this.due, this.#values, this.#deadlinesMs]) part.release();
    return true;
  }

  #setDeadlines(id: KeyId, deadlineMs: number, members: MemberDeadlines | undefined): void {
    if (deadlineMs === NO_DEADLINE && !members && this.due.size === 0) return;
    const formerMs = this.deadlineAt(id);
    this.expiring.count += Math.sign(deadlineMs) - Math.sign(formerMs);
    this.expiring.deadlineSumMs = this.expiring.count > 0 ? this.expiring.deadlineSumMs + deadlineMs - formerMs : 0;
    this.#deadlinesMs.set(id, deadlineMs);
    if (members && members.size > 0) {
      this.#memberDeadlines.set(id, members);
      this.due.set(id, Math.min(deadlineMs || Infinity, members.earliestMs));
    } else {
      this.#memberDeadlines.delete(id);
      this.due.set(id, deadlineMs);
    }
  }
}
