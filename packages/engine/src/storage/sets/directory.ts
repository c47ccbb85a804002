import { NO_ADDRESS, type Address, type Heap } from '../memory/heap.js';
import { copyWords, moveWords } from '../memory/words.js';
import {
  addressAt,
  countOf,
  DIRECTORY,
  directoryWords,
  EMPTY_NODE,
  END_CHUNK,
  FIRST_CHUNK,
  firstChunkOf,
  hasRanksAt,
  isBitmap,
  keyAt,
  kindOf,
  membersAt,
  membersOf,
  rankAt,
  setHeader,
} from './nodes.js';

/**
 * A movable view of a set as a row of leaves. A set that is one list appears as a row of one.
 * Copies of a set share its nodes, so an edit starts with `own`, and a write inside a leaf with `ownLeaf`.
 */
export class Directory {
  /** Changes when the leaves do, so whoever edits a set stores it afterwards. */
  root: Address = EMPTY_NODE;
  /** The number of leaves. */
  length = 0;
  /** Set by `findRank`: the rank inside the leaf that it found. */
  rankInLeaf = 0;
  readonly #heap: Heap;
  #words: Int32Array;
  #at = 0;
  #isList = true;

  constructor(heap: Heap) {
    this.#heap = heap;
    this.#words = heap.words(EMPTY_NODE);
  }

  open(root: Address): this {
    this.root = root;
    this.#words = this.#heap.words(root);
    this.#at = this.#heap.offset(root);
    this.#isList = kindOf(this.#words, this.#at) !== DIRECTORY;
    this.length = this.#isList ? (root === EMPTY_NODE ? 0 : 1) : countOf(this.#words, this.#at);
    return this;
  }

  leaf(index: number): Address {
    return this.#isList ? this.root : this.#words[addressAt(this.#at, index)];
  }

  /** `END_CHUNK` past the last leaf. */
  key(index: number): number {
    if (index >= this.length) return END_CHUNK;
    return this.#isList ? FIRST_CHUNK : this.#words[keyAt(this.#at, index)];
  }

