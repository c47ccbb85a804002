import { RdbError, type Span } from '@setwise/protocol';
import {
  BATCH_KEYS,
  FIRST_ENTRY,
  isEntry,
  KeyBatch,
  type ByteTable,
  type Column,
  type Storage,
} from '../../storage/index.js';

/**
 * Puts a packed snapshot's members in the dictionary, and turns the snapshot's ids into this storage's.
 * The entries keep their places, so a set that was dense stays dense, and its ids stay in order.
 */
export class MemberIds {
  readonly #dictionary: ByteTable;
  readonly #count: number;
  /** The entry here of the snapshot's entry 0. */
  readonly #first: number;
  /** For a member that the dictionary had already, its entry plus one. */
  readonly #moved: Column;
  readonly #batch = new KeyBatch();
  readonly #wanted = new Int32Array(BATCH_KEYS);
  #bytes: Uint8Array | undefined;

  /** The snapshot's entries are all below `count`. */
  constructor(storage: Storage, count: number) {
    this.#dictionary = storage.dictionary;
    this.#count = count;
    this.#first = storage.dictionary.rows.reserve(count);
    this.#moved = storage.createInt32Column();
  }

  /** Members must lie in one buffer, which stays as it is, until `flush`. */
  define(entry: number, { bytes, start, end }: Span): void {
    if (entry >>> 0 >= this.#count || this.#dictionary.has(this.#first + entry)) {
      throw new RdbError("a member's id is out of range, or is used twice");
    }
    this.#bytes = bytes;
    this.#wanted[this.#batch.add(start, end)] = this.#first + entry;
    if (this.#batch.count === BATCH_KEYS) this.flush();
  }

  flush(): void {
    const batch = this.#batch;
    if (batch.count === 0) return;
    this.#dictionary.resolveBatch(this.#bytes!, batch, true, this.#wanted);
    for (let i = 0; i < batch.count; i++) {
      if (batch.ids[i] !== this.#wanted[i]) this.#moved.set(this.#wanted[i] - this.#first, batch.ids[i] + 1);
    }
    batch.count = 0;
  }

  /** Changes `ids[0..count)` in place. */
  translate(ids: Int32Array, count: number): void {
    this.flush();
    for (let i = 0; i < count; i++) {
      if (!isEntry(ids[i])) continue;
      const entry = ids[i] - FIRST_ENTRY;
      const isInPlace = entry < this.#count && this.#dictionary.has(this.#first + entry);
      const here = isInPlace ? this.#first + entry : this.#moved.get(entry) - 1;
      if (here < 0) throw new RdbError('an id has no member');
      ids[i] = FIRST_ENTRY + here;
    }
  }

  /** Frees the ids that no member took. */
  close(): void {
    this.#moved.release();
    this.#dictionary.rows.endReservation(this.#first, this.#count);
  }
}
