import type { MemberEncoder } from '../members/members.js';
import type { Address, PageSource } from '../memory/heap.js';
import type { KeyFinder } from '../tables/key-batch.js';
import type { ScoreOperations } from './score-kernel.js';

export const AND = 0;
export const OR = 1;
/** The first less the second. */
export const NOT = 2;
export const XOR = 3;
export type Operator = typeof AND | typeof OR | typeof NOT | typeof XOR;

/** Pieces start at multiples of this in a kernel's output, so that bitmaps lie on cache lines. */
export const PIECE_ALIGNMENT_WORDS = 16;

/**
 * The inner loops of set algebra. A set is the address of its top node, in the layout of sets/nodes.ts, and a window
 * is the chunks from `fromChunk` up to `toChunk`. Nothing here changes a set.
 */
export interface SetOperations {
  /** avx512, avx2, neon, scalar or js. */
  readonly name: string;
  /**
   * What `combine` last wrote: pieces in ascending order, each a bitmap leaf or a list of any length, and then an
   * empty list. An empty directory in its place is a link: the next word says where more pieces follow. No chunk is in two pieces.
   */
  readonly output: Int32Array;
  /** The size of the intersection inside the window. */
  countShared(a: Address, b: Address, fromChunk: number, toChunk: number): number;
  /** The size of the intersection of `a` with each of `others[0..count)`. */
  countEach(a: Address, others: Int32Array, count: number, out: Float64Array): void;
  /** Writes the result inside the window to `output`, as much as fits, and answers the chunk at which to go on. */
  combine(operator: Operator, a: Address, b: Address, fromChunk: number, toChunk: number): number;
}

/** An implementation that provides the engine's memory, and so can read it in place. */
export interface Kernel extends SetOperations, Partial<ScoreOperations>, KeyFinder, MemberEncoder, PageSource {}
