import type { Address, Heap } from '../memory/heap.js';
import { gallop } from '../memory/words.js';
import { Directory } from '../sets/directory.js';
import { startOfChunk } from '../sets/leaf-builder.js';
import { chunkOf, countOf, EMPTY_NODE, END_CHUNK, firstIdOf, idsOf, isBitmap } from '../sets/nodes.js';

/** Moves forward through a set, standing on a bitmap or on the rest of a list. */
export class LeafCursor {
  /** The chunk of the first id ahead, or `END_CHUNK`. */
  firstChunk = END_CHUNK;
  /** The present leaf has no ids from this chunk on, and the later leaves have none before it. */
  endChunk = END_CHUNK;
  isBitmap = false;
  words: Int32Array;
  /** A bitmap's offset in `words`, or that of a list's next id. */
  start = 0;
  #end = 0;
  #index = -1;
  readonly #heap: Heap;
  readonly #set: Directory;

  constructor(heap: Heap) {
    this.#heap = heap;
    this.#set = new Directory(heap);
    this.words = heap.words(EMPTY_NODE);
  }

  open(root: Address, chunk: number): this {
    this.#enter(Math.max(0, this.#set.open(root).find(chunk)));
    this.seek(chunk);
    return this;
  }

  /** Moves to the first id in `chunk` or after it. */
  seek(chunk: number): void {
    if (chunk <= this.firstChunk) return;
    if (chunk >= this.#set.key(this.#index + 1)) this.#enter(this.#set.find(chunk));
    if (chunk <= this.firstChunk) return;
    if (!this.isBitmap && chunk < END_CHUNK) {
      this.start = gallop(this.words, this.start, this.#end, firstIdOf(chunk));
      if (this.start < this.#end) {
        this.firstChunk = chunkOf(this.words[this.start]);
        return;
      }
    }
    this.#enter(this.#index + 1);
  }

  /** The offset after the list's ids that lie before `chunk`. */
  endBefore(chunk: number): number {
    return chunk >= this.endChunk ? this.#end : startOfChunk(this.words, this.start, this.#end, chunk);
  }

  #enter(index: number): void {
    const leaf = index < this.#set.length ? this.#set.leaf(index) : EMPTY_NODE;
    const words = (this.words = this.#heap.words(leaf));
    const node = this.#heap.offset(leaf);
    this.#index = index;
    this.isBitmap = isBitmap(words, node);
    if (this.isBitmap) {
      this.start = node;
      this.firstChunk = this.#set.key(index);
      this.endChunk = this.firstChunk + 1;
    } else {
      this.start = idsOf(node);
      this.#end = this.start + countOf(words, node);
      this.firstChunk = leaf === EMPTY_NODE ? END_CHUNK : chunkOf(words[this.start]);
      this.endChunk = this.#set.key(index + 1);
    }
  }
}
