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

/** Reads a `ByteTable` in place, as packages/native/rust/tables.rs draws it. */
export interface KeyFinder {
  /**
   * Gives each key its hash, and its id. The id is -1 for a key that is absent, and may be for one that shares its hash.
   * `index` is the outline of the table's `HashIndex`, and `keys` that of its `Handles`, whose rows have one word.
   */
  findKeys(hashKey: Int32Array, index: Address, keys: Address, bytes: Uint8Array, batch: KeyBatch): void;
  /**
   * The same for the rows of a database, which have four words. It may fetch the start of each key's value into the
   * processor's cache. By a type's tag, `values` has the outline of that type's handles, or 0 if its values are addresses.
   */
  findRows?(
    hashKey: Int32Array,
    index: Address,
    rows: Address,
    bytes: Uint8Array,
    batch: KeyBatch,
    values?: Int32Array,
  ): void;
}
