import { NO_ADDRESS, type Address, type Heap } from '../memory/heap.js';
import { lowerBound, moveWords } from '../memory/words.js';
import { bitmapHas, flipBit } from './bitmap.js';
import type { Directory } from './directory.js';
import {
  chunkOf,
  countOf,
  idsOf,
  isBitmap,
  LIST,
  listWords,
  MAX_LIST_IDS,
  MIN_BITMAP_IDS,
  setHeader,
} from './nodes.js';
import { readLeaf } from './reading.js';

const LOWEST_ID = 1 << 31;
/** A leaf that shrinks joins a neighbour if together they have no more ids than this. */
const JOINED_IDS = MAX_LIST_IDS / 2;
/** A shrinking list looks at its neighbours once in this many removals. */
const JOIN_INTERVAL = 16;

/**
 * Removes ids from leaves that no copy shares.
 * It never throws: without memory for a smaller form, a leaf keeps its present one.
 */
export class Remover {
  readonly #heap: Heap;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  remove(set: Directory, id: number): boolean {
    const index = set.find(chunkOf(id));
    if (index < 0) return false;
    const leaf = set.leaf(index);
    const words = this.#heap.words(leaf);
    const at = this.#heap.offset(leaf);
    const left = countOf(words, at) - 1;
    let isLoose: boolean;
    if (isBitmap(words, at)) {
      if (set.key(index) !== chunkOf(id) || !bitmapHas(words, at, id)) return false;
      flipBit(words, at, id, -1);
      isLoose = left < MIN_BITMAP_IDS;
    } else {
      const end = idsOf(at) + left + 1;
      const found = lowerBound(words, idsOf(at), end, id);
      if (found === end || words[found] !== id) return false;
      moveWords(words, found + 1, end, found);
      setHeader(words, at, LIST, left);
      isLoose = 2 * listWords(left) < this.#heap.capacityWords(leaf);
    }
    set.recount(index, -1);
    if (left === 0) set.splice(index, 1, []);
    else if (isLoose || left % JOIN_INTERVAL === 0) this.#tighten(set, index, isLoose);
    return true;
  }

  #tighten(set: Directory, index: number, isLoose: boolean): void {
    if (index > 0 && this.#countIn(set, index - 1, 2) <= JOINED_IDS) this.#rewrite(set, index - 1, 2);
    else if (index + 1 < set.length && this.#countIn(set, index, 2) <= JOINED_IDS) this.#rewrite(set, index, 2);
    else if (isLoose) this.#rewrite(set, index, 1);
  }

  /** Replaces a few leaves with one list that just holds their ids. */
  #rewrite(set: Directory, index: number, leaves: number): void {
    const heap = this.#heap;
    const count = this.#countIn(set, index, leaves);
    const list: Address = heap.tryAllocate(listWords(count));
    if (list === NO_ADDRESS) return;
    const first = idsOf(heap.offset(list));
    setHeader(heap.words(list), heap.offset(list), LIST, count);
    for (let i = 0, at = first; i < leaves; i++) {
      at = readLeaf(heap, set.leaf(index + i), LOWEST_ID, heap.words(list), at, first + count);
    }
    set.splice(index, leaves, [list]);
  }

  #countIn(set: Directory, index: number, leaves: number): number {
    let count = 0;
    for (let i = index; i < index + leaves; i++) {
      count += countOf(this.#heap.words(set.leaf(i)), this.#heap.offset(set.leaf(i)));
    }
    return count;
  }
}
