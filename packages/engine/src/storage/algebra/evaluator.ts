import { NO_ADDRESS, type Address, type Heap } from '../memory/heap.js';
import { lowestBit } from '../memory/words.js';
import { Directory } from '../sets/directory.js';
import { LeafBuilder, startOfChunk } from '../sets/leaf-builder.js';
import {
  countOf,
  DIRECTORY,
  EMPTY_NODE,
  END_CHUNK,
  FIRST_CHUNK,
  idsOf,
  isBitmap,
  kindOf,
  leafWords,
  membersOf,
} from '../sets/nodes.js';
import type { SortedSets } from '../sorted-sets/sorted-sets.js';
import type { ColumnScanner } from './column-scanner.js';
import { AND, NOT, OR, PIECE_ALIGNMENT_WORDS, XOR, type Operator, type SetOperations } from './kernel.js';
import type { Plan, RangePlan, ThresholdPlan } from './plan.js';

const ANYWHERE = NO_ADDRESS;
/** Reading a member from a sorted set's order, and sorting it by id, costs about as much as scanning this many scores. */
const ORDER_READ_COST = 128;

/**
 * Works a plan out inside a window of chunks, a pair at a time. What the left side of an intersection or difference
 * leaves is handed down the right side, so `tiny & (huge | huge)` costs what `tiny` costs.
 */
export class Evaluator {
  readonly #heap: Heap;
  readonly #kernel: SetOperations;
  readonly #sortedSets: SortedSets;
  readonly #scanner: ColumnScanner;
  readonly #builder: LeafBuilder;
  readonly #directory: Directory;
  /** The partial results that are not yet freed. */
  readonly #temporaries: Address[] = [];
  #fromChunk = FIRST_CHUNK;
  #toChunk = END_CHUNK;

  constructor(heap: Heap, kernel: SetOperations, sortedSets: SortedSets, scanner: ColumnScanner) {
    this.#sortedSets = sortedSets;
    this.#scanner = scanner;
    this.#heap = heap;
    this.#kernel = kernel;
    this.#builder = new LeafBuilder(heap);
    this.#directory = new Directory(heap);
  }

  /** Works out a plan that is more than one set into new nodes, which the caller owns. */
  build(plan: Plan, fromChunk: number, toChunk: number): Address {
    this.#fromChunk = fromChunk;
    this.#toChunk = toChunk;
    try {
      const result = this.#evaluate(plan, ANYWHERE);
      this.#disown(result);
      return result;
    } finally {
      this.#releaseAll();
    }
  }

  /** The last pair is only counted: the size of any result follows from the size of its sides' intersection. */
  count(plan: Plan, fromChunk: number, toChunk: number): number {
    this.#fromChunk = fromChunk;
    this.#toChunk = toChunk;
    if (plan.kind === 'range' && this.#isWhole) return plan.bound;
    try {
      if (plan.kind !== 'pair') return this.#sizeOf(this.#evaluate(plan, ANYWHERE));
      const { operator, left, right } = plan;
      const a = this.#evaluate(left, ANYWHERE);
      const b = this.#evaluateRight(operator, right, a, ANYWHERE);
      const shared = this.#kernel.countShared(a, b, fromChunk, toChunk);
      if (operator === AND) return shared;
      if (operator === NOT) return this.#sizeOf(a) - shared;
      return this.#sizeOf(a) + this.#sizeOf(b) - (operator === OR ? shared : 2 * shared);
    } finally {
      this.#releaseAll();
    }
  }

  /** The plan's members that are in `within`. Only a lone set, sought anywhere, comes back as it is. */
  #evaluate(plan: Plan, within: Address): Address {
    if (within === EMPTY_NODE) return EMPTY_NODE;
    if (plan.kind === 'set') return within === ANYWHERE ? plan.root : this.#combine(AND, within, plan.root);
    if (plan.kind === 'range') return this.#evaluateRange(plan, within);
    if (plan.kind === 'threshold') return this.#evaluateThreshold(plan, within);
    const { operator, left, right } = plan;
    const a = this.#evaluate(left, within);
    const b = operator === AND ? this.#evaluate(right, a) : this.#evaluateRight(operator, right, a, within);
    const result = operator === AND ? b : this.#combine(operator, a, b);
    this.#release(a);
    if (result !== b) this.#release(b);
    return result;
  }

