import { Int32Column } from './column.js';
import { NO_ADDRESS, OutOfMemoryError, type Address, type Heap } from './heap.js';

/** Every handle is below this. */
const HANDLE_LIMIT = 2 ** 29 - 1;

const NONE = -1;

/** Small dense numbers, from 0, that stand for addresses. A removed handle is used again. */
export class Handles {
  size = 0;
  /** All handles are below it. */
  limit = 0;
  /** A free handle holds `-2 - next`, where `next` is the next free one: never a positive number. */
  readonly #addresses: Int32Column;
  #firstFree = NONE;

  constructor(heap: Heap) {
    this.#addresses = new Int32Column(heap);
  }

  /** As `Int32Column.outline`. */
  get outline(): Address {
    return this.#addresses.outline;
  }

  has(handle: number): boolean {
    return this.#addresses.get(handle) > NO_ADDRESS;
  }

  get(handle: number): Address {
    return this.#addresses.get(handle);
  }

  set(handle: number, address: Address): void {
    this.#addresses.set(handle, address);
  }

  add(address: Address): number {
    const handle = this.#firstFree === NONE ? this.limit : this.#firstFree;
    if (handle === HANDLE_LIMIT) throw new OutOfMemoryError(`A table holds at most ${HANDLE_LIMIT} entries.`);
    const link = this.#addresses.get(handle);
    this.#addresses.set(handle, address);
    if (handle === this.limit) this.limit++;
    else this.#firstFree = -2 - link;
    this.size++;
    return handle;
  }

  remove(handle: number): void {
    this.#addresses.set(handle, -2 - this.#firstFree);
    this.#firstFree = handle;
    if (--this.size > 0) return;
    this.#addresses.release();
    this.limit = 0;
    this.#firstFree = NONE;
  }
}
