import type { Span } from '@setwise/protocol';
import type { MemberEvent } from '../changes/change.js';
import {
  NO_DEADLINE,
  NO_MEMBER,
  type FieldValues,
  type HashId,
  type MemberDeadlines,
  type MemberId,
  type Storage,
} from '../storage/index.js';
import { hashType, replayFields } from '../values/hash/hash-type.js';
import type { Database } from './database.js';
import { NO_KEY, type KeyId } from './key-table.js';
import type { Keyspace } from './keyspace.js';

/** The deadline that written fields get: a time, `NO_DEADLINE`, or whichever each of them has. */
export type FieldDeadline = number | 'keep';

/** Reads and writes single fields of one database's hashes. */
export class FieldWrites {
  readonly #storage: Storage;
  readonly #db: Database;

  constructor({ storage }: Keyspace, db: Database) {
    this.#storage = storage;
    this.#db = db;
  }

  /** The value that readers see. It takes `NO_KEY` and `NO_MEMBER` too. */
  get(id: KeyId, field: MemberId): Span | undefined {
    const { collections, table } = this.#db;
    if (id === NO_KEY || field === NO_MEMBER || (table.hasMemberDeadlines && !collections.has(id, field)))
      return undefined;
    return this.#storage.hashes.get(table.valueAt(id), field);
  }

  /** Returns how many of the fields are new. */
  set(key: Span, entries: FieldValues, deadline: FieldDeadline, ...events: MemberEvent[]): number {
    const { collections, table } = this.#db;
    let added = 0;
    collections.edit(key, hashType, entries.fields, (editing) => {
      const hasDeadlines = table.hasMemberDeadlines || (deadline !== 'keep' && deadline !== NO_DEADLINE);
      const deadlines = hasDeadlines ? editing.deadlines() : undefined;
      if (deadlines && deadline !== 'keep') added = this.#writeUntil(editing.value, entries, deadlines, deadline);
      else added = this.#storage.hashes.write(editing.value, entries);
      return { events, members: entries.fields, replay: (out) => replayFields(out, key, entries, deadlines) };
    });
    return added;
  }

  /** Returns how many of `fields[0..count)` were there, and leaves those at the front. */
  remove(key: Span, fields: Int32Array, count: number): number {
    return this.#db.collections.removeFrom(key, hashType, fields, count, 'hdel');
  }

  /** The deadlines change first, because a former deadline can be put back, and a former value cannot. */
  #writeUntil(hash: HashId, entries: FieldValues, deadlines: MemberDeadlines, deadlineMs: number): number {
    const formerMs = Array.from(entries.fields, (field) => deadlines.get(field));
    deadlines.setAll(entries.fields, deadlineMs);
    try {
      return this.#storage.hashes.write(hash, entries);
    } catch (error) {
      entries.fields.forEach((field, i) => deadlines.set(field, formerMs[i]));
      throw error;
    }
  }
}
