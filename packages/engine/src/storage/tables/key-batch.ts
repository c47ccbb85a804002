import type { Address } from '../memory/heap.js';

export const BATCH_KEYS = 256;
const PLACES = 2048;

/** Arguments start at least four bytes apart. */
const placeOf = (start: number): number => (start >> 2) & (PLACES - 1);

/** Keys that lie in one buffer, to be looked up together so that their waits for memory overlap. */
export class KeyBatch {
  count = 0;
  /** Key `i` lies between `bounds[2 * i]` and `bounds[2 * i + 1]`. */
  readonly bounds = new Int32Array(2 * BATCH_KEYS);
  // What a look-up found.
  readonly hashes = new Int32Array(BATCH_KEYS);
  readonly ids = new Int32Array(BATCH_KEYS);
  /** By where a key starts, its index. Keys that lie far apart may take each other's place. */
  readonly #indexes = new Uint8Array(PLACES);

  add(start: number, end: number): void {
    const index = this.count++;
    this.bounds[2 * index] = start;
    this.bounds[2 * index + 1] = end;
    this.#indexes[placeOf(start)] = index;
  }

  /** The index of the key with these bounds, or -1, which a key that is there may get too. */
  indexOf(start: number, end: number): number {
    const index = this.#indexes[placeOf(start)];
    return index < this.count && this.bounds[2 * index] === start && this.bounds[2 * index + 1] === end ? index : -1;
  }
}

/** Reads a `ByteTable` in place, as packages/native/rust/tables.rs draws it. */
export interface KeyFinder {
  /**
   * Gives each key its hash, and its id. The id is -1 for a key that is absent, and may be for one that shares its hash.
   * `index` is the outline of the table's `HashIndex`, and `keys` that of its `Handles`.
   */
  findKeys(hashKey: Int32Array, index: Address, keys: Address, bytes: Uint8Array, batch: KeyBatch): void;
}
