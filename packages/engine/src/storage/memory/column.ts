import { ZERO_BLOCK, type Address, type Heap } from './heap.js';

/** A growing array of numbers, which never copies more than one small block. */
export interface Column {
  /** 0 if never set. */
  get(index: number): number;
  /** Cannot throw on an index that was set before, nor for the value 0. */
  set(index: number, value: number): void;
  /** Frees everything. The column is then empty. */
  release(): void;
}

const BLOCK_BITS = 12;
const BLOCK_LENGTH = 1 << BLOCK_BITS;
const FIRST_LENGTH = 8;
const ABSENT: Int32Array = new Int32Array(0);

export class Int32Column implements Column {
  /** A block with the address of each of `#blocks`, so that a native kernel can read the column. */
  outline: Address = ZERO_BLOCK;
  readonly #heap: Heap;
  #blocks: Int32Array[] = [];

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  get(index: number): number {
    if (index >>> BLOCK_BITS >= this.#blocks.length) return 0;
    const block = this.#blocks[index >>> BLOCK_BITS];
    const at = index & (BLOCK_LENGTH - 1);
    return at < block.length ? block[at] : 0;
  }

  set(index: number, value: number): void {
    const number = index >>> BLOCK_BITS;
    const at = index & (BLOCK_LENGTH - 1);
    if (number >= this.#blocks.length || at >= this.#blocks[number].length) {
      if (value === 0) return;
      this.#grow(number, at);
    }
    this.#blocks[number][at] = value;
  }

  release(): void {
    for (const address of this.#addresses()) this.#heap.free(address);
    this.#heap.free(this.outline);
    this.outline = ZERO_BLOCK;
    this.#blocks = [];
  }

  #addresses(): Int32Array {
    return this.#view(this.outline, this.#blocks.length);
  }

  #view(address: Address, length: number): Int32Array {
    const offset = this.#heap.offset(address);
    return this.#heap.words(address).subarray(offset, offset + length);
  }

  /** The first block doubles until it is whole; the others start whole. */
  #grow(number: number, at: number): void {
    if (number >= this.#blocks.length) this.#lengthen(number + 1);
    const length = number > 0 ? BLOCK_LENGTH : Math.max(FIRST_LENGTH, 1 << (32 - Math.clz32(at)));
    const address = this.#heap.allocate(length);
    const block = this.#view(address, length);
    block.fill(0).set(this.#blocks[number]);
    this.#blocks[number] = block;
    const addresses = this.#addresses();
    this.#heap.free(addresses[number]);
    addresses[number] = address;
  }

  #lengthen(blockCount: number): void {
    if (this.outline === ZERO_BLOCK || blockCount > this.#heap.capacityWords(this.outline)) {
      const outline = this.#heap.allocate(blockCount);
      this.#view(outline, this.#heap.capacityWords(outline)).fill(ZERO_BLOCK).set(this.#addresses());
      this.#heap.free(this.outline);
      this.outline = outline;
    }
    while (this.#blocks.length < blockCount) this.#blocks.push(ABSENT);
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

  release(): void {
    this.#words.release();
  }
}
