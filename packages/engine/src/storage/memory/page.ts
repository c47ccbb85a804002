const NO_BLOCK = -1;

/** The low bits of an address, which number the block in its page. */
export const BLOCK_BITS = 16;
export const BLOCK_MASK = (1 << BLOCK_BITS) - 1;

/** A buffer cut into blocks of one size. A free block's first word names the next free block. */
export class Page {
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
  readonly singles: Float32Array;
  readonly doubles: Float64Array;
  readonly blockCount: number;
  liveBlocks = 0;
  /** Whether the heap lists it among the pages to give back. */
  isSpare = false;
  /** Blocks from here on were never written, so the system has not had to provide them. */
  #firstUntouched = 0;
  #firstFree = NO_BLOCK;
  /** For each block, how many owners it has beyond the first. It is made when a block is first shared. */
  #extraOwners: Uint32Array | undefined;

  constructor(
    readonly index: number,
    readonly sizeClass: number,
    readonly blockWords: number,
    buffer: ArrayBuffer,
  ) {
    this.words = new Int32Array(buffer);
    this.bytes = new Uint8Array(buffer);
    this.singles = new Float32Array(buffer);
    this.doubles = new Float64Array(buffer, 0, this.words.length >> 1);
    this.blockCount = Math.floor(this.words.length / blockWords);
  }

  get isFull(): boolean {
    return this.liveBlocks === this.blockCount;
  }

  /** Where the block at this address starts, in words. */
  offsetOf(address: number): number {
    return Math.imul(address & BLOCK_MASK, this.blockWords);
  }

  take(): number {
    this.liveBlocks++;
    const block = this.#firstFree;
    if (block === NO_BLOCK) return this.#firstUntouched++;
    this.#firstFree = this.words[block * this.blockWords];
    return block;
  }

  give(block: number): void {
    this.liveBlocks--;
    this.words[block * this.blockWords] = this.#firstFree;
    this.#firstFree = block;
  }

  isShared(block: number): boolean {
    return this.#extraOwners !== undefined && this.#extraOwners[block] > 0;
  }

  addOwners(block: number, change: 1 | -1): void {
    this.#extraOwners ??= new Uint32Array(this.blockCount);
    this.#extraOwners[block] += change;
  }

  /** Whether each block is either live or free, and none was freed twice. */
  get isConsistent(): boolean {
    let unlisted = this.#firstUntouched - this.liveBlocks;
    let block = this.#firstFree;
    for (; block !== NO_BLOCK && unlisted > 0; unlisted--) block = this.words[block * this.blockWords];
    return block === NO_BLOCK && unlisted === 0;
  }
}
