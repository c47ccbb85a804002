import type { MemberId } from '../members/member-id.js';
import type { Address, Heap } from '../memory/heap.js';
import { Directory } from '../sets/directory.js';
import { chunkOf, END_CHUNK, FIRST_CHUNK } from '../sets/nodes.js';
import { readLeaf } from '../sets/reading.js';
import type { SetId, Sets } from '../sets/sets.js';
import type { SortedSetId } from '../sorted-sets/sorted-sets.js';
import { ColumnScanner } from './column-scanner.js';
import { Evaluator } from './evaluator.js';
import { AND, NOT, type SetOperations } from './kernel.js';
import { membersWithScore, planOf, type Formula, type Plan, type Sources } from './plan.js';
import type { Totals } from './score-kernel.js';

/** A cursor is the next id to read, moved up by this so that it starts at 0. */
const CURSOR_BIAS = 2 ** 31;

/** Evaluates formulas over sets. An intersection costs what its smallest input costs. */
export class Algebra {
  readonly #heap: Heap;
  readonly #sets: Sets;
  readonly #sources: Sources;
  readonly #kernel: SetOperations;
  readonly #scanner: ColumnScanner;
  readonly #evaluator: Evaluator;
  readonly #directory: Directory;

  constructor(heap: Heap, sources: Sources, kernel: SetOperations) {
    this.#heap = heap;
    this.#sets = sources.sets;
    this.#sources = sources;
    this.#kernel = kernel;
    this.#scanner = new ColumnScanner(heap, sources.sortedSets, kernel);
    this.#evaluator = new Evaluator(heap, kernel, sources.sortedSets, this.#scanner);
    this.#directory = new Directory(heap);
  }

  has(formula: Formula, id: MemberId): boolean {
    if (typeof formula === 'number') return this.#sets.has(formula, id);
    if (formula.op === 'range') {
      const score = this.#sources.sortedSets.score(formula.zset, id);
      return score >= formula.min && score <= formula.max;
    }
    if (formula.op === 'atleast') return formula.inputs.filter((input) => this.has(input, id)).length >= formula.needed;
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
    const plan = planOf(formula, this.#sources);
    if (plan.kind === 'set') return Math.min(limit, plan.bound);
    if (limit >= plan.bound) return Math.min(limit, this.#evaluator.count(plan, FIRST_CHUNK, END_CHUNK));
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
    const plan = planOf(formula, this.#sources);
    const root =
      plan.kind === 'set'
        ? this.#directory.open(plan.root).copy()
        : this.#evaluator.build(plan, FIRST_CHUNK, END_CHUNK);
    return this.#sets.adopt(root);
  }

  /**
   * Writes up to `max` members in id order, from `cursor` on (0 is the start), and answers how many: fewer than `max`
   * means the end. It evaluates little more than the leaves that the page comes from.
   */
  read(formula: Formula, cursor: number, out: Int32Array, max: number): number {
    if (cursor >= 2 * CURSOR_BIAS) return 0;
    const fromId = this.idAt(cursor);
    const plan = planOf(formula, this.#sources);
    if (plan.kind === 'set') return this.#readSet(plan.root, fromId, out, 0, max);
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

  /** The first id that a cursor below 2^32 reads. */
  idAt(cursor: number): MemberId {
    return (cursor - CURSOR_BIAS) | 0;
  }

  /** The size of the intersection of `set` with each of `others[0..count)`. */
  countEach(set: SetId, others: Int32Array, count: number, out: Float64Array): void {
    const roots = new Int32Array(count);
    for (let i = 0; i < count; i++) roots[i] = this.#sets.rootOf(others[i]);
    this.#kernel.countEach(this.#sets.rootOf(set), roots, count, out);
  }

  /** Adds up the scores that the result's members have in a sorted set. */
  addUp(formula: Formula, zset: SortedSetId): Totals {
    // Only a column has blocks to scan, so the result is first cut down to the few members of a small sorted set.
    const { sortedSets } = this.#sources;
    if (!sortedSets.isColumn(zset)) formula = { op: 'and', inputs: [formula, membersWithScore(zset)] };
    const set = typeof formula === 'number' ? formula : this.build(formula);
    try {
      return this.#scanner.addUp(this.#sets.rootOf(set), zset);
    } finally {
      if (set !== formula) this.#sets.free(set);
    }
  }

  #readSet(root: Address, fromId: MemberId, out: Int32Array, at: number, end: number): number {
    const set = this.#directory.open(root);
    for (let i = Math.max(0, set.find(chunkOf(fromId))); i < set.length && at < end; i++) {
      at = readLeaf(this.#heap, set.leaf(i), fromId, out, at, end);
    }
    return at;
  }

  /** Where a window that starts at `from` must end to take in about so many leaves of the sets that drive the plan. */
  #windowEnd(plan: Plan, from: number, leaves: number): number {
    if ('root' in plan) {
      const set = this.#directory.open(plan.root);
      return set.key(Math.max(0, set.find(from)) + leaves);
    }
    const narrows = plan.kind === 'pair' && (plan.operator === AND || plan.operator === NOT);
    const drivers = plan.kind === 'threshold' ? plan.inputs : narrows ? [plan.left] : [plan.left, plan.right];
    return drivers.reduce((end, driver) => Math.min(end, this.#windowEnd(driver, from, leaves)), END_CHUNK);
  }
}
