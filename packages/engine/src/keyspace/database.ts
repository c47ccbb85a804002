import type { Span } from '@setwise/protocol';
import type { Cause, KeyEvent, MemberEvent, Patch, PatchEvent, Transfer } from '../changes/change.js';
import { wrongType } from '../errors.js';
import { EMPTY_SET, type SetId } from '../storage/index.js';
import { copyEntry, freeEntry, NO_DEADLINE, type Entry } from './entry.js';
import { KeyTable, NO_KEY, type KeyId } from './key-table.js';
import type { Keyspace } from './keyspace.js';
import { MemberWrites } from './member-writes.js';

/**
 * One numbered database, as commands see it. Look-ups apply expiry first. Each write happens whole or not at all, and
 * is reported to the stream of changes. What a look-up returns is borrowed until the next write.
 */
export class Database {
  readonly members: MemberWrites;
  /** SWAPDB and FLUSHDB change it. */
  table: KeyTable;
  readonly #keyspace: Keyspace;

  constructor(
    keyspace: Keyspace,
    readonly index: number,
  ) {
    this.#keyspace = keyspace;
    this.table = new KeyTable(keyspace.storage);
    this.members = new MemberWrites(keyspace, this);
  }

  get size(): number {
    return this.table.names.size;
  }

  /** The row of a key that has not expired, or `NO_KEY`. */
  find(key: Span): KeyId {
    const id = this.table.names.find(key);
    const isLive = id !== NO_KEY && this.isLive(id);
    this.#keyspace.countLookup(this.index, key, isLive);
    return isLive ? id : NO_KEY;
  }

  /** Applies expiry to a row, which may remove it. */
  isLive(id: KeyId): boolean {
    return this.table.due.size === 0 || this.#keyspace.expiry.settle(this, id);
  }

  has(key: Span): boolean {
    return this.find(key) !== NO_KEY;
  }

  findEntry(key: Span): Entry | undefined {
    const id = this.find(key);
    if (id === NO_KEY) return undefined;
    const entry = this.table.entryAt(id);
    return entry.type === 'set' && entry.memberDeadlines ? { ...entry, set: this.visibleSet(id) } : entry;
  }

  /** Like `find`, but a string is WRONGTYPE. */
  findSetRow(key: Span): KeyId {
    const id = this.find(key);
    if (id !== NO_KEY && this.table.setAt(id) < 0) throw wrongType();
    return id;
  }

  /** A missing key gives `EMPTY_SET`, which is falsy. */
  findSet(key: Span): SetId {
    const id = this.findSetRow(key);
    return id === NO_KEY ? EMPTY_SET : this.visibleSet(id);
  }

  /** The set in a live row, less the members that a replica hides. */
  visibleSet(id: KeyId): SetId {
    const deadlines = this.table.memberDeadlinesAt(id);
    return deadlines ? this.#keyspace.expiry.withoutExpired(this.table.setAt(id), deadlines) : this.table.setAt(id);
  }

  findString(key: Span): Span | undefined {
    const id = this.find(key);
    if (id === NO_KEY) return undefined;
    const string = this.table.stringAt(id);
    if (string < 0) throw wrongType();
    return this.#keyspace.storage.strings.span(string);
  }

  /** Replaces whatever the key held. It takes the entry, and frees it if it fails. A set must not be empty. */
  put(key: Span, entry: Entry, cause: Cause): void {
    this.putAll([key], [entry], cause);
  }

  putAll(keys: readonly Span[], entries: readonly Entry[], cause: Cause): void {
    for (const key of keys) this.find(key);
    this.#claimAll(keys, entries).forEach((id, i) => {
      const created = !this.table.isFilled(id);
      this.table.fill(id, entries[i]);
      this.#keyspace.changes.emit({ kind: 'put', db: this.index, key: keys[i], entry: entries[i], cause, created });
    });
  }

  /** The key must hold a string. */
  append(key: Span, suffix: Span): void {
    this.table.append(this.find(key), suffix);
    this.#keyspace.changes.emit({ kind: 'append', db: this.index, key, suffix });
  }

  /**
   * Overwrites parts of a string in place, and keeps its deadline. A string that is too short, or missing, is first
   * padded with zero bytes. The key must not hold another type.
   */
  patchString(key: Span, patches: readonly Patch[], event: PatchEvent): void {
    const { strings } = this.#keyspace.storage;
    const length = patches.reduce((end, { offset, bytes }) => Math.max(end, offset + bytes.end - bytes.start), 0);
    let id = this.find(key);
    const created = id === NO_KEY;
    if (created) {
      const entry: Entry = { type: 'string', string: strings.createZeroed(length), deadlineMs: NO_DEADLINE };
      [id] = this.#claimAll([key], [entry]);
      this.table.fill(id, entry);
    } else this.table.growString(id, length);
    for (const { offset, bytes } of patches) strings.overwrite(this.table.stringAt(id), offset, bytes);
    this.#keyspace.changes.emit({ kind: 'patch', db: this.index, key, patches, event, created });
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
    freeEntry(this.#keyspace.storage, this.table.take(id));
    this.#keyspace.changes.emit({ kind: 'delete', db: this.index, key, events });
  }

  /** Gives an existing key's entry, deadlines and all, to another key, replacing what that held. */
  transfer(how: Transfer, key: Span, target: Database, targetKey: Span): void {
    target.find(targetKey);
    const id = this.find(key);
    const entry = this.table.entryAt(id);
    if (how === 'copy') {
      const copy = copyEntry(this.#keyspace.storage, entry);
      target.table.fill(target.#claimAll([targetKey], [copy])[0], copy);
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
