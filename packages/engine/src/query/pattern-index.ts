import { latin1Of, type Span } from '@setwise/protocol';
import type { Change } from '../changes/change.js';
import { CommandError } from '../errors/command-error.js';
import type { Database } from '../keyspace/database.js';
import type { KeyId, KeyTable } from '../keyspace/key-table.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import { Glob } from '../patterns/glob.js';

/** Each new key is matched against every remembered pattern, so there are not many. */
const MAX_PATTERNS = 64;
const MAX_MATCHES = 1_000_000;

interface Matches {
  readonly table: KeyTable;
  readonly glob: Glob;
  /** May hold rows that have since been emptied. A row that was filled again has been matched again. */
  readonly rows: Set<KeyId>;
}

/** The keys that match recently used patterns, kept current from the stream of changes. */
export class PatternIndex {
  readonly #keyspace: Keyspace;
  /** The least recently used first. */
  readonly #remembered = new Map<string, Matches>();
  #isListening = false;

  constructor(keyspace: Keyspace) {
    this.#keyspace = keyspace;
  }

  /** The filled rows whose names match. Only the first call with a pattern walks the table. */
  rowsMatching({ index, table }: Database, pattern: Span): KeyId[] {
    const name = `${index} ${latin1Of(pattern)}`;
    const matches = this.#remembered.get(name) ?? walk(table, new Glob(pattern));
    this.#remembered.delete(name);
    this.#remembered.set(name, matches);
    if (this.#remembered.size > MAX_PATTERNS) this.#remembered.delete(this.#remembered.keys().next().value!);
    if (!this.#isListening) this.#keyspace.changes.subscribe({ change: (change) => this.#notice(change) });
    this.#isListening = true;

    const rows = [...matches.rows];
    for (const row of rows) if (!table.isFilled(row)) matches.rows.delete(row);
    return rows.length === matches.rows.size ? rows : [...matches.rows];
  }

  #notice(change: Change): void {
    if (!('key' in change)) return this.#remembered.clear();
    const made = change.kind === 'transfer' ? change.to : 'created' in change && change.created ? change : undefined;
    if (!made) return;
    const { table } = this.#keyspace.databases[made.db];
    const row = table.names.find(made.key);
    for (const [name, matches] of this.#remembered) {
      if (matches.table !== table) continue;
      if (matches.glob.matches(made.key)) matches.rows.add(row);
      else matches.rows.delete(row);
      if (matches.rows.size > MAX_MATCHES) this.#remembered.delete(name);
    }
  }
}

function walk(table: KeyTable, glob: Glob): Matches {
  const rows = new Set<KeyId>();
  for (let row = 0; row < table.names.idLimit; row++) {
    if (table.isFilled(row) && glob.matches(table.names.span(row))) rows.add(row);
    if (rows.size > MAX_MATCHES) throw new CommandError(`ERR the pattern matches more than ${MAX_MATCHES} keys`);
  }
  return { table, glob, rows };
}
