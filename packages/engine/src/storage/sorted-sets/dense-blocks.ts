import { ZERO_BLOCK, type Address, type Heap } from '../memory/heap.js';
import { copyWords, moveWords } from '../memory/words.js';
import { BLOCK_IDS, DenseBlock } from './dense-block.js';

// The directory of a sorted set's dense blocks, in 32-bit words:
//
//   | count | number, address | number, address ...      ascending by number

/** The directory with no blocks. */
export const NO_BLOCKS: Address = ZERO_BLOCK;

/**
 * A movable view of a directory and its blocks, which are named by their index in it.
 * Copies share both, so a write to a block starts with `own`. An edit may change `root`, and the owner stores it.
 */
export class DenseBlocks {
  root: Address = NO_BLOCKS;
  readonly #heap: Heap;
  readonly #block: DenseBlock;

  constructor(heap: Heap) {
    this.#heap = heap;
    this.#block = new DenseBlock(heap);
  }

  get length(): number {
    return this.#heap.words(this.root)[this.#heap.offset(this.root)];
  }

  get sizeBytes(): number {
    let words = this.#heap.capacityWords(this.root);
    for (let i = 0; i < this.length; i++) words += this.#heap.capacityWords(this.address(i));
    return this.root === NO_BLOCKS ? 0 : 4 * words;
  }

  number(index: number): number {
    return this.#heap.words(this.root)[this.#slotAt(index)];
  }

  address(index: number): Address {
    return this.#heap.words(this.root)[this.#slotAt(index) + 1];
  }

  /** The view lasts until the next call. */
  block(index: number): DenseBlock {
    return this.#block.open(this.address(index));
  }

  /** The index of the block with this number. If there is none, it is the complement (~) of the index that it would have. */
  find(number: number): number {
    const words = this.#heap.words(this.root);
    const first = this.#slotAt(0);
    let low = 0;
    let high = this.length;
    // Blocks mostly have consecutive numbers, and then the index needs no search.
    const guess = high > 0 ? number - words[first] : -1;
    if (guess >= 0 && guess < high && words[first + 2 * guess] === number) return guess;
    while (low < high) {
      const middle = (low + high) >> 1;
      const found = words[first + 2 * middle];
      if (found === number) return middle;
      if (found < number) low = middle + 1;
      else high = middle;
    }
    return ~low;
  }

  /** Makes the directory and one of its blocks this sorted set's alone. */
  own(index: number): void {
    if (!this.#heap.hasSharedBlocks) return;
    this.#ownDirectory();
    const block = this.#heap.unshare(this.address(index));
    this.#heap.words(this.root)[this.#slotAt(index) + 1] = block;
  }

  /** Adds a block with no scores. If it throws, there is no new block. */
  insert(index: number, number: number, isWide: boolean): void {
    const heap = this.#heap;
    const { length } = this;
    this.#ownDirectory();
    const block = this.#block.create(isWide);
    try {
      if (1 + 2 * (length + 1) > heap.capacityWords(this.root)) this.#growDirectory();
    } catch (error) {
      heap.free(block);
      throw error;
    }
    const words = heap.words(this.root);
    moveWords(words, this.#slotAt(index), this.#slotAt(length), this.#slotAt(index + 1));
    words[heap.offset(this.root)]++;
    words[this.#slotAt(index)] = number;
    words[this.#slotAt(index) + 1] = block;
  }

  /** Moves a block's scores to a wide block. */
  widen(index: number): void {
    const { isWide, scores, start } = this.block(index);
    if (isWide) return;
    this.#ownDirectory();
    const wide = this.#block.create(true);
    for (let place = 0; place < BLOCK_IDS; place++) this.#block.set(place, scores[start + place]);
    this.#heap.free(this.address(index));
    this.#heap.words(this.root)[this.#slotAt(index) + 1] = wide;
  }

  /** Frees a block. The directory must not be shared. */
  remove(index: number): void {
    const heap = this.#heap;
    const words = heap.words(this.root);
    heap.free(this.address(index));
    moveWords(words, this.#slotAt(index + 1), this.#slotAt(this.length), this.#slotAt(index));
    words[heap.offset(this.root)]--;
    if (this.length === 0) this.free();
  }

  /** The root of a directory with the same blocks. It costs the same whatever the size. */
  copy(): Address {
    return this.root === NO_BLOCKS ? NO_BLOCKS : this.#heap.share(this.root);
  }

  /** Frees everything but what a copy still has. */
  free(): void {
    if (!this.#heap.isShared(this.root)) for (let i = 0; i < this.length; i++) this.#heap.free(this.address(i));
    this.#heap.free(this.root);
    this.root = NO_BLOCKS;
  }

  #slotAt(index: number): number {
    return this.#heap.offset(this.root) + 1 + 2 * index;
  }

  #ownDirectory(): void {
    if (!this.#heap.isShared(this.root)) return;
    this.root = this.#heap.unshare(this.root);
    for (let i = 0; i < this.length; i++) this.#heap.share(this.address(i));
  }

  #growDirectory(): void {
    const heap = this.#heap;
    const larger = heap.allocate(1 + 2 * (2 * this.length + 1));
    const end = this.#slotAt(this.length);
    copyWords(heap.words(this.root), heap.offset(this.root), end, heap.words(larger), heap.offset(larger));
    heap.free(this.root);
    this.root = larger;
  }
}
