import type { Id } from './id.js';
import { invariant } from './invariant.js';
import { BLOCK_BITS, BLOCK_MASK, Page } from './page.js';
import { BLOCK_WORDS, sizeClassOf } from './size-classes.js';
import { copyWords } from './words.js';

/** A block, as a positive int32:  | page: 15 bits | block in the page: 16 bits |. Blocks never move. */
export type Address = Id<'block'>;

export const NO_ADDRESS: Address = 0;
/** A block that holds one zero for ever. */
export const ZERO_BLOCK: Address = 1;

const MAX_PAGES = 1 << 15;
/** A size class starts with a small page and doubles, so that a small database is small. */
const FIRST_PAGE_BYTES = 4096;
const FULL_PAGE_BYTES = 1 << 20;
/** The class of blocks so large that each is a page. */
const OVERSIZE = BLOCK_WORDS.length;
/** Empty pages up to this size wait a few slices, because a result that was freed is often built again. */
const SPARE_BYTES = 2 << 20;
const SPARE_SLICES = 8;
const MAX_EMPTY_BYTES = 16 << 20;
const DROPPED_BYTES_PER_SLICE = 4 << 20;
/** A block of up to this size costs less to duplicate than to share. */
const DUPLICATED_WORDS = 64;

export class OutOfMemoryError extends Error {
  override name = 'OutOfMemoryError';
}

/** Provides the memory, so that a native kernel can read it in place. */
export interface PageSource {
  /** Zeroed memory, which addresses will name by `index` and count in blocks of `blockWords`. May throw. */
  createPage(index: number, sizeBytes: number, blockWords: number): ArrayBuffer;
  /** The page's contents are no longer needed. */
  dropPage(index: number): void;
}

const runtimePages: PageSource = { createPage: (_, sizeBytes) => new ArrayBuffer(sizeBytes), dropPage() {} };

/**
 * A size-class allocator over typed-array pages.
 *
 * It is also where copy-on-write lives. A block may have several owners, each of which frees it once. None of them may
 * write to it while it is shared: a writer first takes a duplicate of its own.
 */
export class Heap {
  usedBytes = 0;
  reservedBytes = 0;
  /** While a client's command runs, an allocation that would take `usedBytes` past this fails. */
  ceilingBytes = Infinity;
  readonly #capacityBytes: number;
  readonly #source: PageSource;
  /** A vacant index holds page 0. */
  readonly #pages: Page[];
  readonly #vacantIndexes: number[] = [];
  readonly #pagesWithRoom: Page[][] = Array.from({ length: OVERSIZE + 1 }, () => []);
  readonly #reservedByClass = new Float64Array(OVERSIZE + 1);
  /** Pages that have been empty; some may be in use again. */
  readonly #spares: Page[] = [];
  #emptyBytes = 0;
  /** The owners of all blocks, beyond the first of each. */
  #extraOwners = 0;
  #slicesSinceEmptied = 0;
  readonly #chores: (() => boolean)[] = [];

  constructor(capacityBytes: number, source: PageSource = runtimePages) {
    this.#capacityBytes = capacityBytes;
    this.#source = source;
    this.#pages = [new Page(0, 0, 1, source.createPage(0, 8, 1))];
  }

  /** The size of the pages that hold at least one block. */
  get occupiedBytes(): number {
    return this.reservedBytes - this.#emptyBytes;
  }

  /** Whether `freeLater` has work that is not finished. */
  get isFreeing(): boolean {
    return this.#chores.length > 0;
  }

  pageOf(address: Address): Page {
    return this.#pages[address >> BLOCK_BITS];
  }

  /** The words of a block's page. The block starts at `offset(address)` in it. */
  words(address: Address): Int32Array {
    return this.#pages[address >> BLOCK_BITS].words;
  }

  /** In words. */
  offset(address: Address): number {
    return this.#pages[address >> BLOCK_BITS].offsetOf(address);
  }

  /** At least what was asked for. */
  capacityWords(address: Address): number {
    return this.#pages[address >> BLOCK_BITS].blockWords;
  }

  /** The block's contents are arbitrary. */
  allocate(words: number): Address {
    const address = this.tryAllocate(words);
    if (address === NO_ADDRESS) throw new OutOfMemoryError(`No memory for ${4 * words} more bytes.`);
    return address;
  }

