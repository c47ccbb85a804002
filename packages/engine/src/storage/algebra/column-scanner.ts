import type { Address, Heap } from '../memory/heap.js';
import { copyWords } from '../memory/words.js';
import { bitmapHas, readBitmap, wordOf } from '../sets/bitmap.js';
import type { LeafBuilder } from '../sets/leaf-builder.js';
import {
  BITMAP_NODE_WORDS,
  BITMAP_WORDS,
  bitsOf,
  END_CHUNK,
  FIRST_CHUNK,
  firstIdOf,
  MIN_BITMAP_IDS,
  setBitmapHeader,
} from '../sets/nodes.js';
import { BLOCK_IDS } from '../sorted-sets/dense-block.js';
import type { SortedSetId, SortedSets } from '../sorted-sets/sorted-sets.js';
import type { SetOperations } from './kernel.js';
import { LeafCursor } from './leaf-cursor.js';
import type { ScoreRange } from './plan.js';
import { JsScoreKernel, MASK_WORDS, Totals, TOTALS_AT, type ScoreOperations } from './score-kernel.js';

const BLOCKS_PER_CHUNK = BITMAP_WORDS / MASK_WORDS;

// The members of one list, or of one block's range, with their scores.
const ids = new Int32Array(BLOCK_IDS);
const scores = new Float64Array(BLOCK_IDS);
const sparseMask = new Int32Array(MASK_WORDS);

function isEmptyMask(words: Int32Array, maskAt: number): boolean {
  for (let i = 0; i < MASK_WORDS; i++) if (words[maskAt + i] !== 0) return false;
  return true;
}

/**
 * Reads a sorted set's scores for the members of a set, leaf by leaf. The members of a list are looked up one by one.
 * A bitmap is copied to the kernel's output, where each sixteenth of it is the mask for one dense block.
 */
export class ColumnScanner {
  readonly #sortedSets: SortedSets;
  readonly #kernel: ScoreOperations;
  readonly #output: Int32Array;
  readonly #outputDoubles: Float64Array;
  readonly #leaf: LeafCursor;

  constructor(heap: Heap, sortedSets: SortedSets, kernel: SetOperations & Partial<ScoreOperations>) {
    this.#sortedSets = sortedSets;
    this.#kernel = kernel.keepInRange ? (kernel as ScoreOperations) : new JsScoreKernel(heap, kernel.output);
    this.#output = kernel.output;
    this.#outputDoubles = new Float64Array(kernel.output.buffer);
    this.#leaf = new LeafCursor(heap);
  }

  /** Gives the builder those members of `set` inside the window whose score is in the range. */
  filter(set: Address, range: ScoreRange, fromChunk: number, toChunk: number, builder: LeafBuilder): void {
    const leaf = this.#leaf.open(set, fromChunk);
    for (; leaf.firstChunk < toChunk; leaf.seek(Math.min(leaf.endChunk, toChunk))) {
      if (leaf.isBitmap) this.#filterBitmap(range, builder);
      else this.#filterList(range, this.#readList(range.zset, toChunk), builder);
    }
  }

  /** Adds up the scores of the members of `set`. */
  addUp(set: Address, zset: SortedSetId): Totals {
    const totals = new Totals();
    for (const leaf = this.#leaf.open(set, FIRST_CHUNK); leaf.firstChunk < END_CHUNK; leaf.seek(leaf.endChunk)) {
      if (leaf.isBitmap) this.#addUpBitmap(zset, totals);
      else for (let i = 0, count = this.#readList(zset, END_CHUNK); i < count; i++) totals.add(scores[i]);
    }
    return totals;
  }

  /** Copies the list's ids before `toChunk` and their scores to the arrays, and answers how many they are. */
  #readList(zset: SortedSetId, toChunk: number): number {
    const { words, start } = this.#leaf;
    const end = this.#leaf.endBefore(toChunk);
    copyWords(words, start, end, ids, 0);
    this.#sortedSets.readScores(zset, ids, end - start, scores);
    return end - start;
  }

  #filterList({ min, max }: ScoreRange, count: number, builder: LeafBuilder): void {
    let kept = 0;
    for (let i = 0; i < count; i++) if (scores[i] >= min && scores[i] <= max) ids[kept++] = ids[i];
    builder.addIds(ids, 0, kept);
  }

  #filterBitmap(range: ScoreRange, builder: LeafBuilder): void {
    const output = this.#output;
    const chunk = this.#copyBitmap();
    let count = 0;
    for (let i = 0; i < BLOCKS_PER_CHUNK; i++) {
      count += this.#filterBlock(range, BLOCKS_PER_CHUNK * chunk + i, bitsOf(0) + MASK_WORDS * i);
    }
    setBitmapHeader(output, 0, chunk, count);
    if (count >= MIN_BITMAP_IDS) builder.addCopy(output, 0);
    else builder.addIds(ids, 0, readBitmap(output, 0, firstIdOf(chunk), ids, 0, count));
  }

  #filterBlock({ zset, min, max }: ScoreRange, number: number, maskAt: number): number {
    const column = this.#sortedSets.scoresOf(zset);
    const index = column.dense.find(number);
    if (isEmptyMask(this.#output, maskAt)) return 0;
    if (index >= 0) {
      const { lowest, highest } = column.dense.block(index);
      if (lowest <= max && highest >= min)
        return this.#kernel.keepInRange(column.dense.address(index), maskAt, min, max);
    }
    sparseMask.fill(0);
    let count = 0;
    for (let i = index >= 0 ? -1 : column.readSparse(number, ids, scores) - 1; i >= 0; i--) {
      if (scores[i] < min || scores[i] > max || !bitmapHas(this.#output, 0, ids[i])) continue;
      sparseMask[wordOf(ids[i]) % MASK_WORDS] |= 1 << ids[i];
      count++;
    }
    this.#output.set(sparseMask, maskAt);
    return count;
  }

  #addUpBitmap(zset: SortedSetId, totals: Totals): void {
    const column = this.#sortedSets.scoresOf(zset);
    const doubles = this.#outputDoubles;
    const firstNumber = BLOCKS_PER_CHUNK * this.#copyBitmap();
    for (let i = 0; i < BLOCKS_PER_CHUNK; i++) {
      const index = column.dense.find(firstNumber + i);
      if (index >= 0) {
        const count = this.#kernel.addUpScores(column.dense.address(index), bitsOf(0) + MASK_WORDS * i);
        totals.addMany(count, doubles[TOTALS_AT], doubles[TOTALS_AT + 1], doubles[TOTALS_AT + 2]);
        continue;
      }
      const count = column.readSparse(firstNumber + i, ids, scores);
      for (let j = 0; j < count; j++) if (bitmapHas(this.#output, 0, ids[j])) totals.add(scores[j]);
    }
  }

  /** Copies the present leaf to the start of the output, and answers its chunk. */
  #copyBitmap(): number {
    const { words, start, firstChunk } = this.#leaf;
    copyWords(words, start, start + BITMAP_NODE_WORDS, this.#output, 0);
    return firstChunk;
  }
}
