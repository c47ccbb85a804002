import type { Span } from '@setwise/protocol';
import type { ChangeStream } from '../changes/change-stream.js';
import type { Clock } from '../environment/clock.js';
import type { Storage } from '../storage/index.js';
import { Database } from './database.js';
import { Draft } from './draft.js';
import { Expiry } from './expiry.js';
import { KeyTable } from './key-table.js';
import { Libraries } from './libraries.js';
import { Snapshot } from './snapshot.js';
import type { Usage } from './usage.js';

export const DATABASE_COUNT = 16;
const ROWS_FREED_PER_SLICE = 4096;

/** What the keyspace needs to know of the command that is about to run. */
export interface CommandTraits {
  readonly reads: boolean;
  readonly writes: boolean;
  /** Whether its look-ups count as uses of their keys. */
  readonly touchesKeys: boolean;
}

/** All the databases, and what is done to whole ones. */
export class Keyspace {
  readonly databases: readonly Database[];
  readonly libraries: Libraries;
  readonly expiry = new Expiry(this);
  /** Look-ups count only while a command that reads is running. */
  readonly lookups = { areCounted: false, hits: 0, misses: 0 };
  /** Whether look-ups count as uses of their keys, which they do only while a command runs. */
  touchesKeys = false;
  onMiss: ((db: number, key: Span) => void) | undefined;
  /** Tables that no database has any more. Each is freed in slices, once no snapshot reads it. */
  readonly #retired = new Set<KeyTable>();
  #indexesSlots = false;

  constructor(
    readonly storage: Storage,
    readonly changes: ChangeStream,
    readonly clock: Clock,
    readonly usage: Usage,
  ) {
    this.databases = Array.from({ length: DATABASE_COUNT }, (_, index) => new Database(this, index));
    this.libraries = new Libraries(changes);
  }

  /** Has every table keep its rows by cluster slot. Call it before any data is loaded. */
  indexSlots(): void {
    this.#indexesSlots = true;
    for (const database of this.databases) this.#exchange(database, this.#newTable());
  }

  /** Comes before each command's handler. */
  beginCommand(command: CommandTraits, mayTouch: boolean, pausesExpiry: boolean, nowMs: number): void {
    this.usage.advance(nowMs);
    this.lookups.areCounted = command.reads;
    this.touchesKeys = mayTouch && command.touchesKeys && (command.writes || !this.usage.ignoresReads);
    this.expiry.pause(pausesExpiry);
  }

  /** Comes after each command's handler. What its look-ups returned is then no longer valid. */
  endCommand(): void {
    this.lookups.areCounted = this.touchesKeys = false;
    this.expiry.pause(false);
    this.expiry.dropViews();
  }

  countLookup(db: number, key: Span, isHit: boolean): void {
    if (!this.lookups.areCounted) return;
    if (isHit) this.lookups.hits++;
    else {
      this.lookups.misses++;
      this.onMiss?.(db, key);
    }
  }

  flush(db: number | 'all'): void {
    for (const database of db === 'all' ? this.databases : [this.databases[db]]) {
      if (database.table.names.idLimit > 0) this.#exchange(database, this.#newTable());
    }
    this.changes.emit({ kind: 'flush', db });
    this.freeSome();
  }

  swap(db: number, other: number): void {
    if (db === other) return;
    const [first, second] = [this.databases[db], this.databases[other]];
    [first.table, second.table] = [second.table, first.table];
    this.changes.emit({ kind: 'swap', db, other });
  }

  /** The entries of this instant. Close it when done. */
  snapshot(): Snapshot {
    const tables = this.databases.map(({ table }) => table);
    return new Snapshot(this.storage, tables);
  }

  /** Empty databases to fill in private, and then to `adopt` or `discard`. */
  draft(): Draft {
    return new Draft(this.databases.map(() => this.#newTable()));
  }

  /** Exchanges all the data for the draft's, as a group of changes of its own. Call it between commands. */
  adopt(draft: Draft): void {
    draft.tables.forEach((table, index) => this.#exchange(this.databases[index], table));
    this.libraries.adopt(draft.libraries);
    this.changes.emit({ kind: 'replace' });
    this.changes.commit();
  }

  discard(draft: Draft): void {
    for (const table of draft.tables) this.#retired.add(table);
  }

  /** Whether `freeSome` has anything to do. */
  get isFreeing(): boolean {
    for (const table of this.#retired) if (table.observers.size === 0) return true;
    return false;
  }

  /** One slice of freeing retired tables. True if more can be freed now. */
  freeSome(): boolean {
    for (const table of this.#retired) {
      if (table.observers.size > 0) continue;
      if (!table.freeSome(ROWS_FREED_PER_SLICE)) return true;
      this.#retired.delete(table);
    }
    return false;
  }

  #newTable(): KeyTable {
    return new KeyTable(this.storage, this.usage, this.#indexesSlots);
  }

  #exchange(database: Database, table: KeyTable): void {
    this.#retired.add(database.table);
    database.table = table;
  }
}
