import type { MemberId } from '../members/member-id.js';
import { OutOfMemoryError, type Address, type Heap } from '../memory/heap.js';
import { invariant } from '../memory/invariant.js';
import { BY_FIRST_WORD, TreeNodes } from '../trees/tree-nodes.js';
import { Tree } from '../trees/tree.js';
import { BLOCK_IDS, blockNumberOf, firstIdOfBlock, fitsSingle } from './dense-block.js';
import { DenseBlocks } from './dense-blocks.js';
import { ENTRY_WORDS, entryOf, readEntries, scoreAt, setScoreAt } from './entries.js';

/** The ids of a block's range get a dense block once about this many are members. */
const DENSE_FROM_IDS = BLOCK_IDS / 4;
/** A dense block with fewer members goes back into the tree. */
const SPARSE_BELOW_IDS = BLOCK_IDS / 8;

/** Right after a well-filled block both limits are this many times lower, because ids that count up will soon fill the next. */
const FOLLOWER_DISCOUNT = 32;

/** Picks one id in sixteen, evenly for any regular pattern of ids. */
const isSampled = (id: MemberId): boolean => Math.imul(id, 0x9e3779b1) >>> 28 === 0;

// The scores that are moving between the tree and a dense block.
const movedIds = new Int32Array(BLOCK_IDS);
const movedScores = new Float64Array(BLOCK_IDS);

/**
 * A movable view of a sorted set's scores by member id. A score lies in a dense block if one covers its id, and
 * otherwise in a tree of entries by id. An edit may change both roots, also when it throws, and the owner stores them.
 */
export class Scores {
  readonly dense: DenseBlocks;
  readonly sparse: Tree;
  /** Whether all dense blocks hold doubles. Until then, a single holds every score exactly. */
  isWide = false;
  readonly #heap: Heap;

  constructor(heap: Heap) {
    this.#heap = heap;
    this.dense = new DenseBlocks(heap);
    this.sparse = new Tree(new TreeNodes(heap, { entryWords: ENTRY_WORDS, ...BY_FIRST_WORD }));
  }

  open(denseRoot: Address, sparseRoot: Address, isWide: boolean): this {
    this.isWide = isWide;
    this.dense.root = denseRoot;
    this.sparse.root = sparseRoot;
    return this;
  }

  /** NaN if the id is no member. */
  get(id: MemberId): number {
    const { dense, sparse } = this;
    const index = dense.find(blockNumberOf(id));
    if (index >= 0) return dense.block(index).get(id);
    return sparse.find(entryOf(id, 0)) ? scoreAt(sparse.words, sparse.at) : NaN;
  }

  /** Comes before any of `scores[0..count)` is stored. If it throws, no score has changed. */
  widenFor(scores: Float64Array, count: number): void {
    let needsDoubles = false;
    for (let i = 0; i < count && !this.isWide; i++) needsDoubles ||= !fitsSingle(scores[i]);
    if (!needsDoubles) return;
    for (let index = 0; index < this.dense.length; index++) this.dense.widen(index);
    this.isWide = true;
  }

  /** Copies the scores of a block's range that are not in a dense block to the arrays, and answers how many they are. */
  readSparse(number: number, ids: Int32Array, scores: Float64Array): number {
    const rank = this.#sparseRankOf(number);
    const count = this.#sparseRankAfter(number) - rank;
    readEntries(this.sparse, rank, count, ids, scores);
    return count;
  }

  /**
   * Gives scores to the first of `ids[start..end)`, which have none and lie in one block's range, and answers to how
   * many: all if the block is dense, and otherwise one. If it throws, no score has changed.
   */
  addSome(ids: Int32Array, scores: Float64Array, start: number, end: number): number {
    const number = blockNumberOf(ids[start]);
    const index = this.dense.find(number);
    if (index >= 0) {
      this.dense.own(index);
      const block = this.dense.block(index);
      for (let i = start; i < end; i++) block.set(ids[i], scores[i]);
      return end - start;
    }
    this.sparse.insert(entryOf(ids[start], scores[start]));
    // Counting an id's neighbours costs more than adding it, so only some ids do that.
    if (isSampled(ids[start])) this.#makeDenseIfDue(number);
    return 1;
  }

  /** Does all that can fail in changing or removing a member's score, which is to leave what a copy shares. */
  prepareEdit(id: MemberId): void {
    const index = this.dense.find(blockNumberOf(id));
    if (index >= 0) this.dense.own(index);
    else this.sparse.findToEdit(entryOf(id, 0));
  }

