import { copyOf, spanOf, type Span } from '@setwise/protocol';
import type { Entry } from '../entries/entry.js';
import type { Column, Storage } from '../storage/index.js';
import { copyEntry, freeEntry } from '../values/index.js';
import type { KeyId, KeyTable, RowObserver } from './key-table.js';

export interface SnapshotItem {
  readonly db: number;
  readonly key: Span;
  readonly entry: Entry;
}

/** Where a snapshot stands in one table. */
interface TableCursor extends RowObserver {
  readonly db: number;
  readonly table: KeyTable;
  /** Rows from here on were made after the snapshot began. */
  readonly end: KeyId;
  next: KeyId;
  /** 1 for each row ahead of `next` that was written to, and so is already dealt with. */
  readonly written: Column;
}

/**
 * Every key that existed at one instant, once, as it was then, however long the reader takes.
 *
 * It walks the rows in order. A row that is about to change before its turn is copied, and comes out next; so the
 * databases may come interleaved. Keys that have expired but are still there are included.
 */
export class Snapshot {
  readonly #storage: Storage;
  readonly #cursors: TableCursor[];
  readonly #kept: SnapshotItem[] = [];
  #current: SnapshotItem | undefined;
  #failure: unknown;

  constructor(storage: Storage, tables: readonly KeyTable[]) {
    this.#storage = storage;
    this.#cursors = tables.map((table, db) => {
      const cursor: TableCursor = {
        db,
        table,
        end: table.names.idLimit,
        next: 0,
        written: storage.createInt32Column(),
        beforeWrite: (id) => this.#keep(cursor, id),
      };
      table.observers.add(cursor);
      return cursor;
    });
  }

  /** A frozen copy that lasts until the next call, or undefined at the end. Throws if there was no memory for a copy. */
  next(): SnapshotItem | undefined {
    if (this.#failure) throw this.#failure;
    this.#dropCurrent();
    return (this.#current = this.#kept.pop() ?? this.#walk());
  }

  close(): void {
    this.#dropCurrent();
    for (const { entry } of this.#kept.splice(0)) freeEntry(this.#storage, entry);
    while (this.#cursors.length > 0) this.#leaveTable();
  }

  #walk(): SnapshotItem | undefined {
    for (; this.#cursors.length > 0; this.#leaveTable()) {
      const cursor = this.#cursors[0];
      while (cursor.next < cursor.end) {
        const id = cursor.next++;
        if (cursor.table.isFilled(id) && cursor.written.get(id) === 0) return this.#freeze(cursor, id);
      }
    }
    return undefined;
  }

  /** A client's write must not fail for a snapshot's sake, so a failure here is the reader's to hear. */
  #keep(cursor: TableCursor, id: KeyId): void {
    if (id < cursor.next || id >= cursor.end || cursor.written.get(id) !== 0 || this.#failure) return;
    try {
      cursor.written.set(id, 1);
      if (cursor.table.isFilled(id)) this.#kept.push(this.#freeze(cursor, id));
    } catch (error) {
      this.#failure = error;
    }
  }

  #freeze({ db, table }: TableCursor, id: KeyId): SnapshotItem {
    return { db, key: spanOf(copyOf(table.names.span(id))), entry: copyEntry(this.#storage, table.entryAt(id)) };
  }

  #dropCurrent(): void {
    if (this.#current) freeEntry(this.#storage, this.#current.entry);
    this.#current = undefined;
  }

  #leaveTable(): void {
    const cursor = this.#cursors.shift()!;
    cursor.table.observers.delete(cursor);
    cursor.written.release();
  }
}
