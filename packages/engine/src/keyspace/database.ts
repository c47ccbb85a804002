import type { Span } from '@setwise/protocol';
import type { Cause, KeyEvent, MemberEvent, Transfer } from '../changes/change.js';
import type { Entry } from '../entries/entry.js';
import { wrongType } from '../errors/command-error.js';
import {
  EMPTY_HASH,
  EMPTY_SET,
  EMPTY_SORTED_SET,
  type Formula,
  type HashId,
  type SetId,
  type SortedSetId,
} from '../storage/index.js';
import { hashType } from '../values/hash/hash-type.js';
import { copyEntry, discardEntry, freeEntry } from '../values/index.js';
import type { ValueType } from '../values/record/value-type.js';
import { setType } from '../values/set/set-type.js';
import { sortedSetType } from '../values/sorted-set/sorted-set-type.js';
import { stringType } from '../values/string/string-type.js';
import { Collections } from './collections.js';
import { FieldWrites } from './field-writes.js';
import { KeyTable, NO_KEY, type KeyId } from './key-table.js';
import type { Keyspace } from './keyspace.js';
import { MemberWrites } from './member-writes.js';
import { ScoreWrites } from './score-writes.js';
import { StringWrites } from './string-writes.js';

/**
 * One numbered database, as commands see it. Look-ups apply expiry first. Each write happens whole or not at all, and
 * is reported to the stream of changes. What a look-up returns is borrowed until the next write.
 */
export class Database {
  /** The members of values of any type. */
  readonly collections: Collections;
  /** The writes to sets. */
  readonly members: MemberWrites;
  readonly scores: ScoreWrites;
  readonly fields: FieldWrites;
  readonly strings: StringWrites;
  /** SWAPDB and FLUSHDB change it. */
  table: KeyTable;
  readonly #keyspace: Keyspace;

  constructor(
    keyspace: Keyspace,
    readonly index: number,
  ) {
    this.#keyspace = keyspace;
    this.table = new KeyTable(keyspace.storage, keyspace.usage);
    this.collections = new Collections(keyspace, this);
    this.members = new MemberWrites(keyspace, this);
    this.scores = new ScoreWrites(keyspace, this);
    this.fields = new FieldWrites(keyspace, this);
    this.strings = new StringWrites(keyspace, this);
  }

  get size(): number {
    return this.table.names.size;
  }

