import { Int32Column } from './column.js';
import { NO_ADDRESS, OutOfMemoryError, type Address, type Heap } from './heap.js';

/** Every handle is below this. */
const HANDLE_LIMIT = 2 ** 29 - 1;

const NONE = -1;

/**
 * Small dense numbers, from 0, that stand for addresses. A removed handle is used again.
 * Each handle has a row of `2^rowBits` words: its address, and then words for the owner, which must be 0 when it is removed.
 */
export class Handles {
  size = 0;
  /** All handles are below it. */
  limit = 0;
  /** In place of its address, a free handle holds `-2 - next`, where `next` is the next free one: never a positive number. */
  readonly #rows: Int32Column;
  #firstFree = NONE;

  constructor(
    heap: Heap,
    readonly rowBits: 0 | 2 = 0,
  ) {
    this.#rows = new Int32Column(heap);
  }

  /** As `Int32Column.outline`. */
  get outline(): Address {
    return this.#rows.outline;
  }

  has(handle: number): boolean {
    return this.get(handle) > NO_ADDRESS;
  }

  get(handle: number, word = 0): Address {
    return this.#rows.get((handle << this.rowBits) + word);
  }

  /** It cannot fail for a handle that is in use. */
  set(handle: number, value: number, word = 0): void {
    this.#rows.set((handle << this.rowBits) + word, value);
  }

  add(address: Address): number {
    const handle = this.#firstFree === NONE ? this.limit : this.#firstFree;
    if (handle === HANDLE_LIMIT) throw new OutOfMemoryError(`A table holds at most ${HANDLE_LIMIT} entries.`);
    const link = this.get(handle);
    this.set(handle, address);
    if (handle === this.limit) this.limit++;
    else this.#firstFree = -2 - link;
    this.size++;
    return handle;
  }

  /** Sets aside `count` new handles, which `add` does not give out, and answers the first. `place` puts each to use. */
  reserve(count: number): number {
    if (this.limit + count > HANDLE_LIMIT) throw new OutOfMemoryError(`A table holds at most ${HANDLE_LIMIT} entries.`);
    return (this.limit += count) - count;
  }

  place(handle: number, address: Address): number {
    this.set(handle, address);
    this.size++;
    return handle;
  }

  /** Lets `add` have the handles that were set aside and never placed. */
  endReservation(first: number, count: number): void {
    for (let handle = Math.min(this.limit, first + count) - 1; handle >= first; handle--) {
      if (this.get(handle) !== NO_ADDRESS) continue;
      if (handle === this.limit - 1) this.limit--;
      else this.#linkAsFree(handle);
    }
  }

  remove(handle: number): void {
    this.#linkAsFree(handle);
    if (--this.size > 0) return;
    this.#rows.release();
    this.limit = 0;
    this.#firstFree = NONE;
  }

  #linkAsFree(handle: number): void {
    this.set(handle, -2 - this.#firstFree);
    this.#firstFree = handle;
  }
}
