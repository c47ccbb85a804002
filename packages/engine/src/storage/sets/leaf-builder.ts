import type { Address, Heap } from '../memory/heap.js';
import { copyWords, lowerBound } from '../memory/words.js';
import { fillBitmap } from './bitmap.js';
import type { Directory } from './directory.js';
import {
  BITMAP_NODE_WORDS,
  chunkOf,
  END_CHUNK,
  firstIdOf,
  idsOf,
  leafWords,
  LIST,
  listWords,
  MAX_LIST_IDS,
  setHeader,
} from './nodes.js';

/** The first position in the sorted `ids[start..end)` that lies in `chunk` or a later one. */
export const startOfChunk = (ids: Int32Array, start: number, end: number, chunk: number): number =>
  chunk === END_CHUNK ? end : lowerBound(ids, start, end, firstIdOf(chunk));

/** Makes a leaf of the ascending `ids[start..end)`, which must fit in a list. */
export function createList(heap: Heap, ids: Int32Array, start: number, end: number): Address {
  const list = heap.allocate(listWords(end - start));
  const words = heap.words(list);
  const at = heap.offset(list);
  setHeader(words, at, LIST, end - start);
  copyWords(ids, start, end, words, idsOf(at));
  return list;
}

/** Makes leaves in ascending order, and then hands them to a set. If a step throws, all of them are freed. */
export class LeafBuilder {
  readonly #heap: Heap;
  #leaves: Address[] = [];

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  /** Cuts ascending ids into leaves. No later call may bring more ids of the same chunks. */
  addIds(ids: Int32Array, start: number, end: number): void {
    while (start < end) {
      const cut = end - start <= MAX_LIST_IDS ? end : cutOf(ids, start, end);
      if (cut - start > MAX_LIST_IDS) {
        const bitmap = this.#allocate(BITMAP_NODE_WORDS);
        fillBitmap(this.#heap.words(bitmap), this.#heap.offset(bitmap), ids, start, cut);
      } else {
        this.#addList(ids, start, cut);
      }
      start = cut;
    }
  }

  addCopy(words: Int32Array, leaf: number): void {
    const length = leafWords(words, leaf);
    const copy = this.#allocate(length);
    copyWords(words, leaf, leaf + length, this.#heap.words(copy), this.#heap.offset(copy));
  }

  /** Puts the leaves in the place of `count` of the set's, from `index` on. */
  spliceInto(directory: Directory, index: number, count: number): void {
    try {
      directory.splice(index, count, this.#leaves);
    } catch (error) {
      this.#abandon(error);
    }
    this.#leaves = [];
  }

  #addList(ids: Int32Array, start: number, end: number): void {
    try {
      this.#leaves.push(createList(this.#heap, ids, start, end));
    } catch (error) {
      this.#abandon(error);
    }
  }

  #allocate(words: number): Address {
    try {
      const leaf = this.#heap.allocate(words);
      this.#leaves.push(leaf);
      return leaf;
    } catch (error) {
      this.#abandon(error);
    }
  }

  #abandon(error: unknown): never {
    for (const leaf of this.#leaves.splice(0)) this.#heap.free(leaf);
    throw error;
  }
}

/** Where the first leaf of too many ids for one list ends: at a chunk's edge, and so that no list is left tiny. */
function cutOf(ids: Int32Array, start: number, end: number): number {
  const aim = start + Math.min(MAX_LIST_IDS, (end - start) >> 1);
  const before = startOfChunk(ids, start, aim, chunkOf(ids[aim]));
  return before > start ? before : startOfChunk(ids, aim, end, chunkOf(ids[aim]) + 1);
}
