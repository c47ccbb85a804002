import type { Address, Heap } from '../memory/heap.js';
import { copyWords, gallop, lowerBound, moveWords } from '../memory/words.js';
import { bitmapHas, flipBit } from './bitmap.js';
import type { Directory } from './directory.js';
import { createList, LeafBuilder, startOfChunk } from './leaf-builder.js';
import { chunkOf, countOf, idsOf, isBitmap, LIST, listWords, MAX_LIST_IDS, setHeader } from './nodes.js';

/** The most ids that are merged into a list in one step. */
const MAX_MERGED_IDS = 2 * MAX_LIST_IDS;

/** Adds ids to sets, touching each leaf once however many of the ids it takes. */
export class Inserter {
  /** How many ids the last `insert` added, also if it threw. They are at the front of its array. */
  added = 0;
  readonly #heap: Heap;
  readonly #builder: LeafBuilder;
  /** For each id that is new to a list, how many of the list's ids come before it. */
  readonly #ranks = new Int32Array(MAX_MERGED_IDS);
  readonly #merged = new Int32Array(MAX_LIST_IDS + MAX_MERGED_IDS);

  constructor(heap: Heap) {
    this.#heap = heap;
    this.#builder = new LeafBuilder(heap);
  }

  /** `ids[0..count)` must be ascending, with no repeats. */
  insert(set: Directory, ids: Int32Array, count: number): void {
    this.added = 0;
    if (set.length === 0 && count > 0 && count <= MAX_LIST_IDS) {
      set.open(createList(this.#heap, ids, 0, count));
      this.added = count;
      return;
    }
    set.own();
    for (let start = 0; start < count;) {
      const chunk = chunkOf(ids[start]);
      const index = set.find(chunk);
      const isInBitmap = index >= 0 && set.key(index) === chunk && this.#isBitmap(set.leaf(index));
      start = isInBitmap
        ? this.#addToBitmap(set, index, ids, start, count)
        : this.#addNear(set, index, ids, start, count);
    }
  }

  /** Takes some of the ids from `start` on, which no bitmap covers, and answers the position after them. */
  #addNear(set: Directory, index: number, ids: Int32Array, start: number, count: number): number {
    // An id that no list covers goes to the next leaf if that is a list, and otherwise starts a leaf.
    let hasList = index >= 0 && !this.#isBitmap(set.leaf(index));
    if (!hasList) {
      hasList = ++index < set.length && !this.#isBitmap(set.leaf(index));
      if (hasList) set.lowerKey(index, chunkOf(ids[start]));
    }
    const limit = Math.min(count, start + MAX_MERGED_IDS);
    const end = startOfChunk(ids, start + 1, limit, set.key(hasList ? index + 1 : index));
    if (hasList) this.#addToList(set, index, ids, start, end);
    else this.#addLeaves(set, index, ids, start, end);
    return end;
  }

  #isBitmap(leaf: Address): boolean {
    return isBitmap(this.#heap.words(leaf), this.#heap.offset(leaf));
  }

  /** Takes the ids from `start` on that lie in the bitmap's chunk, and answers the position after them. */
  #addToBitmap(set: Directory, index: number, ids: Int32Array, start: number, end: number): number {
    const leaf = set.ownLeaf(index);
    const words = this.#heap.words(leaf);
    const bitmap = this.#heap.offset(leaf);
    let added = this.added;
    for (const chunk = set.key(index); start < end && chunkOf(ids[start]) === chunk; start++) {
      const id = ids[start];
      if (bitmapHas(words, bitmap, id)) continue;
      flipBit(words, bitmap, id, 1);
      ids[added++] = id;
    }
    set.recount(index, added - this.added);
    this.added = added;
    return start;
  }

  #addLeaves(set: Directory, index: number, ids: Int32Array, start: number, end: number): void {
    this.#builder.addIds(ids, start, end);
    this.#builder.spliceInto(set, index, 0);
    if (start !== this.added) moveWords(ids, start, end, this.added);
    this.added += end - start;
  }

  #addToList(set: Directory, index: number, ids: Int32Array, start: number, end: number): void {
    const heap = this.#heap;
    let list = set.leaf(index);
    const words = heap.words(list);
    const first = idsOf(heap.offset(list));
    const count = countOf(words, heap.offset(list));
    const fresh = this.#keepAbsent(words, first, first + count, ids, start, end);
    if (fresh === 0) return;
    const total = count + fresh;
    if (total > MAX_LIST_IDS) {
      copyWords(words, first, first + count, this.#merged, 0);
      this.#merge(this.#merged, 0, count, ids, fresh);
      this.#builder.addIds(this.#merged, 0, total);
      this.#builder.spliceInto(set, index, 1);
    } else {
      if (listWords(total) > heap.capacityWords(list) || heap.isShared(list)) {
        list = heap.allocate(listWords(Math.min(MAX_LIST_IDS, Math.max(total, count + (count >> 2)))));
        copyWords(words, first, first + count, heap.words(list), idsOf(heap.offset(list)));
        setHeader(heap.words(list), heap.offset(list), LIST, count);
        set.moveList(index, list);
      }
      this.#merge(heap.words(list), idsOf(heap.offset(list)), count, ids, fresh);
      setHeader(heap.words(list), heap.offset(list), LIST, total);
      set.recount(index, fresh);
    }
    this.added += fresh;
  }

  /** Moves those of `ids[start..end)` that `words[first..last)` lacks to `ids[added..]`, and answers how many. */
  #keepAbsent(words: Int32Array, first: number, last: number, ids: Int32Array, start: number, end: number): number {
    let fresh = 0;
    let at = lowerBound(words, first, last, ids[start]);
    for (let i = start; i < end; i++) {
      at = gallop(words, at, last, ids[i]);
      if (at < last && words[at] === ids[i]) continue;
      ids[this.added + fresh] = ids[i];
      this.#ranks[fresh++] = at - first;
    }
    return fresh;
  }

  /** Merges what `#keepAbsent` kept into the `count` ids at `words[first..]`, from the back, so each moves once. */
  #merge(words: Int32Array, first: number, count: number, ids: Int32Array, fresh: number): void {
    for (let i = fresh - 1, end = first + count; i >= 0; i--) {
      const at = first + this.#ranks[i];
      if (at < end) moveWords(words, at, end, at + i + 1);
      words[at + i] = ids[this.added + i];
      end = at;
    }
  }
}
