import type { Span } from '@setwise/protocol';
import type { Storage } from '../storage/index.js';
import { freeEntry, type Entry } from './entry.js';
import { KeyTable } from './key-table.js';

/** Databases that no command sees, and whose writes nobody hears of: where a snapshot is loaded until it is whole. */
export class Draft {
  readonly tables: readonly KeyTable[];
  readonly #storage: Storage;

  constructor(storage: Storage, databaseCount: number) {
    this.#storage = storage;
    this.tables = Array.from({ length: databaseCount }, () => new KeyTable(storage));
  }

  /** Takes the entry, and frees it if it fails. A set must not be empty. False if it replaced another. */
  put(db: number, key: Span, entry: Entry): boolean {
    const table = this.tables[db];
    try {
      const id = table.claim(key, entry);
      const isNew = !table.isFilled(id);
      table.fill(id, entry);
      return isNew;
    } catch (error) {
      freeEntry(this.#storage, entry);
      throw error;
    }
  }
}