  /** As much of a pair's right side as can matter, given its left side `a`. */
  #evaluateRight(operator: Operator, right: Plan, a: Address, within: Address): Address {
    if (operator !== AND && operator !== NOT) return this.#evaluate(right, within);
    return right.kind === 'set' ? right.root : this.#evaluate(right, a);
  }

  /** A narrow range is read from the sorted set's order. For any other, the scores of the candidates are scanned. */
  #evaluateRange({ range, firstRank, bound, root }: RangePlan, within: Address): Address {
    const candidates = within === ANYWHERE ? root : within;
    if (root !== EMPTY_NODE && bound * ORDER_READ_COST > this.#sizeOf(candidates)) {
      this.#scanner.filter(candidates, range, this.#fromChunk, this.#toChunk, this.#builder);
      return this.#takeBuilt();
    }
    const ids = new Int32Array(bound);
    this.#sortedSets.read(range.zset, firstRank, bound, ids);
    ids.sort();
    this.#builder.addIds(ids, startOfChunk(ids, 0, bound, this.#fromChunk), startOfChunk(ids, 0, bound, this.#toChunk));
    const all = this.#takeBuilt();
    if (within === ANYWHERE) return all;
    const result = this.#combine(AND, within, all);
    this.#release(all);
    return result;
  }

  /**
   * Counts in binary how many inputs have each member: `digits[i]` holds the members whose count has bit `i` set.
   * That takes a few operations for each input, whatever the threshold.
   */
  #evaluateThreshold({ inputs, needed }: ThresholdPlan, within: Address): Address {
    const digits = new Array<Address>(32 - Math.clz32(inputs.length)).fill(EMPTY_NODE);
    for (const input of inputs) {
      for (let i = 0, carry = this.#evaluate(input, within); carry !== EMPTY_NODE; i++) {
        const nextCarry = this.#combine(AND, digits[i], carry);
        digits[i] = this.#merge(XOR, digits[i], carry);
        carry = nextCarry;
      }
    }
    // From the lowest bit up, the result holds the members whose low bits are at least those of the threshold.
    const lowest = lowestBit(needed);
    for (const digit of digits.slice(0, lowest)) this.#release(digit);
    let result = digits[lowest];
    for (let i = lowest + 1; i < digits.length; i++)
      result = this.#merge((needed >> i) & 1 ? AND : OR, result, digits[i]);
    return result;
  }

  /** Combines two parts that are needed no longer. */
  #merge(operator: Operator, a: Address, b: Address): Address {
    const result = this.#combine(operator, a, b);
    this.#release(a);
    this.#release(b);
    return result;
  }

  #combine(operator: Operator, a: Address, b: Address): Address {
    for (let chunk = this.#fromChunk; chunk < this.#toChunk;) {
      chunk = this.#kernel.combine(operator, a, b, chunk, this.#toChunk);
      let piece = 0;
      do piece = this.#addPieces(this.#kernel.output, piece);
      while (piece !== 0);
    }
    return this.#takeBuilt();
  }

  /** Gives the builder one run of pieces, and answers where the next run starts, or 0. */
  #addPieces(output: Int32Array, piece: number): number {
    while (countOf(output, piece) > 0) {
      if (isBitmap(output, piece)) this.#builder.addCopy(output, piece);
      else this.#builder.addIds(output, idsOf(piece), idsOf(piece) + countOf(output, piece));
      piece = (piece + leafWords(output, piece) + PIECE_ALIGNMENT_WORDS - 1) & -PIECE_ALIGNMENT_WORDS;
    }
    return kindOf(output, piece) === DIRECTORY ? output[piece + 1] : 0;
  }

  /** Makes a temporary of the builder's leaves. */
  #takeBuilt(): Address {
    const result = this.#directory.open(EMPTY_NODE);
    this.#builder.spliceInto(result, 0, 0);
    if (result.root !== EMPTY_NODE) this.#temporaries.push(result.root);
    return result.root;
  }

  get #isWhole(): boolean {
    return this.#fromChunk === FIRST_CHUNK && this.#toChunk === END_CHUNK;
  }

  #sizeOf(root: Address): number {
    if (this.#isWhole) return membersOf(this.#heap.words(root), this.#heap.offset(root));
    return this.#kernel.countShared(root, root, this.#fromChunk, this.#toChunk);
  }

  /** Tells whether `root` was a temporary. */
  #disown(root: Address): boolean {
    const index = this.#temporaries.indexOf(root);
    if (index < 0) return false;
    this.#temporaries[index] = this.#temporaries[this.#temporaries.length - 1];
    this.#temporaries.pop();
    return true;
  }

  #release(root: Address): void {
    if (this.#disown(root)) this.#directory.open(root).free();
  }

  #releaseAll(): void {
    while (this.#temporaries.length > 0) this.#release(this.#temporaries[0]);
  }
}
