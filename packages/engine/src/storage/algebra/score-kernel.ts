import type { Address, Heap } from '../memory/heap.js';
import { bitCount, lowestBit } from '../memory/words.js';
import { BLOCK_IDS, DenseBlock } from '../sorted-sets/dense-block.js';

/** A mask has a bit for each id of a dense block. */
export const MASK_WORDS = BLOCK_IDS / 32;
/** Where `addUpScores` leaves the sum, the lowest and the highest score in the kernel's output, counted in doubles. */
export const TOTALS_AT = 2048;

/** The inner loops over one dense block of scores. A mask lies in the kernel's output, from `maskAt` on. */
export interface ScoreOperations {
  /** Clears the bits of the ids that have no score from `min` to `max`, and answers how many bits are left. */
  keepInRange(block: Address, maskAt: number, min: number, max: number): number;
  /** Answers how many of the mask's ids have a score. It adds the scores in id order, so all kernels round alike. */
  addUpScores(block: Address, maskAt: number): number;
}

/** The loops over scores that run anywhere. */
export class JsScoreKernel implements ScoreOperations {
  readonly #block: DenseBlock;
  readonly #output: Int32Array;
  readonly #outputDoubles: Float64Array;

  constructor(heap: Heap, output: Int32Array) {
    this.#block = new DenseBlock(heap);
    this.#output = output;
    this.#outputDoubles = new Float64Array(output.buffer);
  }

  keepInRange(block: Address, maskAt: number, min: number, max: number): number {
    const { scores, start } = this.#block.open(block);
    const mask = this.#output;
    let count = 0;
    for (let i = 0; i < MASK_WORDS; i++) {
      let kept = 0;
      for (let word = mask[maskAt + i]; word !== 0; word &= (word - 1) | 0) {
        const bit = lowestBit(word);
        const score = scores[start + 32 * i + bit];
        kept |= (Number(score >= min) & Number(score <= max)) << bit;
      }
      mask[maskAt + i] = kept;
      count += bitCount(kept);
    }
    return count;
  }

  addUpScores(block: Address, maskAt: number): number {
    const { scores, start } = this.#block.open(block);
    const totals = new Totals();
    for (let i = 0; i < MASK_WORDS; i++) {
      for (let word = this.#output[maskAt + i]; word !== 0; word &= (word - 1) | 0) {
        totals.add(scores[start + 32 * i + lowestBit(word)]);
      }
    }
    this.#outputDoubles.set([totals.sum, totals.min, totals.max], TOTALS_AT);
    return totals.count;
  }
}

/** The number of some scores, their sum, and the lowest and the highest of them. */
export class Totals {
  count = 0;
  sum = 0;
  min = Infinity;
  max = -Infinity;

  /** NaN stands for a member without a score, and does not count. */
  add(score: number): void {
    if (!Number.isNaN(score)) this.addMany(1, score, score, score);
  }

  addMany(count: number, sum: number, min: number, max: number): void {
    this.count += count;
    this.sum += sum;
    if (min < this.min) this.min = min;
    if (max > this.max) this.max = max;
  }
}
