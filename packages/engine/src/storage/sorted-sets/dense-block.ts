import type { MemberId } from '../members/member-id.js';
import { ZERO_BLOCK, type Address, type Heap } from '../memory/heap.js';
import type { Page } from '../memory/page.js';

// Where a sorted set's ids lie close together, their scores are plain arrays. In 32-bit words:
//
//   block  | count | is wide | 2: lowest | 4: highest | unused ... | 32: 4,096 scores |
//
// Block `n` covers the ids whose high 20 bits are `n`, so sixteen blocks cover one chunk of an id set. An id that is no
// member has NaN, which fails every comparison. A wide block holds doubles. Any other holds singles, which are half the
// size and twice as fast to scan, and serves only scores that a single holds exactly, such as integers up to 2^24.
// No score in a block is below its `lowest` or above its `highest`. These two doubles only ever move apart, so they need
// not be scores that the block still has. packages/native/rust/scores.rs reads the same layout.

const BLOCK_ID_BITS = 12;
export const BLOCK_IDS = 1 << BLOCK_ID_BITS;
const HEADER_WORDS = 32;

const isWideAt = (offset: number): number => offset + 1;
// These two count in doubles.
const lowestAt = (offset: number): number => (offset >> 1) + 1;
const highestAt = (offset: number): number => (offset >> 1) + 2;

export const fitsSingle = (score: number): boolean => Math.fround(score) === score;

/** A movable view of one block. The score of an id is `scores[start + placeInBlock(id)]`. */
export class DenseBlock {
  scores: Float32Array | Float64Array;
  start = 0;
  readonly #heap: Heap;
  #page: Page;
  #offset = 0;

  constructor(heap: Heap) {
    this.#heap = heap;
    this.#page = heap.pageOf(ZERO_BLOCK);
    this.scores = this.#page.singles;
  }

  /** How many members have their score here. */
  get count(): number {
    return this.#page.words[this.#offset];
  }

  get isWide(): boolean {
    return this.#page.words[isWideAt(this.#offset)] === 1;
  }

  get lowest(): number {
    return this.#page.doubles[lowestAt(this.#offset)];
  }

  get highest(): number {
    return this.#page.doubles[highestAt(this.#offset)];
  }

  open(block: Address): this {
    this.#page = this.#heap.pageOf(block);
    this.#offset = this.#page.offsetOf(block);
    const { isWide } = this;
    this.scores = isWide ? this.#page.doubles : this.#page.singles;
    this.start = (this.#offset + HEADER_WORDS) >> Number(isWide);
    return this;
  }

  /** Opens a new block with no scores, and answers its address. */
  create(isWide: boolean): Address {
    const block = this.#heap.allocate(HEADER_WORDS + (isWide ? 2 : 1) * BLOCK_IDS);
    const { words, doubles } = this.#heap.pageOf(block);
    const offset = this.#heap.offset(block);
    words[offset] = 0;
    words[isWideAt(offset)] = Number(isWide);
    doubles[lowestAt(offset)] = Infinity;
    doubles[highestAt(offset)] = -Infinity;
    this.open(block).scores.fill(NaN, this.start, this.start + BLOCK_IDS);
    return block;
  }

  /** NaN if the id is no member. */
  get(id: MemberId): number {
    return this.scores[this.start + placeInBlock(id)];
  }

  /** The block must not be shared. NaN takes the score away. */
  set(id: MemberId, score: number): void {
    const { words, doubles } = this.#page;
    words[this.#offset] += Number(Number.isNaN(this.get(id))) - Number(Number.isNaN(score));
    this.scores[this.start + placeInBlock(id)] = score + 0;
    if (score < this.lowest) doubles[lowestAt(this.#offset)] = score;
    if (score > this.highest) doubles[highestAt(this.#offset)] = score;
  }
}

const placeInBlock = (id: MemberId): number => id & (BLOCK_IDS - 1);
export const blockNumberOf = (id: MemberId): number => id >> BLOCK_ID_BITS;
export const firstIdOfBlock = (number: number): MemberId => number << BLOCK_ID_BITS;