  /** Answers `NO_ADDRESS` when there is no memory. */
  tryAllocate(words: number): Address {
    const sizeClass = sizeClassOf(words);
    const blockWords = sizeClass === OVERSIZE ? words : BLOCK_WORDS[sizeClass];
    if (this.usedBytes + 4 * blockWords > Math.min(this.#capacityBytes, this.ceilingBytes)) return NO_ADDRESS;
    const withRoom = this.#pagesWithRoom[sizeClass];
    if (withRoom.length === 0 && !this.#addPage(sizeClass, blockWords)) return NO_ADDRESS;
    const page = withRoom[withRoom.length - 1];
    if (page.liveBlocks === 0) this.#emptyBytes -= page.bytes.length;
    const block = page.take();
    if (page.isFull) withRoom.pop();
    this.usedBytes += 4 * blockWords;
    return (page.index << BLOCK_BITS) | block;
  }

  /** While false, no write needs to ask whether its blocks are shared. */
  get hasSharedBlocks(): boolean {
    return this.#extraOwners > 0;
  }

  isShared(address: Address): boolean {
    return this.#extraOwners > 0 && this.pageOf(address).isShared(address & BLOCK_MASK);
  }

  /** Gives the block one more owner, and answers its address. */
  share(address: Address): Address {
    this.pageOf(address).addOwners(address & BLOCK_MASK, 1);
    this.#extraOwners++;
    return address;
  }

  /** A copy of a block that names no other blocks: a duplicate if it is small, and otherwise the same block, shared. */
  copy(address: Address): Address {
    if (address === ZERO_BLOCK) return address;
    return this.capacityWords(address) <= DUPLICATED_WORDS ? this.#duplicate(address) : this.share(address);
  }

  /** The block itself if it is not shared. Otherwise the caller gives up its share, and gets a duplicate. */
  unshare(address: Address): Address {
    if (!this.isShared(address)) return address;
    const duplicate = this.#duplicate(address);
    this.free(address);
    return duplicate;
  }

  /** Takes one owner from the block, and frees it after the last. */
  free(address: Address): void {
    if (address === ZERO_BLOCK) return;
    const page = this.#pages[address >> BLOCK_BITS];
    if (this.isShared(address)) {
      page.addOwners(address & BLOCK_MASK, -1);
      this.#extraOwners--;
      return;
    }
    if (page.isFull && page.sizeClass !== OVERSIZE) this.#pagesWithRoom[page.sizeClass].push(page);
    page.give(address & BLOCK_MASK);
    this.usedBytes -= 4 * page.blockWords;
    if (page.liveBlocks > 0) return;
    this.#emptyBytes += page.bytes.length;
    this.#slicesSinceEmptied = 0;
    if (!page.isSpare) this.#spares.push(page);
    page.isSpare = true;
  }

  /** Has `maintain` call `slice`, which frees a bounded amount, until it answers that nothing is left. */
  freeLater(slice: () => boolean): void {
    this.#chores.push(slice);
  }

  /** Frees a little, gives a few empty pages back, and tells whether more is waiting. */
  maintain(): boolean {
    if (this.#chores.length > 0 && !this.#chores[0]()) this.#chores.shift();
    const keptBytes = this.#slicesSinceEmptied < SPARE_SLICES ? SPARE_BYTES : 0;
    if (keptBytes > 0) this.#slicesSinceEmptied++;
    this.#dropEmptyPages(Math.max(keptBytes, this.#emptyBytes - DROPPED_BYTES_PER_SLICE));
    return this.#chores.length > 0 || this.#emptyBytes > keptBytes;
  }

  validate(): void {
    const pages = this.#pages.filter((page) => page.index !== 0);
    const sum = (bytesOf: (page: Page) => number): number => pages.reduce((total, page) => total + bytesOf(page), 0);
    for (const page of pages) invariant(page.isConsistent, 'a block is either live or free');
    invariant(this.usedBytes === sum((page) => 4 * page.liveBlocks * page.blockWords), 'used bytes add up');
    invariant(this.reservedBytes === sum((page) => page.bytes.length), 'reserved bytes add up');
    invariant(this.#emptyBytes === sum((page) => (page.liveBlocks ? 0 : page.bytes.length)), 'empty bytes add up');
    invariant(this.words(ZERO_BLOCK)[this.offset(ZERO_BLOCK)] === 0, 'the zero block is never written');
  }

  #duplicate(address: Address): Address {
    const length = this.capacityWords(address);
    const duplicate = this.allocate(length);
    const start = this.offset(address);
    copyWords(this.words(address), start, start + length, this.words(duplicate), this.offset(duplicate));
    return duplicate;
  }

  #addPage(sizeClass: number, blockWords: number): boolean {
    // Empty pages of other sizes go first, so that they cannot pile up between two slices of upkeep.
    this.#dropEmptyPages(Math.max(MAX_EMPTY_BYTES, this.#emptyBytes - 8 * blockWords - DROPPED_BYTES_PER_SLICE));
    const index = this.#vacantIndexes.at(-1) ?? this.#pages.length;
    if (index === MAX_PAGES) return false;
    const wantedBytes = Math.min(FULL_PAGE_BYTES, Math.max(FIRST_PAGE_BYTES, this.#reservedByClass[sizeClass]));
    const blocks = sizeClass === OVERSIZE ? 1 : Math.min(BLOCK_MASK + 1, Math.ceil(wantedBytes / (4 * blockWords)));
    let buffer: ArrayBuffer;
    try {
      buffer = this.#source.createPage(index, 4 * blockWords * blocks, blockWords);
    } catch {
      return false;
    }
    this.#vacantIndexes.pop();
    this.#pages[index] = new Page(index, sizeClass, blockWords, buffer);
    this.#pagesWithRoom[sizeClass].push(this.#pages[index]);
    this.#account(sizeClass, buffer.byteLength);
    return true;
  }

  #dropEmptyPages(keptBytes: number): void {
    while (this.#emptyBytes > keptBytes) {
      const page = this.#spares.pop()!;
      page.isSpare = false;
      if (page.liveBlocks === 0) this.#dropPage(page);
    }
  }

  #dropPage(page: Page): void {
    const withRoom = this.#pagesWithRoom[page.sizeClass];
    if (page.sizeClass !== OVERSIZE) withRoom.splice(withRoom.lastIndexOf(page), 1);
    this.#account(page.sizeClass, -page.bytes.length);
    this.#pages[page.index] = this.#pages[0];
    this.#vacantIndexes.push(page.index);
    this.#source.dropPage(page.index);
  }

  /** Counts an empty page in or out. */
  #account(sizeClass: number, bytes: number): void {
    this.#reservedByClass[sizeClass] += bytes;
    this.reservedBytes += bytes;
    this.#emptyBytes += bytes;
  }
}
