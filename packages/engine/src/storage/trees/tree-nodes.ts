// A node of a tree is a row of slots in the order of their keys. In 32-bit words:
//
//   leaf    | header | entry | entry ...                                   an entry starts with its key
//   branch  | header | key, address, size | key, address, size ...         one slot for each child
//   header  count of slots << 1 | 1 for a branch
//
// A branch's slot has the key of the first entry below that child, and the number of entries below it.
import { NO_ADDRESS, ZERO_BLOCK, type Address, type Heap } from '../memory/heap.js';
import { copyWords, moveWords } from '../memory/words.js';

/** The leaf with no entries, which every empty tree shares. */
export const EMPTY_TREE: Address = ZERO_BLOCK;

export const MAX_LEAF_ENTRIES = 128;
const MAX_CHILDREN = 64;

/** The shape and order of a tree's entries. */
export interface TreeLayout {
  readonly entryWords: number;
  /** How many words at the start of an entry decide its place. */
  readonly keyWords: number;
  /** If set, this word of each entry is the address of a block, which is shared and freed along with the leaf. */
  readonly blockWord?: number;
  /**
   * The word that orders keys first, which is all that most steps of a search need. It is a signed integer or the high
   * half of a double. Without it, `breakTie` alone orders them.
   */
  readonly lead?: { readonly word: number; readonly isFloat?: boolean };
  /**
   * For keys whose leading words are equal: negative, zero or positive, as `key` comes before the key at `words[at]`,
   * equals it, or comes after it. Without it, they are equal.
   */
  readonly breakTie?: (key: Int32Array, words: Int32Array, at: number) => number;
}

/** The key of a tree whose entries are in the order of their first word. */
export const BY_FIRST_WORD = { keyWords: 1, lead: { word: 0 } };

/** Reads and edits single nodes. A node that is edited must not be shared. */
export class TreeNodes {
  readonly heap: Heap;
  /** Every layout has the same fields here, so the code below stays fast however many kinds of tree use it. */
  readonly layout: { readonly entryWords: number; readonly keyWords: number; readonly blockWord: number | undefined };
  readonly #leadWord: number;
  /** The bits to flip in a negative leading word, because negative doubles are in reverse order. */
  readonly #leadFlip: number;
  readonly #leadMask: number;
  readonly #breakTie: TreeLayout['breakTie'];

  constructor(heap: Heap, { entryWords, keyWords, blockWord, lead, breakTie }: TreeLayout) {
    this.heap = heap;
    this.layout = { entryWords, keyWords, blockWord };
    this.#leadWord = lead?.word ?? 0;
    this.#leadFlip = lead?.isFloat ? 0x7fffffff : 0;
    this.#leadMask = lead ? -1 : 0;
    this.#breakTie = breakTie;
  }

  /** Negative, zero or positive, as `key` comes before the key at `words[at]`, equals it, or comes after it. */
  compare(key: Int32Array, words: Int32Array, at: number): number {
    const lead = this.#leadAt(key, 0);
    const other = this.#leadAt(words, at);
    if (lead !== other) return lead < other ? -1 : 1;
    return this.#breakTie ? this.#breakTie(key, words, at) : 0;
  }

  isBranch(node: Address): boolean {
    return (this.#header(node) & 1) === 1;
  }

  slotCount(node: Address): number {
    return this.#header(node) >> 1;
  }

  isFull(node: Address): boolean {
    return this.slotCount(node) === (this.isBranch(node) ? MAX_CHILDREN : MAX_LEAF_ENTRIES);
  }

  /** Where a slot starts in `heap.words(node)`. */
  slotAt(node: Address, index: number): number {
    return this.heap.offset(node) + 1 + index * this.#slotWords(node);
  }

  child(branch: Address, index: number): Address {
    return this.heap.words(branch)[this.slotAt(branch, index) + this.layout.keyWords];
  }

  setChild(branch: Address, index: number, child: Address): void {
    this.heap.words(branch)[this.slotAt(branch, index) + this.layout.keyWords] = child;
  }

  childSize(branch: Address, index: number): number {
    return this.heap.words(branch)[this.slotAt(branch, index) + this.layout.keyWords + 1];
  }

  addToChildSize(branch: Address, index: number, change: number): void {
    this.heap.words(branch)[this.slotAt(branch, index) + this.layout.keyWords + 1] += change;
  }

  /** Gives one more owner to each block that the node names: a branch's children, or the blocks of a leaf's entries. */
  shareNamedBlocks(node: Address): void {
    for (let i = this.namedBlockCount(node) - 1; i >= 0; i--) this.heap.share(this.namedBlock(node, i));
  }

  namedBlockCount(node: Address): number {
    return this.isBranch(node) || this.layout.blockWord !== undefined ? this.slotCount(node) : 0;
  }

  namedBlock(node: Address, index: number): Address {
    const word = this.isBranch(node) ? this.layout.keyWords : this.layout.blockWord!;
    return this.heap.words(node)[this.slotAt(node, index) + word];
  }

  /** Fills a branch's slot with a child, the child's first key and the number of entries below it. */
  describeChild(branch: Address, index: number, child: Address, size: number): void {
    const { keyWords } = this.layout;
    const words = this.heap.words(branch);
    const slot = this.slotAt(branch, index);
    const firstKey = this.slotAt(child, 0);
    copyWords(this.heap.words(child), firstKey, firstKey + keyWords, words, slot);
    words[slot + keyWords] = child;
    words[slot + keyWords + 1] = size;
  }

  /** The number of entries in or below the first `slots` of a node's slots. */
  size(node: Address, slots = this.slotCount(node)): number {
    if (!this.isBranch(node)) return slots;
    const words = this.heap.words(node);
    const slotWords = this.#slotWords(node);
    const firstSize = this.slotAt(node, 0) + this.layout.keyWords + 1;
    let size = 0;
    for (let i = 0; i < slots; i++) size += words[firstSize + i * slotWords];
    return size;
  }

  /** The index of the slot with this key. If there is none, it is the complement (~) of the index that it would have. */
  search(node: Address, key: Int32Array): number {
    const words = this.heap.words(node);
    const first = this.heap.offset(node) + 1;
    const slotWords = this.#slotWordsIn(words[first - 1]);
    let low = 0;
    let high = words[first - 1] >> 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      const order = this.compare(key, words, first + middle * slotWords);
      if (order === 0) return middle;
      if (order > 0) low = middle + 1;
      else high = middle;
    }
    return ~low;
  }

