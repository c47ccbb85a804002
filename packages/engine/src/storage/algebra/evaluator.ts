import { NO_ADDRESS, type Address, type Heap } from '../memory/heap.js';
import { Directory } from '../sets/directory.js';
import { LeafBuilder } from '../sets/leaf-builder.js';
import { countOf, EMPTY_NODE, END_CHUNK, FIRST_CHUNK, idsOf, isBitmap, leafWords, membersOf } from '../sets/nodes.js';
import { AND, NOT, OR, PIECE_ALIGNMENT_WORDS, type Operator, type SetOperations } from './kernel.js';
import type { Plan } from './plan.js';

const ANYWHERE = NO_ADDRESS;

/**
 * Works a plan out inside a window of chunks, a pair at a time. What the left side of an intersection or difference
 * leaves is handed down the right side, so `tiny & (huge | huge)` costs what `tiny` costs.
 */
export class Evaluator {
  readonly #heap: Heap;
  readonly #kernel: SetOperations;
  readonly #builder: LeafBuilder;
  readonly #directory: Directory;
  /** The partial results that are not yet freed. */
  readonly #temporaries: Address[] = [];
  #fromChunk = FIRST_CHUNK;
  #toChunk = END_CHUNK;

  constructor(heap: Heap, kernel: SetOperations) {
    this.#heap = heap;
    this.#kernel = kernel;
    this.#builder = new LeafBuilder(heap);
    this.#directory = new Directory(heap);
  }

  /** Works out a plan that has two sides into new nodes, which the caller owns. */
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
  count({ operator, left, right, root }: Plan, fromChunk: number, toChunk: number): number {
    this.#fromChunk = fromChunk;
    this.#toChunk = toChunk;
    if (!left || !right) return this.#sizeOf(root);
    try {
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
  #evaluate({ operator, left, right, root }: Plan, within: Address): Address {
    if (within === EMPTY_NODE) return EMPTY_NODE;
    if (!left || !right) return within === ANYWHERE ? root : this.#combine(AND, within, root);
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
    return right.left ? this.#evaluate(right, a) : right.root;
  }

  #combine(operator: Operator, a: Address, b: Address): Address {
    for (let chunk = this.#fromChunk; chunk < this.#toChunk;) {
      chunk = this.#kernel.combine(operator, a, b, chunk, this.#toChunk);
      const output = this.#kernel.output;
      for (let piece = 0; countOf(output, piece) > 0;) {
        if (isBitmap(output, piece)) this.#builder.addCopy(output, piece);
        else this.#builder.addIds(output, idsOf(piece), idsOf(piece) + countOf(output, piece));
        piece = (piece + leafWords(output, piece) + PIECE_ALIGNMENT_WORDS - 1) & -PIECE_ALIGNMENT_WORDS;
      }
    }
    const result = this.#directory.open(EMPTY_NODE);
    this.#builder.spliceInto(result, 0, 0);
    if (result.root !== EMPTY_NODE) this.#temporaries.push(result.root);
    return result.root;
  }

  #sizeOf(root: Address): number {
    const isWhole = this.#fromChunk === FIRST_CHUNK && this.#toChunk === END_CHUNK;
    if (isWhole) return membersOf(this.#heap.words(root), this.#heap.offset(root));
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