  /** The only leaf that can hold ids of `chunk`: the last whose key is not above it, or -1. */
  find(chunk: number): number {
    if (this.#isList) return this.length - 1;
    const words = this.#words;
    const at = this.#at;
    // The mask stands in for a branch, which the processor would guess wrong every other time.
    let index = 0;
    for (let length = this.length; length > 1; length -= length >> 1) {
      index += (length >> 1) & ~((chunk - words[keyAt(at, index + (length >> 1))]) >> 31);
    }
    return words[keyAt(at, index)] <= chunk ? index : -1;
  }

  /** The leaf that holds the member of this rank. The ranks are a Fenwick tree over the leaves' counts. */
  findRank(rank: number): number {
    let index = 0;
    if (!this.#isList) {
      if (this.#words[hasRanksAt(this.#at)] === 0) this.#computeRanks();
      for (let step = 1 << (31 - Math.clz32(this.length)); step > 0; step >>= 1) {
        if (index + step > this.length) continue;
        const members = this.#words[rankAt(this.#at, index + step - 1)] >>> 0;
        if (members > rank) continue;
        rank -= members;
        index += step;
      }
    }
    this.rankInLeaf = rank;
    return index;
  }

  /** The root of a set with the same members. It costs the same whatever the size. */
  copy(): Address {
    return this.#isList ? this.#heap.copy(this.root) : this.#heap.share(this.root);
  }

  /** Makes the row of leaves this set's alone. The leaves themselves stay shared. */
  own(): void {
    if (this.#isList || !this.#heap.isShared(this.root)) return;
    this.open(this.#heap.unshare(this.root));
    for (let i = 0; i < this.length; i++) this.#heap.share(this.leaf(i));
  }

  /** Makes a leaf this set's alone, and answers it. */
  ownLeaf(index: number): Address {
    const leaf = this.leaf(index);
    const own = this.#heap.unshare(leaf);
    if (own !== leaf) this.#setLeaf(index, own);
    return own;
  }

  /** Records that a leaf gained or lost members in place. */
  recount(index: number, change: number): void {
    if (this.#isList) return;
    const words = this.#words;
    words[membersAt(this.#at)] += change;
    if (words[hasRanksAt(this.#at)] === 0) return;
    for (let i = index; i < this.length; i |= i + 1) words[rankAt(this.#at, i)] += change;
  }

  /** Lets a list take ids from `chunk` on, which must be above the chunks of the leaves before it. */
  lowerKey(index: number, chunk: number): void {
    if (!this.#isList) this.#words[keyAt(this.#at, index)] = chunk;
  }

  /** Puts a list with the same ids in the place of another, which it frees. */
  moveList(index: number, list: Address): void {
    this.#heap.free(this.leaf(index));
    this.#setLeaf(index, list);
  }

  /**
   * Frees `count` leaves from `index` on and puts `leaves` in their place. It can throw only when the row gets longer or
   * gets its first bitmap, and has then changed nothing.
   */
  splice(index: number, count: number, leaves: readonly Address[]): void {
    const heap = this.#heap;
    const length = this.length - count + leaves.length;
    const only = length !== 1 ? EMPTY_NODE : (leaves[0] ?? this.leaf(index === 0 ? count : 0));
    if (length <= 1 && !isBitmap(heap.words(only), heap.offset(only))) {
      for (let i = 0; i < count; i++) heap.free(this.leaf(index + i));
      if (!this.#isList) heap.free(this.root);
      this.open(only);
      return;
    }
    if (this.#isList || directoryWords(length) > heap.capacityWords(this.root)) {
      this.#moveTo(heap.allocate(directoryWords(Math.max(length, this.length + (this.length >> 1)))));
    }
    const words = this.#words;
    const at = this.#at;
    for (let i = 0; i < count; i++) {
      words[membersAt(at)] -= this.#countOf(this.leaf(index + i));
      heap.free(this.leaf(index + i));
    }
    moveWords(words, keyAt(at, index + count), keyAt(at, this.length), keyAt(at, index + leaves.length));
    for (let i = 0; i < leaves.length; i++) {
      words[keyAt(at, index + i)] = firstChunkOf(heap.words(leaves[i]), heap.offset(leaves[i]));
      words[addressAt(at, index + i)] = leaves[i];
      words[membersAt(at)] += this.#countOf(leaves[i]);
    }
    setHeader(words, at, DIRECTORY, (this.length = length));
    words[hasRanksAt(at)] = 0;
    if (4 * directoryWords(length) > heap.capacityWords(this.root)) return;
    const smaller = heap.tryAllocate(directoryWords(length));
    if (smaller !== NO_ADDRESS) this.#moveTo(smaller);
  }

  /** Frees the whole set, but for the nodes that a copy still has. */
  free(): void {
    if (!this.#isList && !this.#heap.isShared(this.root)) {
      for (let i = 0; i < this.length; i++) this.#heap.free(this.leaf(i));
    }
    this.#heap.free(this.root);
    this.open(EMPTY_NODE);
  }

  #setLeaf(index: number, leaf: Address): void {
    if (this.#isList) this.open(leaf);
    else this.#words[addressAt(this.#at, index)] = leaf;
  }

  #countOf(leaf: Address): number {
    return countOf(this.#heap.words(leaf), this.#heap.offset(leaf));
  }

  #moveTo(directory: Address): void {
    const words = this.#heap.words(directory);
    const at = this.#heap.offset(directory);
    if (this.#isList) {
      setHeader(words, at, DIRECTORY, this.length);
      words[membersAt(at)] = membersOf(this.#words, this.#at);
      words[keyAt(at, 0)] = FIRST_CHUNK;
      words[addressAt(at, 0)] = this.root;
    } else {
      copyWords(this.#words, this.#at, keyAt(this.#at, this.length), words, at);
      this.#heap.free(this.root);
    }
    this.open(directory);
  }

  #computeRanks(): void {
    const words = this.#words;
    for (let i = 0; i < this.length; i++) words[rankAt(this.#at, i)] = this.#countOf(this.leaf(i));
    for (let i = 0; i < this.length; i++) {
      const parent = i | (i + 1);
      if (parent < this.length) words[rankAt(this.#at, parent)] += words[rankAt(this.#at, i)];
    }
    words[hasRanksAt(this.#at)] = 1;
  }
}
