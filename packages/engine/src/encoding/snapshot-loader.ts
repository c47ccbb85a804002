import { latin1Of, RdbError, RdbFileReader, spanOf, type RdbFileOptions, type Span } from '@setwise/protocol';
import type { Entry } from '../entries/entry.js';
import { CommandError } from '../errors/command-error.js';
import type { Draft } from '../keyspace/draft.js';
import { DATABASE_COUNT, type Keyspace } from '../keyspace/keyspace.js';
import { parseLibrary } from '../keyspace/libraries.js';
import { NO_DEADLINE } from '../storage/index.js';
import { EntryBuilder } from './entry-builder.js';

/**
 * Loads an RDB file out of sight, to replace all the data at once. End with `adopt` or `discard`.
 * Keys and members that have expired are loaded too, and go as they would have gone.
 */
export class SnapshotLoader {
  readonly #keyspace: Keyspace;
  readonly #draft: Draft;
  readonly #builder: EntryBuilder;
  readonly #reader: RdbFileReader;
  #isOver = false;
  /** Where the value that is being read belongs. */
  #database = 0;
  #key = spanOf('');

  /** `checksum: false` is for bytes that were checked already. */
  constructor(keyspace: Keyspace, options?: RdbFileOptions) {
    this.#keyspace = keyspace;
    this.#draft = keyspace.draft();
    this.#builder = new EntryBuilder(keyspace.storage, (entry) => this.put(this.#database, this.#key, entry));
    const key = this.#beginKey.bind(this);
    const functionLibrary = this.#addLibrary.bind(this);
    this.#reader = new RdbFileReader({ ...this.#builder.visitor, key, functionLibrary }, options);
  }

  /** How many of each other type were passed over, by Redis's name for it. */
  get skipped(): ReadonlyMap<string, number> {
    return this.#reader.skipped;
  }

  get aux(): ReadonlyMap<string, string> {
    return this.#reader.aux;
  }

  /** Costs time in proportion to the chunk, which is borrowed. Throws `RdbError` or `OutOfMemoryError`. */
  feed(chunk: Uint8Array): void {
    this.#reader.feed(chunk);
    this.#builder.flush();
  }

  /** Throws `RdbError` unless the file was whole and passed its checksum. */
  end(): void {
    this.#reader.end();
  }

  /** Checks as `end` does, and puts the data in the place of the keyspace's. Call it between commands. */
  adopt(): void {
    this.end();
    this.#isOver = true;
    this.#keyspace.adopt(this.#draft);
  }

  /** Frees what was loaded. After `adopt` it does nothing. */
  discard(): void {
    if (this.#isOver) return;
    this.#isOver = true;
    this.#builder.discard();
    this.#keyspace.discard(this.#draft);
  }

  #beginKey(database: number, key: Span, deadlineMs: number | undefined): void {
    if (database >= DATABASE_COUNT) {
      throw new RdbError(`a key is in database ${database}, and Setwise has databases 0 to ${DATABASE_COUNT - 1}`);
    }
    this.#database = database;
    this.#key = key;
    // A deadline in 1970 or before is still a deadline.
    this.#builder.deadlineMs = deadlineMs === undefined ? NO_DEADLINE : Math.max(1, deadlineMs);
  }

  #addLibrary(source: Span): void {
    try {
      this.#draft.libraries.push(parseLibrary(latin1Of(source)));
    } catch (error) {
      throw error instanceof CommandError
        ? new RdbError(`a library of functions is damaged (${error.message})`)
        : error;
    }
  }

  /** Takes the entry, and frees it if it fails. */
  protected put(database: number, key: Span, entry: Entry): void {
    if (!this.#draft.put(database, key, entry)) throw new RdbError('a database has the same key twice');
  }
}
