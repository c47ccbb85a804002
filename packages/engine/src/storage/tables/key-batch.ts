import type { Address } from '../memory/heap.js';

export const BATCH_KEYS = 256;

/** Keys that lie in one buffer, to be looked up together so that their waits for memory overlap. */
export class KeyBatch {
  count = 0;
  /** Key `i` lies between `bounds[2 * i]` and `bounds[2 * i + 1]`. */
  readonly bounds = new Int32Array(2 * BATCH_KEYS);
  // What a look-up found.
  readonly hashes = new Int32Array(BATCH_KEYS);
  readonly ids = new Int32Array(BATCH_KEYS);

  /** Answers the key's index. */
  add(start: number, end: number): number {
    const index = this.count++;
    this.bounds[2 * index] = start;
    this.bounds[2 * index + 1] = end;
    return index;
  }
}

/** Where the parts of a `ByteTable` lie, as packages/native/rust/tables.rs draws them. */
export interface TableOutline {
  readonly hashKey: Int32Array;
  /** The outline of its `HashIndex`. */
  readonly index: Address;
  /** The outline of its `Handles`. */
  readonly rows: Address;
  readonly rowBits: number;
}

/** Reads a `ByteTable` in place. */
export interface KeyFinder {
  /**
   * Gives each key its hash, and its id. The id is -1 for a key that is absent, and may be for one that shares its hash.
   *
   * With `valueOutlines`, the rows are those of a database, and the start of each key's value is fetched into the
   * processor's cache. By a type's tag, it has the outline of that type's handles, or 0 if its values are addresses.
   */
  findKeys(table: TableOutline, bytes: Uint8Array, batch: KeyBatch, valueOutlines?: Int32Array): void;
}
