// A small sorted set is only its order: the root of a tree, which is one block. A large one is a column, whose root is
// a block that names its parts. In 32-bit words:
//
//   column  | -1, which no tree node starts with | id set | order | dense scores | sparse scores | is wide |
import type { MemberId } from '../members/member-id.js';
import type { Members } from '../members/members.js';
import { NO_ADDRESS, type Address, type Heap } from '../memory/heap.js';
import { EMPTY_SET, type SetId, type Sets } from '../sets/sets.js';
import { EMPTY_TREE } from '../trees/tree-nodes.js';
import { blockNumberOf } from './dense-block.js';
import { NO_BLOCKS } from './dense-blocks.js';
import { entryOf, readEntries } from './entries.js';
import { Order } from './order.js';
import { Scores } from './scores.js';

const COLUMN_MARK = -1;
const COLUMN_WORDS = 6;

/** A movable view of one sorted set's parts. An edit may move them, also when it throws, so it ends with `save`. */
export class Parts {
  /** A column's members, or `EMPTY_SET` for a small sorted set. */
  idSet: SetId = EMPTY_SET;
  readonly order: Order;
  /** A small sorted set has none here. */
  readonly scores: Scores;
  readonly #heap: Heap;
  readonly #sets: Sets;
  #column: Address = NO_ADDRESS;

  constructor(heap: Heap, members: Members, sets: Sets) {
    this.#heap = heap;
    this.#sets = sets;
    this.order = new Order(heap, members);
    this.scores = new Scores(heap);
  }

  get isColumn(): boolean {
    return this.#column !== NO_ADDRESS;
  }

  get size(): number {
    return this.isColumn ? this.#sets.size(this.idSet) : this.order.tree.size;
  }

  get sizeBytes(): number {
    const orderBytes = this.order.tree.sizeBytes;
    if (!this.isColumn) return orderBytes;
    const scoreBytes = this.scores.dense.sizeBytes + this.scores.sparse.sizeBytes;
    return 4 * COLUMN_WORDS + this.#sets.sizeBytes(this.idSet) + orderBytes + scoreBytes;
  }

  open(root: Address): this {
    const words = this.#heap.words(root);
    const at = this.#heap.offset(root);
    if (words[at] === COLUMN_MARK) {
      this.#column = root;
      this.idSet = words[at + 1];
      this.order.open(words[at + 2]);
      this.scores.open(words[at + 3], words[at + 4], words[at + 5] === 1);
    } else {
      this.#column = NO_ADDRESS;
      this.idSet = EMPTY_SET;
      this.order.open(root);
      this.scores.open(NO_BLOCKS, EMPTY_TREE, false);
    }
    return this;
  }

  /** Records where the parts are now, and answers the sorted set's root. */
  save(): Address {
    if (!this.isColumn) return this.order.tree.root;
    const words = this.#heap.words(this.#column);
    const at = this.#heap.offset(this.#column);
    words[at] = COLUMN_MARK;
    words[at + 1] = this.idSet;
    words[at + 2] = this.order.tree.root;
    words[at + 3] = this.scores.dense.root;
    words[at + 4] = this.scores.sparse.root;
    words[at + 5] = Number(this.scores.isWide);
    return this.#column;
  }

  /** NaN if the id is no member. */
  score(id: MemberId): number {
    return this.isColumn ? this.scores.get(id) : this.order.scanForScore(id);
  }

  /** Writes the score of each of `ids[0..count)`, or NaN. Neighbours in one block share the search for it. */
  readScores(ids: Int32Array, count: number, out: Float64Array): void {
    const { dense, sparse } = this.scores;
    const mayBeElsewhere = !this.isColumn || sparse.root !== EMPTY_TREE;
    for (let i = 0; i < count;) {
      const number = blockNumberOf(ids[i]);
      const index = dense.find(number);
      const block = index < 0 ? undefined : dense.block(index);
      for (; i < count && blockNumberOf(ids[i]) === number; i++) {
        out[i] = block ? block.get(ids[i]) : mayBeElsewhere ? this.score(ids[i]) : NaN;
      }
    }
  }

  /** Does all that can fail in taking a member's present score away, which is to leave what a copy shares. */
  prepareEdit(id: MemberId, score: number): void {
    if (!this.#heap.hasSharedBlocks) return;
    this.order.tree.findToEdit(entryOf(id, score));
    if (this.isColumn) this.scores.prepareEdit(id);
  }

  /** Gives a small sorted set the parts of a column. If it throws, the sorted set is still small. */
  makeColumn(): void {
    const { size } = this;
    const ids = new Int32Array(size);
    const scores = new Float64Array(size);
    readEntries(this.order.tree, 0, size, ids, scores);
    this.#column = this.#heap.allocate(COLUMN_WORDS);
    try {
      this.scores.widenFor(scores, size);
      for (let i = 0; i < size; i++) this.scores.addSome(ids, scores, i, i + 1);
      this.idSet = this.#sets.create();
      this.#sets.addMany(this.idSet, ids, size);
    } catch (error) {
      this.#freeColumn();
      throw error;
    }
  }

  /** Opens a new sorted set that shares all large blocks with another. If it throws, this one is empty. */
  openCopyOf(source: Parts): void {
    this.open(source.order.tree.copy());
    if (!source.isColumn) return;
    try {
      this.#column = this.#heap.allocate(COLUMN_WORDS);
      this.scores.isWide = source.scores.isWide;
      this.scores.sparse.root = source.scores.sparse.copy();
      this.scores.dense.root = source.scores.dense.copy();
      this.idSet = this.#sets.copy(source.idSet);
    } catch (error) {
      this.free();
      throw error;
    }
  }

  free(): void {
    if (!this.isColumn) return this.order.tree.free();
    this.order.tree.freeLater();
    this.#freeColumn();
  }

  #freeColumn(): void {
    this.scores.free();
    if (this.idSet !== EMPTY_SET) this.#sets.free(this.idSet);
    this.#heap.free(this.#column);
    this.idSet = EMPTY_SET;
    this.#column = NO_ADDRESS;
  }
}
