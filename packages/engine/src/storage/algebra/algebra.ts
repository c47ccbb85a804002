import type { MemberId } from '../members/member-id.js';
import type { Address, Heap } from '../memory/heap.js';
import { Directory } from '../sets/directory.js';
import { chunkOf, END_CHUNK, FIRST_CHUNK } from '../sets/nodes.js';
import { readLeaf } from '../sets/reading.js';
import type { SetId, Sets } from '../sets/sets.js';
import { Evaluator } from './evaluator.js';
import { AND, NOT, type SetOperations } from './kernel.js';
import { planOf, type Formula, type Plan } from './plan.js';

/** A cursor is the next id to read, moved up by this so that it starts at 0. */
const CURSOR_BIAS = 2 ** 31;

/** Evaluates formulas over sets. An intersection costs what its smallest input costs. */
export class Algebra {
  readonly #heap: Heap;
  readonly #sets: Sets;
  readonly #kernel: SetOperations;
  readonly #evaluator: Evaluator;
  readonly #directory: Directory;

  constructor(heap: Heap, sets: Sets, kernel: SetOperations) {
    this.#heap = heap;
    this.#sets = sets;
    this.#kernel = kernel;
    this.#evaluator = new Evaluator(heap, kernel);
    this.#directory = new Directory(heap);
  }

  has(formula: Formula, id: MemberId): boolean {
    if (typeof formula === 'number') return this.#sets.has(formula, id);
    const { op, inputs } = formula;
    let holds = inputs.length > 0 && this.has(inputs[0], id);
    for (let i = 1; i < inputs.length; i++) {
      if (op !== 'xor' && holds === (op === 'or')) break;
      const other = this.has(inputs[i], id);
      holds = op === 'xor' || op === 'not' ? holds !== other : other;
    }
    return holds;
  }

  /** The size of the result, or `limit` if that is less. */
  count(formula: Formula, limit = Infinity): number {
    const plan = planOf(formula, this.#sets);
    if (!plan.left || limit >= plan.bound) return Math.min(limit, this.#evaluator.count(plan, FIRST_CHUNK, END_CHUNK));
    let count = 0;
    for (let from = FIRST_CHUNK, leaves = 1; from < END_CHUNK && count < limit; leaves *= 2) {
      const to = this.#windowEnd(plan, from, leaves);
      count += this.#evaluator.count(plan, from, to);
      from = to;
    }
    return Math.min(limit, count);
  }

  /** The result as a new set, which may be empty. */
  build(formula: Formula): SetId {
    const plan = planOf(formula, this.#sets);
    const root = plan.left
      ? this.#evaluator.build(plan, FIRST_CHUNK, END_CHUNK)
      : this.#directory.open(plan.root).copy();
    return this.#sets.adopt(root);
  }

  /**
   * Writes up to `max` members in id order, from `cursor` on (0 is the start), and answers how many: fewer than `max`
   * means the end. It evaluates little more than the leaves that the page comes from.
   */
  read(formula: Formula, cursor: number, out: Int32Array, max: number): number {
    if (cursor >= 2 * CURSOR_BIAS) return 0;
    const fromId = (cursor - CURSOR_BIAS) | 0;
    const plan = planOf(formula, this.#sets);
    if (!plan.left) return this.#readSet(plan.root, fromId, out, 0, max);
    let count = 0;
    for (let from = chunkOf(fromId), leaves = 1; from < END_CHUNK && count < max; leaves *= 2) {
      const to = plan.bound <= max ? END_CHUNK : this.#windowEnd(plan, from, leaves);
      const part = this.#evaluator.build(plan, from, to);
      count = this.#readSet(part, fromId, out, count, max);
      this.#directory.open(part).free();
      from = to;
    }
    return count;
  }

  /** The cursor that reads on after `id`: from 1 to 2^32. Ids never move, so no member is skipped or repeated. */
  cursorAfter(id: MemberId): number {
    return id + CURSOR_BIAS + 1;
  }

  /** The size of the intersection of `set` with each of `others[0..count)`. */
  countEach(set: SetId, others: Int32Array, count: number, out: Float64Array): void {
    const roots = new Int32Array(count);
    for (let i = 0; i < count; i++) roots[i] = this.#sets.rootOf(others[i]);
    this.#kernel.countEach(this.#sets.rootOf(set), roots, count, out);
  }

  #readSet(root: Address, fromId: MemberId, out: Int32Array, at: number, end: number): number {
    const set = this.#directory.open(root);
    for (let i = Math.max(0, set.find(chunkOf(fromId))); i < set.length && at < end; i++) {
      at = readLeaf(this.#heap, set.leaf(i), fromId, out, at, end);
    }
    return at;
  }

  /** Where a window that starts at `from` must end to take in about so many leaves of the sets that drive the plan. */
  #windowEnd({ operator, left, right, root }: Plan, from: number, leaves: number): number {
    if (!left || !right) {
      const set = this.#directory.open(root);
      return set.key(Math.max(0, set.find(from)) + leaves);
    }
    const end = this.#windowEnd(left, from, leaves);
    return operator === AND || operator === NOT ? end : Math.min(end, this.#windowEnd(right, from, leaves));
  }
}
