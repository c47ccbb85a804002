import { slotOfKey, type Span } from '@setwise/protocol';
import type { Entry } from '../entries/entry.js';
import type { Random } from '../environment/random.js';
import {
  NO_DEADLINE,
  type ByteTable,
  type Column,
  type Id,
  type MemberDeadlines,
  type Storage,
} from '../storage/index.js';
import { discardEntry, freeEntry, typeOf, typeWithTag } from '../values/index.js';
import type { ValueType } from '../values/record/value-type.js';
import { DeadlineQueue } from './deadline-queue.js';
import { SlotIndex } from './slot-index.js';
import type { Usage } from './usage.js';

/** A key's row in its table. It never moves while the key exists, which is what a SCAN cursor relies on. */
export type KeyId = Id<'key'>;
export const NO_KEY: KeyId = -1;

// A row is four words, which share a cache line. The first is the address of the key's name.
// packages/native/rust/tables.rs reads the same layout.
const ROW_BITS = 2;
const HEADER = 1;
const VALUE = 2;
const BY_MEMBER_ROOT = 3;

/** The tag of a row that is free, or claimed and not yet filled. */
const NO_TAG = 0;
/** A row's header is  | stamp: 28 bits | tag: 4 bits |, so a look-up reads and writes one word for both. */
const TAG_BITS = 4;
const TAG_MASK = (1 << TAG_BITS) - 1;
/** The filled rows are counted in groups of 2^12, so that a random one can be found however few there are. */
const GROUP_BITS = 12;
/** In a table that is mostly full, trying rows at random is quicker than finding one by its rank. */
const RANDOM_TRIES = 16;

/** Told before a row changes, so that a snapshot can keep what it held. */
export interface RowObserver {
  beforeWrite(id: KeyId): void;
}

/**
 * The rows of one database, outside the JavaScript heap. It knows nothing of the time, and reports nothing.
 *
 *   | name | header: its usage and its type's tag | value | root of the members' deadlines |
 *
 * What few keys have, such as a deadline, is in columns, where a part that holds only zeros takes no memory.
 * Only `claim` and the two `reserve` methods allocate, so a
 * write that calls them first cannot fail half-way.
 */
export class KeyTable {
  readonly names: ByteTable;
  /** The rows with a deadline of their own or on a member, by the earliest of those. */
  readonly due: DeadlineQueue;
  /** Only a node of a cluster has it. */
  readonly slots: SlotIndex | undefined;
  readonly observers = new Set<RowObserver>();
  /** Of the keys with a deadline of their own. */
  readonly expiring = { count: 0, deadlineSumMs: 0 };
  readonly #storage: Storage;
  readonly #usage: Usage;
  readonly #groupSizes: Column;
  readonly #deadlinesMs: Column;
  /** A single deadline has no tree by time, so values of one member take no room here. */
  readonly #byTimeRoots: Column;
  #rowsWithMemberDeadlines = 0;
  #freedBelow: KeyId = 0;

  constructor(storage: Storage, usage: Usage, indexesSlots = false) {
    this.#storage = storage;
    this.#usage = usage;
    this.names = storage.createByteTable(ROW_BITS);
    this.due = new DeadlineQueue(storage);
    this.slots = indexesSlots ? new SlotIndex(storage) : undefined;
    this.#groupSizes = storage.createInt32Column();
    this.#deadlinesMs = storage.createFloat64Column();
    this.#byTimeRoots = storage.createInt32Column();
  }

  get hasMemberDeadlines(): boolean {
    return this.#rowsWithMemberDeadlines > 0;
  }

