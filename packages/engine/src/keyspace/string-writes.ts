import type { Span } from '@setwise/protocol';
import type { Edit, KeyEvent } from '../changes/change.js';
import { NO_DEADLINE } from '../storage/index.js';
import type { Patch } from '../values/string/patch.js';
import { stringType } from '../values/string/string-type.js';
import type { Database } from './database.js';
import { NO_KEY } from './key-table.js';
import type { Keyspace } from './keyspace.js';

/** The writes that edit one database's strings in place. They keep the key's deadline. */
export class StringWrites {
  readonly #keyspace: Keyspace;
  readonly #db: Database;

  constructor(keyspace: Keyspace, db: Database) {
    this.#keyspace = keyspace;
    this.#db = db;
  }

  /** The key must exist. */
  append(key: Span, suffix: Span): void {
    const { changes, storage } = this.#keyspace;
    const { index, table } = this.#db;
    const id = this.#db.findRow(key, stringType);
    table.beforeWrite(id);
    table.setValue(id, storage.strings.append(table.valueAt(id), suffix));
    changes.emit({ kind: 'append', db: index, key, suffix });
  }

  /** Overwrites parts of a string. One that is too short, or missing, is first padded with zero bytes. */
  patch(key: Span, patches: readonly Patch[], event: KeyEvent): void {
    const { changes, storage } = this.#keyspace;
    const { index, table } = this.#db;
    const length = patches.reduce((end, { offset, bytes }) => Math.max(end, offset + bytes.end - bytes.start), 0);
    let id = this.#db.findRow(key, stringType);
    const created = id === NO_KEY;
    if (created) {
      id = table.insert(key, stringType.entryOf(storage.strings.createZeroed(length), NO_DEADLINE, undefined));
    } else {
      table.beforeWrite(id);
      table.setValue(id, storage.strings.grow(table.valueAt(id), length));
    }
    for (const { offset, bytes } of patches) storage.strings.overwrite(table.valueAt(id), offset, bytes);
    const edit: Edit = {
      events: [event],
      replay: (out) => patches.forEach(({ offset, bytes }) => out.write(['SETRANGE', key, offset, bytes])),
    };
    changes.emit({ kind: 'edit', db: index, key, edit, created, emptied: false });
  }
}
