import type { Span } from '@setwise/protocol';
import type { Entry } from '../entries/entry.js';
import type { KeyTable } from './key-table.js';
import type { Library } from './libraries.js';

/** Databases that no command sees, and whose writes nobody hears of: where a snapshot is loaded until it is whole. */
export class Draft {
  readonly libraries: Library[] = [];

  constructor(readonly tables: readonly KeyTable[]) {}

  /** Takes the entry, and frees it if it fails. A collection must not be empty. False if it replaced another. */
  put(db: number, key: Span, entry: Entry): boolean {
    const table = this.tables[db];
    const { size } = table.names;
    table.insert(key, entry);
    return table.names.size > size;
  }
}
