import { RdbError, RdbFileReader, spanOf, type RdbFileVisitor, type Span } from '@setwise/protocol';
import type { Draft } from '../keyspace/draft.js';
import { NO_DEADLINE, type Entry } from '../keyspace/entry.js';
import { DATABASE_COUNT, type Keyspace } from '../keyspace/keyspace.js';
import { EntryBuilder } from './entry-builder.js';

class DraftBuilder extends EntryBuilder implements RdbFileVisitor {
  readonly draft: Draft;
  #database = 0;
  #key = spanOf('');

  constructor(keyspace: Keyspace) {
    super(keyspace.storage);
    this.draft = keyspace.draft();
  }

  key(database: number, key: Span, deadlineMs: number | undefined): void {
    if (database >= DATABASE_COUNT) {
      throw new RdbError(`a key is in database ${database}, and Setwise has databases 0 to ${DATABASE_COUNT - 1}`);
    }
    this.#database = database;
    this.#key = key;
    // A deadline in 1970 or before is still a deadline.
    this.deadlineMs = deadlineMs === undefined ? NO_DEADLINE : Math.max(1, deadlineMs);
  }

  protected take(entry: Entry): void {
    if (!this.draft.put(this.#database, this.#key, entry)) throw new RdbError('a database has the same key twice');
  }
}

/**
 * Loads an RDB file out of sight, to replace all the data at once. End with `adopt` or `discard`.
 * Keys and members that have expired are loaded too, and go as they would have gone.
 */
export class SnapshotLoader {
  readonly #keyspace: Keyspace;
  readonly #builder: DraftBuilder;
  readonly #reader: RdbFileReader;
  #isOver = false;

  /** `checksum: false` is for bytes that were checked already. */
  constructor(keyspace: Keyspace, options?: { checksum?: boolean }) {
    this.#keyspace = keyspace;
    this.#builder = new DraftBuilder(keyspace);
    this.#reader = new RdbFileReader(this.#builder, options);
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
    this.#keyspace.adopt(this.#builder.draft);
  }

  /** Frees what was loaded. After `adopt` it does nothing. */
  discard(): void {
    if (this.#isOver) return;
    this.#isOver = true;
    this.#builder.discard();
    this.#keyspace.discard(this.#builder.draft);
  }
}
