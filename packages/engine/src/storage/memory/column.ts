import { ZERO_BLOCK, type Address, type Heap } from './heap.js';

/** A growing array of numbers, which never copies more than one small block. */
export interface Column {
  /** 0 if never set. */
  get(index: number): number;
  /** Cannot throw on an index that was set before, nor for the value 0. */
  set(index: number, value: number): void;
  /** Makes sure that a later `set` of this index cannot fail for want of memory. */
  reserve(index: number): void;
  /** Frees everything. The column is then empty. */
  release(): void;
}

const BLOCK_BITS = 12;
const BLOCK_LENGTH = 1 << BLOCK_BITS;
const FIRST_LENGTH = 8;
const NO_VALUES: Int32Array = new Int32Array(0);

export class Int32Column implements Column {
  /** A block with the address of each block of values. Where there is none yet, it has `ZERO_BLOCK`. */
  outline: Address = ZERO_BLOCK;
  readonly #heap: Heap;
  /** A view of each block that the outline names, so that a value is two reads away. */
  #blocks: Int32Array[] = [];

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  get(index: number): number {
    const block = this.#blockOf(index);
    const at = index & (BLOCK_LENGTH - 1);
    return at < block.length ? block[at] : 0;
  }

  set(index: number, value: number): void {
    const block = this.#blockOf(index);
    const at = index & (BLOCK_LENGTH - 1);
    if (at < block.length) block[at] = value;
    else if (value !== 0) this.#grow(index >>> BLOCK_BITS, at)[at] = value;
  }

  reserve(index: number): void {
    const at = index & (BLOCK_LENGTH - 1);
    if (at >= this.#blockOf(index).length) this.#grow(index >>> BLOCK_BITS, at);
  }

  release(): void {
    for (const address of this.#view(this.outline).subarray(0, this.#blocks.length)) this.#heap.free(address);
    this.#heap.free(this.outline);
    this.outline = ZERO_BLOCK;
    this.#blocks = [];
  }

  #blockOf(index: number): Int32Array {
    const blocks = this.#blocks;
    return index >>> BLOCK_BITS < blocks.length ? blocks[index >>> BLOCK_BITS] : NO_VALUES;
  }

  /** The first block doubles until it is whole; the others start whole. */
  #grow(number: number, at: number): Int32Array {
    if (number >= this.#blocks.length) this.#growOutline(number + 1);
    const addresses = this.#view(this.outline);
    const address = this.#heap.allocate(number > 0 ? BLOCK_LENGTH : Math.max(FIRST_LENGTH, 1 << (32 - Math.clz32(at))));
    const block = this.#view(address).fill(0);
    block.set(this.#blocks[number]);
    this.#heap.free(addresses[number]);
    addresses[number] = address;
    return (this.#blocks[number] = block);
  }

  #growOutline(length: number): void {
    const outline = this.#heap.allocate(length);
    const addresses = this.#view(outline).fill(ZERO_BLOCK);
    addresses.set(this.#view(this.outline).subarray(0, this.#blocks.length));
    this.#heap.free(this.outline);
    this.outline = outline;
    while (this.#blocks.length < addresses.length) this.#blocks.push(NO_VALUES);
  }

  #view(address: Address): Int32Array {
    const offset = this.#heap.offset(address);
    return this.#heap.words(address).subarray(offset, offset + this.#heap.capacityWords(address));
  }
}

const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);

/** Each value is two words, which always share a block, so setting one is all or nothing. */
export class Float64Column implements Column {
  readonly #words: Int32Column;

  constructor(heap: Heap) {
    this.#words = new Int32Column(heap);
  }

  get(index: number): number {
    halves[0] = this.#words.get(2 * index);
    halves[1] = this.#words.get(2 * index + 1);
    return float[0];
  }

  set(index: number, value: number): void {
    float[0] = value;
    this.#words.set(2 * index, halves[0]);
    this.#words.set(2 * index + 1, halves[1]);
  }

  reserve(index: number): void {
    this.#words.reserve(2 * index + 1);
  }

  release(): void {
    this.#words.release();
  }
}