  /** The row of a key that has not expired, or `NO_KEY`. */
  find(key: Span): KeyId {
    const id = this.table.names.find(key);
    const isLive = id !== NO_KEY && this.isLive(id);
    this.#keyspace.countLookup(this.index, key, isLive);
    if (isLive && this.#keyspace.touchesKeys) this.table.touch(id);
    return isLive ? id : NO_KEY;
  }

  /** Applies expiry to a row, which may remove it. */
  isLive(id: KeyId): boolean {
    return this.table.due.size === 0 || this.#keyspace.expiry.expireIfNeeded(this, id);
  }

  has(key: Span): boolean {
    return this.find(key) !== NO_KEY;
  }

  /** As `find`, but a value of another type is an error. This is where WRONGTYPE comes from. */
  findRow(key: Span, type: ValueType): KeyId {
    const id = this.find(key);
    if (id !== NO_KEY && !this.table.holds(id, type)) throw wrongType();
    return id;
  }

  /** The value of a key of this type, as readers see it. */
  findValue<Value extends number>(key: Span, type: ValueType<Value>): Value | undefined {
    const id = this.findRow(key, type);
    return id === NO_KEY ? undefined : (this.visibleValue(id) as Value);
  }

  /** The value in a live row, without the members that are overdue. */
  visibleValue(id: KeyId): number {
    return this.#keyspace.expiry.visibleValue(this.table, id);
  }

  findType(key: Span): ValueType | undefined {
    const id = this.find(key);
    return id === NO_KEY ? undefined : this.table.typeAt(id);
  }

  /** `NO_DEADLINE` for a key that has none, and undefined for one that is missing. */
  findDeadline(key: Span): number | undefined {
    const id = this.find(key);
    return id === NO_KEY ? undefined : this.table.deadlineAt(id);
  }

  findEntry(key: Span): Entry | undefined {
    const id = this.find(key);
    if (id === NO_KEY) return undefined;
    const { table } = this;
    return table.typeAt(id).entryOf(this.visibleValue(id), table.deadlineAt(id), table.memberDeadlinesAt(id));
  }

  /** A missing key gives `EMPTY_SET`, which is falsy. */
  findSet(key: Span): SetId {
    return this.findValue(key, setType) ?? EMPTY_SET;
  }

  /** A missing key gives `EMPTY_SORTED_SET`, which is falsy. */
  findSortedSet(key: Span): SortedSetId {
    return this.findValue(key, sortedSetType) ?? EMPTY_SORTED_SET;
  }

  /** A missing key gives `EMPTY_HASH`, which is falsy. */
  findHash(key: Span): HashId {
    return this.findValue(key, hashType) ?? EMPTY_HASH;
  }

  /** The members that an expression sees under a key of any type that has them. A missing key gives `EMPTY_SET`. */
  findMembers(key: Span): Formula {
    return this.findScoredMembers(key).members;
  }

  /** As `findMembers`, with the sorted set that has their scores, if the key holds one. */
  findScoredMembers(key: Span): { members: Formula; zset: SortedSetId | undefined } {
    const id = this.find(key);
    if (id === NO_KEY) return { members: EMPTY_SET, zset: undefined };
    const members = this.membersAt(id);
    if (members === undefined) throw wrongType();
    return { members, zset: this.table.holds(id, sortedSetType) ? this.table.valueAt(id) : undefined };
  }

  /** As `findMembers`, for a live row. It is undefined where that is WRONGTYPE. */
  membersAt(id: KeyId): Formula | undefined {
    return this.table.typeAt(id).membersOf(this.#keyspace.storage, this.visibleValue(id));
  }

  findString(key: Span): Span | undefined {
    const id = this.findRow(key, stringType);
    return id === NO_KEY ? undefined : this.#keyspace.storage.strings.span(this.table.valueAt(id));
  }

  /** As `findString`, but a key of another type counts as missing. */
  findIfString(key: Span): Span | undefined {
    const id = this.find(key);
    const isString = id !== NO_KEY && this.table.holds(id, stringType);
    return isString ? this.#keyspace.storage.strings.span(this.table.valueAt(id)) : undefined;
  }

  /** Whether a deadline that a command gives should delete at once. */
  isPast(deadlineMs: number): boolean {
    return this.#keyspace.expiry.isPast(deadlineMs);
  }

  /** Replaces whatever the key held. It takes the entry, and frees it if it fails. A collection must not be empty. */
  put(key: Span, entry: Entry, cause: Cause): void {
    this.find(key);
    let id: KeyId;
    try {
      id = this.table.claim(key, entry);
    } catch (error) {
      freeEntry(this.#keyspace.storage, entry);
      throw error;
    }
    this.#fill(id, key, entry, cause);
  }

  putAll(keys: readonly Span[], entries: readonly Entry[], cause: Cause): void {
    for (const key of keys) this.find(key);
    this.#claimAll(keys, entries).forEach((id, i) => this.#fill(id, keys[i], entries[i], cause));
  }

  /** The key must exist. `NO_DEADLINE` makes it last. */
  setDeadline(key: Span, deadlineMs: number): void {
    if (deadlineMs) this.table.reserveDeadline(this.find(key));
    this.table.setDeadline(this.find(key), deadlineMs);
    this.#keyspace.changes.emit({ kind: 'deadline', db: this.index, key, deadlineMs });
  }

  /** `cause` is for a command that took every member, and so is announced before the deletion. */
  delete(key: Span, cause?: MemberEvent): boolean {
    const id = this.find(key);
    if (id !== NO_KEY) this.deleteRow(id, key, cause ? [cause, 'del'] : ['del']);
    return id !== NO_KEY;
  }

  deleteRow(id: KeyId, key: Span, events: readonly (KeyEvent | MemberEvent)[]): void {
    discardEntry(this.#keyspace.storage, this.table.take(id));
    this.#keyspace.changes.emit({ kind: 'delete', db: this.index, key, events });
  }

  /** Gives an existing key's entry, deadlines and all, to another key, replacing what that held. */
  transfer(how: Transfer, key: Span, target: Database, targetKey: Span): void {
    target.find(targetKey);
    const id = this.find(key);
    const entry = this.table.entryAt(id);
    if (how === 'copy') {
      target.table.insert(targetKey, copyEntry(this.#keyspace.storage, entry));
    } else {
      const targetId = target.table.claim(targetKey, entry);
      target.table.fill(targetId, this.table.take(id));
    }
    this.#keyspace.changes.emit({
      kind: 'transfer',
      how,
      db: this.index,
      key,
      to: { db: target.index, key: targetKey },
    });
  }

  #fill(id: KeyId, key: Span, entry: Entry, cause: Cause): void {
    // A replay of the command would find the members that were hidden from it, so the value itself is reported.
    if (this.#keyspace.expiry.hasHiddenMembers) cause = { events: cause.events };
    const created = !this.table.isFilled(id);
    this.table.fill(id, entry);
    this.#keyspace.changes.emit({ kind: 'put', db: this.index, key, entry, cause, created });
  }

  #claimAll(keys: readonly Span[], entries: readonly Entry[]): KeyId[] {
    const ids: KeyId[] = [];
    try {
      keys.forEach((key, i) => ids.push(this.table.claim(key, entries[i])));
    } catch (error) {
      for (const id of ids) this.table.abandon(id);
      for (const entry of entries) freeEntry(this.#keyspace.storage, entry);
      throw error;
    }
    return ids;
  }
}
