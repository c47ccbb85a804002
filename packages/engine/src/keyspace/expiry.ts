import { copyOf, spanOf, type Span } from '@setwise/protocol';
import { NO_DEADLINE, OutOfMemoryError, type MemberDeadlines } from '../storage/index.js';
import type { ValueType } from '../values/record/value-type.js';
import type { Database } from './database.js';
import type { KeyId, KeyTable } from './key-table.js';
import type { Keyspace } from './keyspace.js';

/** Keys or members that one slice removes. A look-up removes no more members than this either. */
const EXPIRED_PER_SLICE = 500;

/**
 * What becomes of keys and members whose deadline has passed.
 *
 * No command sees them. A primary removes them when it meets them, and in the background. Until then they are hidden:
 * on a primary while a value has more of them than one slice removes, and on a replica always.
 */
export class Expiry {
  readonly removed = { keys: 0, members: 0 };
  readonly #keyspace: Keyspace;
  #isReplica = false;
  #isHeld = false;
  #isPaused = false;
  /** Values without their overdue members, which last until the running command ends. */
  readonly #views: { readonly type: ValueType; readonly value: number }[] = [];

  constructor(keyspace: Keyspace) {
    this.#keyspace = keyspace;
  }

  /** A replica only hides what is overdue, and waits for its primary to remove it, so that the two cannot differ. */
  get isReplica(): boolean {
    return this.#isReplica;
  }

  /** Whether only a client's or a primary's command may change the data now. What is overdue is then only hidden. */
  get keepsData(): boolean {
    return this.#isReplica || this.#isHeld;
  }

  /** While a command from a log or a primary runs, deadlines are only data: what expired is in that stream too. */
  get isPaused(): boolean {
    return this.#isPaused;
  }

  /** Whether the running command has read a value without members that a replay of it would still find there. */
  get hasHiddenMembers(): boolean {
    return this.#views.length > 0;
  }

  /** The earliest deadline that `removeSome` has to act on, or Infinity. */
  get nextDueMs(): number {
    return this.#isReplica ? Infinity : Math.min(...this.#keyspace.databases.map(firstDueMs));
  }

  actAs(role: 'primary' | 'replica'): void {
    this.#isReplica = role === 'replica';
  }

  /** Keeps the data as it is while clients are paused. */
  hold(isHeld: boolean): void {
    this.#isHeld = isHeld;
  }

  pause(isPaused: boolean): void {
    this.#isPaused = isPaused;
  }

  /** Runs `work` outside a command, with keys that are overdue still in sight. */
  whilePaused<Result>(work: () => Result): Result {
    const wasPaused = this.#isPaused;
    this.#isPaused = true;
    try {
      return work();
    } finally {
      this.#isPaused = wasPaused;
    }
  }

  /** Whether a deadline that a command gives should delete at once. */
  isPast(deadlineMs: number): boolean {
    return !this.#isPaused && deadlineMs <= this.#keyspace.clock.nowMs;
  }

  /** Whether something with this deadline is to be treated as gone. */
  isOverdue(deadlineMs: number): boolean {
    return deadlineMs !== NO_DEADLINE && !this.#isPaused && deadlineMs < this.#keyspace.clock.nowMs;
  }

  /** The deadlines of a row's members, if any of them is overdue. */
  overdueIn(table: KeyTable, id: KeyId): MemberDeadlines | undefined {
    if (!table.hasMemberDeadlines || !this.isOverdue(table.due.timeOf(id))) return undefined;
    return table.memberDeadlinesAt(id);
  }

  /** Applies expiry to a row that a command has found, and tells whether its key is still there for the command. */
  expireIfNeeded(db: Database, id: KeyId): boolean {
    const { table } = db;
    if (!this.isOverdue(table.due.timeOf(id))) return true;
    if (this.isOverdue(table.deadlineAt(id))) {
      if (!this.keepsData) this.#removeKey(db, id);
      return false;
    }
    const overdue = table.memberDeadlinesAt(id)!.countExpired(this.#keyspace.clock.nowMs);
    const isEmptied = overdue === db.collections.storedSize(id);
    if (this.keepsData) return !isEmptied;
    if (overdue <= EXPIRED_PER_SLICE) this.#removeOverdue(db, id, overdue);
    else if (isEmptied) {
      db.deleteRow(id, nameOf(db, id), [table.typeAt(id).collection!.expiring!.expiredEvent, 'del']);
      this.removed.members += overdue;
    }
    return !isEmptied;
  }

  /** Removes those of these members that are overdue. A write calls it first, for the members that it names. */
  expireAmong(db: Database, id: KeyId, members: Int32Array, count: number): void {
    const deadlines = this.overdueIn(db.table, id);
    if (!deadlines) return;
    const overdue = members.subarray(0, count).filter((member) => this.isOverdue(deadlines.get(member)));
    if (overdue.length > 0) this.#removeMembers(db, id, overdue);
  }

  /** A row's value as readers see it. If members are hidden, it is a frozen copy that lasts until `dropViews`. */
  visibleValue(table: KeyTable, id: KeyId): number {
    const deadlines = this.overdueIn(table, id);
    if (!deadlines) return table.valueAt(id);
    const { clock, storage } = this.#keyspace;
    const type = table.typeAt(id);
    const value = type.collection!.expiring!.without(storage, table.valueAt(id), deadlines.expired(clock.nowMs));
    this.#views.push({ type, value });
    return value;
  }

  dropViews(): void {
    while (this.#views.length > 0) {
      const { type, value } = this.#views.pop()!;
      type.free(this.#keyspace.storage, value);
    }
  }

  /** One slice of removing what nobody asked for. True if more has expired. */
  removeSome(): boolean {
    if (this.keepsData) return false;
    try {
      return this.#removeSlice();
    } catch (error) {
      // Leaving a block that a frozen copy shares takes memory. The members stay hidden until a later slice has it.
      if (error instanceof OutOfMemoryError) return false;
      throw error;
    }
  }

  #removeSlice(): boolean {
    const total = (): number => this.removed.keys + this.removed.members;
    const end = total() + EXPIRED_PER_SLICE;
    for (const db of this.#keyspace.databases) {
      while (firstDueMs(db) < this.#keyspace.clock.nowMs) {
        if (total() >= end) return true;
        const id = db.table.due.first;
        const isLeft = this.expireIfNeeded(db, id) && this.overdueIn(db.table, id);
        if (isLeft) this.#removeOverdue(db, id, EXPIRED_PER_SLICE);
      }
    }
    return false;
  }

  #removeKey(db: Database, id: KeyId): void {
    db.deleteRow(id, nameOf(db, id), ['expired']);
    this.removed.keys++;
  }

  #removeOverdue(db: Database, id: KeyId, max: number): void {
    this.#removeMembers(db, id, db.table.memberDeadlinesAt(id)!.expired(this.#keyspace.clock.nowMs, max));
  }

  #removeMembers(db: Database, id: KeyId, members: Int32Array): void {
    const { expiredEvent } = db.table.typeAt(id).collection!.expiring!;
    this.removed.members += db.collections.remove(id, nameOf(db, id), members, members.length, expiredEvent);
  }
}

const firstDueMs = ({ table: { due } }: Database): number => (due.size > 0 ? due.timeOf(due.first) : Infinity);

/** A copy, because the row may be gone by the time that listeners hear of it. */
const nameOf = (db: Database, id: KeyId): Span => spanOf(copyOf(db.table.names.span(id)));
