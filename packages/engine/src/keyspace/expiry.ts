import { copyOf, spanOf, type Span } from '@setwise/protocol';
import type { SetId } from '../storage/index.js';
import type { Database } from './database.js';
import { NO_DEADLINE } from './entry.js';
import type { KeyId } from './key-table.js';
import type { Keyspace } from './keyspace.js';
import type { MemberDeadlines } from './member-deadlines.js';

/** Keys or members that one slice removes. */
const EXPIRED_PER_SLICE = 500;

/** What becomes of keys and members whose deadline has passed. */
export class Expiry {
  /** A replica hides them and waits for its primary to remove them, so that the two cannot come to differ. */
  hides = false;
  /** While a command from a log or a primary runs, deadlines are only data: what expired is in that stream too. */
  isSuspended = false;
  readonly removed = { keys: 0, members: 0 };
  readonly #keyspace: Keyspace;
  readonly #views: SetId[] = [];

  constructor(keyspace: Keyspace) {
    this.#keyspace = keyspace;
  }

  /** Whether a deadline that a command gives should delete at once. */
  isPast(deadlineMs: number): boolean {
    return !this.isSuspended && deadlineMs <= this.#keyspace.clock.nowMs;
  }

  /** Removes what has expired in a row, up to `maxMembers` of them, and tells whether the key is still there. */
  settle(db: Database, id: KeyId, maxMembers = Infinity): boolean {
    const { table } = db;
    const dueMs = table.due.timeOf(id);
    if (dueMs === NO_DEADLINE || this.isSuspended) return true;
    const { nowMs } = this.#keyspace.clock;
    if (dueMs >= nowMs) return true;

    const deadlineMs = table.deadlineAt(id);
    if (deadlineMs !== NO_DEADLINE && deadlineMs < nowMs) {
      if (this.hides) return false;
      db.deleteRow(id, nameOf(db, id), ['expired']);
      this.removed.keys++;
      return false;
    }
    const expired = table.memberDeadlinesAt(id)!.expired(nowMs, maxMembers);
    if (this.hides) return expired.length < this.#keyspace.storage.sets.size(table.setAt(id));
    this.removed.members += db.members.removeFromRow(id, nameOf(db, id), expired, expired.length, 'sexpired');
    return table.isFilled(id);
  }

  /** The set as readers see it. On a replica that may be a copy, which lasts until `dropViews`. */
  withoutExpired(set: SetId, deadlines: MemberDeadlines): SetId {
    const { clock, storage } = this.#keyspace;
    if (this.isSuspended || deadlines.earliestMs >= clock.nowMs) return set;
    const view = storage.sets.copy(set);
    this.#views.push(view);
    const expired = deadlines.expired(clock.nowMs);
    storage.sets.removeMany(view, expired, expired.length);
    return view;
  }

  dropViews(): void {
    while (this.#views.length > 0) this.#keyspace.storage.sets.free(this.#views.pop()!);
  }

  /** The earliest deadline that `removeSome` has to act on, or Infinity. */
  get nextDueMs(): number {
    return this.hides ? Infinity : Math.min(...this.#keyspace.databases.map(firstDueMs));
  }

  /** One slice of removing what nobody asked for. True if more has expired. */
  removeSome(): boolean {
    if (this.hides) return false;
    const total = (): number => this.removed.keys + this.removed.members;
    const end = total() + EXPIRED_PER_SLICE;
    for (const db of this.#keyspace.databases) {
      while (firstDueMs(db) < this.#keyspace.clock.nowMs) {
        if (total() >= end) return true;
        this.settle(db, db.table.due.first, end - total());
      }
    }
    return false;
  }
}

const firstDueMs = ({ table: { due } }: Database): number => (due.size > 0 ? due.timeOf(due.first) : Infinity);

/** A copy, because the row may be gone by the time that listeners hear of it. */
const nameOf = (db: Database, id: KeyId): Span => spanOf(copyOf(db.table.names.span(id)));