  /** The index of the only child below which this key belongs. */
  searchChild(branch: Address, key: Int32Array): number {
    const index = this.search(branch, key);
    return index >= 0 ? index : Math.max(0, ~index - 1);
  }

  /** An empty branch, with room for the most children that a branch can have. */
  createBranch(): Address {
    const branch = this.heap.allocate(1 + MAX_CHILDREN * (this.layout.keyWords + 2));
    this.#setHeader(branch, 1);
    return branch;
  }

  createLeaf(entries: number): Address {
    const leaf = this.heap.allocate(1 + entries * this.layout.entryWords);
    this.#setHeader(leaf, 0);
    return leaf;
  }

  /** As `createLeaf`, but it answers `NO_ADDRESS` when there is no memory. */
  tryCreateLeaf(entries: number): Address {
    const leaf = this.heap.tryAllocate(1 + entries * this.layout.entryWords);
    if (leaf !== NO_ADDRESS) this.#setHeader(leaf, 0);
    return leaf;
  }

  /** How many entries the leaf's block has room for. */
  leafCapacity(leaf: Address): number {
    return Math.floor((this.heap.capacityWords(leaf) - 1) / this.layout.entryWords);
  }

  /** A new node with the slots from `start` up to `end` of another. It does not count as an owner of their children. */
  slice(node: Address, start: number, end: number): Address {
    const part = this.isBranch(node) ? this.createBranch() : this.createLeaf(end - start);
    this.append(part, node, start, end);
    return part;
  }

  /** Copies slots to the end of a node of the same kind, which must have room for them. */
  append(target: Address, source: Address, start = 0, end = this.slotCount(source)): void {
    const { heap } = this;
    const at = this.slotAt(target, this.slotCount(target));
    copyWords(heap.words(source), this.slotAt(source, start), this.slotAt(source, end), heap.words(target), at);
    this.#addToCount(target, end - start);
  }

  /** Makes a gap of `count` slots, which the caller fills. The node must have room for them. */
  openSlots(node: Address, index: number, count: number): void {
    const end = this.slotAt(node, this.slotCount(node));
    moveWords(this.heap.words(node), this.slotAt(node, index), end, this.slotAt(node, index + count));
    this.#addToCount(node, count);
  }

  removeSlot(node: Address, index: number): void {
    const end = this.slotAt(node, this.slotCount(node));
    moveWords(this.heap.words(node), this.slotAt(node, index + 1), end, this.slotAt(node, index));
    this.#addToCount(node, -1);
  }

  #leadAt(words: Int32Array, at: number): number {
    const word = words[at + this.#leadWord];
    return (word ^ ((word >> 31) & this.#leadFlip)) & this.#leadMask;
  }

  #slotWords(node: Address): number {
    return this.#slotWordsIn(this.#header(node));
  }

  #slotWordsIn(header: number): number {
    return header & 1 ? this.layout.keyWords + 2 : this.layout.entryWords;
  }

  #header(node: Address): number {
    return this.heap.words(node)[this.heap.offset(node)];
  }

  #setHeader(node: Address, header: number): void {
    this.heap.words(node)[this.heap.offset(node)] = header;
  }

  #addToCount(node: Address, slots: number): void {
    this.#setHeader(node, this.#header(node) + 2 * slots);
  }
}