  change(id: MemberId, score: number): void {
    const { dense, sparse } = this;
    const index = dense.find(blockNumberOf(id));
    if (index >= 0) return dense.block(index).set(id, score);
    sparse.find(entryOf(id, 0));
    setScoreAt(sparse.words, sparse.at, score);
  }

  remove(id: MemberId): void {
    const index = this.dense.find(blockNumberOf(id));
    if (index < 0) return this.sparse.remove(entryOf(id, 0));
    const block = this.dense.block(index);
    block.set(id, NaN);
    const { count } = block;
    if (count < SPARSE_BELOW_IDS && count * this.#discountOf(blockNumberOf(id)) < SPARSE_BELOW_IDS)
      this.#makeSparse(index);
  }

  free(): void {
    this.dense.free();
    this.sparse.free();
  }

  /** Throws if an invariant is broken, and answers the number of scores. */
  validate(): number {
    const { dense, sparse } = this;
    sparse.validate();
    let size = sparse.size;
    for (let index = 0; index < dense.length; index++) {
      const number = dense.number(index);
      invariant(dense.find(number) === index, 'dense blocks ascend');
      invariant(this.#sparseRankAfter(number) === this.#sparseRankOf(number), 'no score is both dense and sparse');
      const count = this.#readBlock(index);
      invariant(count > 0 && count === dense.block(index).count, 'a dense block counts its scores');
      const { lowest, highest } = dense.block(index);
      const isBounded = movedScores.subarray(0, count).every((score) => score >= lowest && score <= highest);
      invariant(isBounded, "a dense block's bounds hold");
      size += count;
    }
    return size;
  }

  #discountOf(number: number): number {
    const before = this.dense.find(number - 1);
    return before >= 0 && this.dense.block(before).count >= DENSE_FROM_IDS ? FOLLOWER_DISCOUNT : 1;
  }

  /** How many entries of the tree come before a block's range. */
  #sparseRankOf(number: number): number {
    return this.sparse.rankOf(entryOf(firstIdOfBlock(number), 0));
  }

  /** How many come before its end. */
  #sparseRankAfter(number: number): number {
    const isLastBlock = firstIdOfBlock(number + 1) < firstIdOfBlock(number);
    return isLastBlock ? this.sparse.size : this.#sparseRankOf(number + 1);
  }

  /** Without memory for a dense block, the scores stay where they are. */
  #makeDenseIfDue(number: number): void {
    const { dense, sparse } = this;
    const rank = this.#sparseRankOf(number);
    const count = this.#sparseRankAfter(number) - rank;
    if (count * this.#discountOf(number) < DENSE_FROM_IDS) return;
    const index = ~dense.find(number);
    readEntries(sparse, rank, count, movedIds, movedScores);
    try {
      if (this.#heap.hasSharedBlocks) for (let i = 0; i < count; i++) sparse.findToEdit(entryOf(movedIds[i], 0));
      dense.insert(index, number, this.isWide);
    } catch (error) {
      if (error instanceof OutOfMemoryError) return;
      throw error;
    }
    for (let i = count - 1; i >= 0; i--) {
      dense.block(index).set(movedIds[i], movedScores[i]);
      sparse.remove(entryOf(movedIds[i], 0));
    }
  }

  /** Without memory for the entries, the scores stay where they are. */
  #makeSparse(index: number): void {
    const count = this.#readBlock(index);
    let moved = 0;
    try {
      for (; moved < count; moved++) this.sparse.insert(entryOf(movedIds[moved], movedScores[moved]));
    } catch (error) {
      while (moved > 0) this.sparse.remove(entryOf(movedIds[--moved], 0));
      if (error instanceof OutOfMemoryError) return;
      throw error;
    }
    this.dense.remove(index);
  }

  /** Copies a dense block's members to `movedIds` and `movedScores`, and answers how many they are. */
  #readBlock(index: number): number {
    const firstId = firstIdOfBlock(this.dense.number(index));
    const block = this.dense.block(index);
    let count = 0;
    for (let id = firstId; id < firstId + BLOCK_IDS; id++) {
      const score = block.get(id);
      if (Number.isNaN(score)) continue;
      movedIds[count] = id;
      movedScores[count++] = score;
    }
    return count;
  }
}
