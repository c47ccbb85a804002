import { copyOf, spanOf, type Span } from '@setwise/protocol';
import { visitChanged, type Change } from '../changes/change.js';
import type { Database } from './database.js';
import { KeyMap } from './key-map.js';
import { NO_KEY } from './key-table.js';
import type { Keyspace } from './keyspace.js';

interface Watcher {
  readonly keys: { readonly db: Database; readonly key: Span; readonly existed: boolean }[];
  isDirty: boolean;
  sizeBytes: number;
}

/** About what watching a key takes. */
export const watchedKeyBytesOf = ({ start, end }: Span): number => 768 + 2 * (end - start);

/** Notices when a key under WATCH is written or expires. The owner of a watch is its session. */
export class WatchedKeys {
  readonly #keyspace: Keyspace;
  readonly #byOwner = new Map<object, Watcher>();
  readonly #byKey = new KeyMap<Watcher>();
  #unsubscribe: (() => void) | undefined;

  constructor(keyspace: Keyspace) {
    this.#keyspace = keyspace;
  }

  watch(owner: object, db: Database, borrowed: Span): void {
    // Looked up first, so that removing a key which had already expired does not count as a change.
    const existed = db.has(borrowed);
    const watcher = this.#byOwner.get(owner) ?? { keys: [], isDirty: false, sizeBytes: 0 };
    if (this.#byKey.get(db.index, borrowed)?.has(watcher)) return;
    const key = spanOf(copyOf(borrowed));
    watcher.keys.push({ db, key, existed });
    watcher.sizeBytes += watchedKeyBytesOf(key);
    this.#byOwner.set(owner, watcher);
    this.#byKey.add(db.index, key, watcher);
    this.#unsubscribe ??= this.#keyspace.changes.subscribe({ change: (change) => this.#notice(change) });
  }

  countFor(owner: object): number {
    return this.#byOwner.get(owner)?.keys.length ?? 0;
  }

  heldBy(owner: object): number {
    return this.#byOwner.get(owner)?.sizeBytes ?? 0;
  }

  hasChanged(owner: object): boolean {
    const watcher = this.#byOwner.get(owner);
    return (
      watcher !== undefined && (watcher.keys.some(({ db, key, existed }) => db.has(key) !== existed) || watcher.isDirty)
    );
  }

  clear(owner: object): void {
    const watcher = this.#byOwner.get(owner);
    if (!watcher) return;
    for (const { db, key } of watcher.keys) this.#byKey.delete(db.index, key, watcher);
    this.#byOwner.delete(owner);
    if (this.#byOwner.size > 0) return;
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
  }

  #notice(change: Change): void {
    visitChanged(
      change,
      (db, key) => this.#byKey.get(db, key)?.forEach((watcher) => (watcher.isDirty = true)),
      (changed) => {
        // A key that is missing both before and after has not changed.
        for (const watcher of this.#byOwner.values()) {
          watcher.isDirty ||= watcher.keys.some(
            ({ db, key, existed }) =>
              (changed === 'all' || changed === db.index) && (existed || db.table.names.find(key) !== NO_KEY),
          );
        }
      },
    );
  }
}