  /** Whether a value of this type has members with deadlines. It may walk all rows. */
  hasMemberDeadlinesIn(typeName: string): boolean {
    for (let id = 0; this.hasMemberDeadlines && id < this.names.idLimit; id++) {
      if (this.#hasMemberDeadlinesAt(id) && this.typeAt(id).name === typeName) return true;
    }
    return false;
  }

  isFilled(id: KeyId): boolean {
    return this.#tagAt(id) !== NO_TAG;
  }

  holds(id: KeyId, type: ValueType): boolean {
    return this.#tagAt(id) === type.tag;
  }

  /** The row must be filled. */
  typeAt(id: KeyId): ValueType {
    return typeWithTag(this.#tagAt(id));
  }

  /** How the row's key has been used, as `Usage` reads it. */
  stampAt(id: KeyId): number {
    return this.names.rows.get(id, HEADER) >>> TAG_BITS;
  }

  setStamp(id: KeyId, stamp: number): void {
    this.names.rows.set(id, (stamp << TAG_BITS) | this.#tagAt(id), HEADER);
  }

  /** Records a use of the row's key. */
  touch(id: KeyId): void {
    const header = this.names.rows.get(id, HEADER);
    const touched = (this.#usage.used(header >>> TAG_BITS) << TAG_BITS) | (header & TAG_MASK);
    if (touched !== header) this.names.rows.set(id, touched, HEADER);
  }

  /** A filled row, each as likely as any other. The table must not be empty. */
  pickRow(random: Random): KeyId {
    for (let tries = 0; tries < RANDOM_TRIES; tries++) {
      const id = random.below(this.names.idLimit);
      if (this.isFilled(id)) return id;
    }
    let rank = random.below(this.names.size);
    let group = 0;
    while (rank >= this.#groupSizes.get(group)) rank -= this.#groupSizes.get(group++);
    for (let id = group << GROUP_BITS; ; id++) if (this.isFilled(id) && rank-- === 0) return id;
  }

  /** The value as it is stored, with any members that are overdue. */
  valueAt(id: KeyId): number {
    return this.names.rows.get(id, VALUE);
  }

  deadlineAt(id: KeyId): number {
    return this.#deadlinesMs.get(id);
  }

  /** A view. After editing it, hand it to `setMemberDeadlines`. */
  memberDeadlinesAt(id: KeyId): MemberDeadlines | undefined {
    if (!this.#hasMemberDeadlinesAt(id)) return undefined;
    return this.#storage.memberDeadlines(
      this.names.rows.get(id, BY_MEMBER_ROOT),
      this.#byTimeRoots.get(id) || undefined,
    );
  }

  /** The entry is borrowed: the table still owns it. */
  entryAt(id: KeyId): Entry {
    return this.typeAt(id).entryOf(this.valueAt(id), this.deadlineAt(id), this.memberDeadlinesAt(id));
  }

  /** Finds or makes the row of `key`, with room for `entry`. A new row must then be filled or abandoned. */
  claim(key: Span, entry: Entry): KeyId {
    const id = this.names.intern(key);
    try {
      this.#groupSizes.reserve(id >> GROUP_BITS);
      this.slots?.reserve(id);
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

  reserveMemberDeadlines(id: KeyId, mayBeSeveral = true): void {
    if (mayBeSeveral) this.#byTimeRoots.reserve(id);
    this.due.reserve(id);
  }

  /** Must come before any change inside a row's value. The methods that replace a part of a row call it themselves. */
  beforeWrite(id: KeyId): void {
    if (this.observers.size > 0) for (const observer of this.observers) observer.beforeWrite(id);
  }

  /** Gives `entry` to a claimed row, and frees what it held. */
  fill(id: KeyId, entry: Entry): void {
    this.beforeWrite(id);
    const isReplaced = this.isFilled(id);
    if (isReplaced) discardEntry(this.#storage, this.entryAt(id));
    else {
      this.#countInGroup(id, 1);
      this.slots?.add(id, slotOfKey(this.names.span(id)));
    }
    const type = typeOf(entry);
    const stamp = isReplaced ? this.stampAt(id) : this.#usage.fresh;
    this.names.rows.set(id, (stamp << TAG_BITS) | type.tag, HEADER);
    this.names.rows.set(id, type.valueIn(entry), VALUE);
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
    this.names.rows.set(id, NO_TAG, HEADER);
    this.#countInGroup(id, -1);
    this.slots?.remove(id, slotOfKey(this.names.span(id)));
    this.names.rows.set(id, 0, VALUE);
    this.names.remove(id);
    return entry;
  }

  /** For a value that an edit has moved in storage. */
  setValue(id: KeyId, value: number): void {
    this.names.rows.set(id, value, VALUE);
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
    for (let id = this.#freedBelow; id < end; id++)
      if (this.isFilled(id)) discardEntry(this.#storage, this.entryAt(id));
    this.#freedBelow = end;
    if (end < this.names.idLimit) return false;
    const parts = [this.names, this.due, this.#groupSizes, this.#deadlinesMs, this.#byTimeRoots];
    for (const part of parts) part.release();
    this.slots?.release();
    return true;
  }

  #tagAt(id: KeyId): number {
    return this.names.rows.get(id, HEADER) & TAG_MASK;
  }

  #countInGroup(id: KeyId, change: 1 | -1): void {
    this.#groupSizes.set(id >> GROUP_BITS, this.#groupSizes.get(id >> GROUP_BITS) + change);
  }

  #hasMemberDeadlinesAt(id: KeyId): boolean {
    return this.#rowsWithMemberDeadlines > 0 && this.names.rows.get(id, BY_MEMBER_ROOT) !== 0;
  }

  #setDeadlines(id: KeyId, deadlineMs: number, members: MemberDeadlines | undefined): void {
    if (deadlineMs === NO_DEADLINE && !members && this.due.size === 0) return;
    const formerMs = this.deadlineAt(id);
    this.expiring.count += Math.sign(deadlineMs) - Math.sign(formerMs);
    this.expiring.deadlineSumMs = this.expiring.count > 0 ? this.expiring.deadlineSumMs + deadlineMs - formerMs : 0;
    this.#deadlinesMs.set(id, deadlineMs);

    this.#rowsWithMemberDeadlines += Number(members !== undefined) - Number(this.#hasMemberDeadlinesAt(id));
    this.names.rows.set(id, members?.byMemberRoot ?? 0, BY_MEMBER_ROOT);
    this.#byTimeRoots.set(id, members?.hasTreeByTime ? members.byTimeRoot : 0);
    this.due.set(id, members ? Math.min(deadlineMs || Infinity, members.earliestMs) : deadlineMs);
  }
}
