import { copyOf, spanOf, type Span } from '@setwise/protocol';
import { visitChanged, type Change } from '../changes/change.js';
import type { Database } from '../keyspace/database.js';
import { KeyMap } from '../keyspace/key-map.js';
import { NO_KEY } from '../keyspace/key-table.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import type { Session } from './session.js';

interface Watcher {
  readonly keys: { readonly db: Database; readonly key: Span; readonly existed: boolean }[];
  isDirty: boolean;
}

/** WATCH: notices when a key that a connection watches is written or expires. */
export class WatchedKeys {
  readonly #keyspace: Keyspace;
  readonly #bySession = new Map<Session, Watcher>();
  readonly #byKey = new KeyMap<Watcher>();
  #unsubscribe: (() => void) | undefined;

  constructor(keyspace: Keyspace) {
    this.#keyspace = keyspace;
  }

  watch(session: Session, db: Database, borrowed: Span): void {
    // Looked up first, so that removing a key which had already expired does not count as a change.
    const existed = db.has(borrowed);
    const watcher = this.#bySession.get(session) ?? { keys: [], isDirty: false };
    if (this.#byKey.get(db.index, borrowed)?.has(watcher)) return;
    const key = spanOf(copyOf(borrowed));
    watcher.keys.push({ db, key, existed });
    this.#bySession.set(session, watcher);
    this.#byKey.add(db.index, key, watcher);
    this.#unsubscribe ??= this.#keyspace.changes.subscribe({ change: (change) => this.#notice(change) });
  }

  countFor(session: Session): number {
    return this.#bySession.get(session)?.keys.length ?? 0;
  }

  hasChanged(session: Session): boolean {
    const watcher = this.#bySession.get(session);
    return (
      watcher !== undefined && (watcher.keys.some(({ db, key, existed }) => db.has(key) !== existed) || watcher.isDirty)
    );
  }

  clear(session: Session): void {
    const watcher = this.#bySession.get(session);
    if (!watcher) return;
    for (const { db, key } of watcher.keys) this.#byKey.delete(db.index, key, watcher);
    this.#bySession.delete(session);
    if (this.#bySession.size > 0) return;
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
  }

  #notice(change: Change): void {
    visitChanged(
      change,
      (db, key) => this.#byKey.get(db, key)?.forEach((watcher) => (watcher.isDirty = true)),
      (changed) => {
        // A key that is missing both before and after has not changed.
        for (const watcher of this.#bySession.values()) {
          watcher.isDirty ||= watcher.keys.some(
            ({ db, key, existed }) =>
              (changed === 'all' || changed === db.index) && (existed || db.table.names.find(key) !== NO_KEY),
          );
        }
      },
    );
  }
}
