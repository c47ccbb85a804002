import { latin1Of, type Span } from '@setwise/protocol';
import type { Change } from '../changes/change.js';
import { CommandError } from '../errors/command-error.js';
import { Glob } from '../patterns/glob.js';
import type { SetId } from '../storage/index.js';
import { setOf } from '../values/set/set-of.js';
import type { Database } from './database.js';
import { NO_KEY, type KeyId, type KeyTable } from './key-table.js';
import type { Keyspace } from './keyspace.js';

const MAX_PATTERNS = 64;
/** A longer pattern is matched afresh at each use. */
const MAX_REMEMBERED_BYTES = 1024;
const MAX_IDLE_MS = 60_000;
const MAX_MATCHES = 1_000_000;
/** How many of the latest new keys are remembered. A pattern that has missed more walks its table again. */
const JOURNAL_LENGTH = 1 << 16;

interface Matches {
  readonly db: Database;
  readonly glob: Glob;
  /** A set of row numbers. It may hold rows that have been emptied since, or that the journal has yet to correct. */
  readonly rows: SetId;
  /** The number of new keys at the time when `rows` was right. */
  seenKeys: number;
  usedAtMs: number;
}

/**
 * The keys that match recently used patterns. Making a key only notes its row in a journal, whatever the number of
 * patterns, and a pattern catches up with the journal when it is next used.
 */
export class PatternIndex {
  readonly #keyspace: Keyspace;
  /** The least recently used comes first. */
  readonly #remembered = new Map<string, Matches>();
  /** How many live queries need each pattern. Such a pattern is remembered however long it is, and however rarely used. */
  readonly #pins = new Map<string, number>();
  /** A ring of the rows in which keys were made, in any database. */
  #journal = new Int32Array(0);
  #newKeys = 0;
  #unsubscribe: (() => void) | undefined;

  constructor(keyspace: Keyspace) {
    this.#keyspace = keyspace;
  }

  /** The filled rows whose names match. Only the first call with a pattern walks the table. */
  rowsMatching(db: Database, pattern: Span): KeyId[] {
    const name = nameOf(db, pattern);
    if (name.length > MAX_REMEMBERED_BYTES && !this.#pins.has(name)) return walk(db.table, new Glob(pattern));
    const known = this.#remembered.get(name);
    this.#remembered.delete(name);
    const matches = known && this.#catchUp(known) ? known : this.#begin(db, new Glob(pattern));
    matches.usedAtMs = this.#keyspace.clock.nowMs;
    this.#remembered.set(name, matches);
    if (this.#remembered.size > MAX_PATTERNS + this.#pins.size)
      this.#forget([...this.#remembered.keys()].find((it) => !this.#pins.has(it))!);

    const { algebra, sets } = this.#keyspace.storage;
    const rows = new Int32Array(sets.size(matches.rows));
    algebra.read(matches.rows, 0, rows, rows.length);
    const filled = Array.from(rows).filter((row) => db.table.isFilled(row));
    if (filled.length > MAX_MATCHES) throw tooManyMatches();
    return filled;
  }

  /** Keeps a pattern remembered until the function that it returns is called. */
  pin(db: Database, pattern: Span): () => void {
    const name = nameOf(db, pattern);
    this.#pins.set(name, (this.#pins.get(name) ?? 0) + 1);
    return () => {
      const left = this.#pins.get(name)! - 1;
      if (left > 0) this.#pins.set(name, left);
      else this.#pins.delete(name);
    };
  }

  /** Forgets the patterns that have not been used for a minute. */
  sweep(): void {
    for (const [name, { usedAtMs }] of this.#remembered) {
      if (this.#keyspace.clock.nowMs - usedAtMs > MAX_IDLE_MS && !this.#pins.has(name)) this.#forget(name);
    }
    if (this.#remembered.size > 0 || !this.#unsubscribe) return;
    this.#unsubscribe();
    this.#unsubscribe = undefined;
    this.#journal = new Int32Array(0);
  }

  #begin(db: Database, glob: Glob): Matches {
    const rows = setOf(this.#keyspace.storage, walk(db.table, glob));
    if (!this.#unsubscribe) {
      this.#journal = new Int32Array(JOURNAL_LENGTH);
      this.#unsubscribe = this.#keyspace.changes.subscribe({ change: (change) => this.#notice(change) });
    }
    return { db, glob, rows, seenKeys: this.#newKeys, usedAtMs: 0 };
  }

  /** Returns false, and frees the matches, if they cannot be brought up to date. */
  #catchUp(matches: Matches): boolean {
    const { sets } = this.#keyspace.storage;
    const { db, glob, rows } = matches;
    const { table } = db;
    try {
      if (this.#newKeys - matches.seenKeys > JOURNAL_LENGTH) return false;
      for (; matches.seenKeys < this.#newKeys; matches.seenKeys++) {
        // A row of another database is only checked for nothing.
        const row = this.#journal[matches.seenKeys % JOURNAL_LENGTH];
        if (table.isFilled(row) && glob.matches(table.names.span(row))) sets.add(rows, row);
        else sets.remove(rows, row);
      }
      return true;
    } finally {
      if (matches.seenKeys < this.#newKeys) sets.free(rows);
    }
  }

  #forget(name: string): void {
    this.#keyspace.storage.sets.free(this.#remembered.get(name)!.rows);
    this.#remembered.delete(name);
  }

  #notice(change: Change): void {
    if (!('key' in change)) return [...this.#remembered.keys()].forEach((name) => this.#forget(name));
    const made = change.kind === 'transfer' ? change.to : 'created' in change && change.created ? change : undefined;
    const row = made ? this.#keyspace.databases[made.db].table.names.find(made.key) : NO_KEY;
    if (row !== NO_KEY) this.#journal[this.#newKeys++ % JOURNAL_LENGTH] = row;
  }
}

const nameOf = (db: Database, pattern: Span): string => `${db.index} ${latin1Of(pattern)}`;

const tooManyMatches = (): CommandError => new CommandError(`ERR the pattern matches more than ${MAX_MATCHES} keys`);

function walk(table: KeyTable, glob: Glob): KeyId[] {
  const rows: KeyId[] = [];
  for (let row = 0; row < table.names.idLimit; row++) {
    if (table.isFilled(row) && glob.matches(table.names.span(row))) rows.push(row);
    if (rows.length > MAX_MATCHES) throw tooManyMatches();
  }
  return rows;
}
