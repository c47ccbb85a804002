import type { Address, Heap } from '../memory/heap.js';
import { bitCount, copyWords, gallop } from '../memory/words.js';
import { bitmapHas, wordOf } from '../sets/bitmap.js';
import { BITMAP_WORDS, bitsOf, countOf, END_CHUNK, FIRST_CHUNK } from '../sets/nodes.js';
import { AND, NOT, OR, XOR, type Operator, type SetOperations } from './kernel.js';
import { LeafCursor } from './leaf-cursor.js';
import { PieceWriter } from './piece-writer.js';

/** When one list is this many times longer than the other, searching it beats walking it. */
const SEARCH_RATIO = 8;

/** The kernel that runs anywhere. */
export class JsKernel implements SetOperations {
  readonly name = 'js';
  readonly #out = new PieceWriter();
  readonly output = this.#out.words;
  readonly #a: LeafCursor;
  readonly #b: LeafCursor;

  constructor(heap: Heap) {
    this.#a = new LeafCursor(heap);
    this.#b = new LeafCursor(heap);
  }

  countShared(rootA: Address, rootB: Address, fromChunk: number, toChunk: number): number {
    const a = this.#a.open(rootA, fromChunk);
    const b = this.#b.open(rootB, fromChunk);
    let count = 0;
    for (let chunk; (chunk = Math.max(a.firstChunk, b.firstChunk)) < toChunk;) {
      const end = stepEnd(a, b, toChunk);
      if (chunk < end && a.isBitmap && b.isBitmap) {
        count += countSharedBits(a.words, bitsOf(a.start), b.words, bitsOf(b.start));
      } else if (chunk < end) {
        this.#out.begin();
        const before = this.#out.at;
        this.#combineLeaves(AND, a, b, end);
        count += this.#out.at - before;
      }
      a.seek(Math.max(chunk, end));
      b.seek(Math.max(chunk, end));
    }
    return count;
  }

  countEach(a: Address, others: Int32Array, count: number, out: Float64Array): void {
    for (let i = 0; i < count; i++) out[i] = this.countShared(a, others[i], FIRST_CHUNK, END_CHUNK);
  }

  combine(operator: Operator, rootA: Address, rootB: Address, fromChunk: number, toChunk: number): number {
    const a = this.#a.open(rootA, fromChunk);
    const b = this.#b.open(rootB, fromChunk);
    let chunk = fromChunk;
    this.#out.begin();
    while (chunk < toChunk && this.#out.hasRoom) {
      chunk = stepEnd(a, b, toChunk);
      if (a.firstChunk >= chunk && b.firstChunk >= chunk) {
        chunk = Math.min(a.firstChunk, b.firstChunk);
      } else if (b.firstChunk >= chunk) {
        if (operator === AND) chunk = b.firstChunk;
        else this.#copy(a, chunk);
      } else if (a.firstChunk >= chunk) {
        if (operator === AND || operator === NOT) chunk = a.firstChunk;
        else this.#copy(b, chunk);
      } else {
        this.#combineLeaves(operator, a, b, chunk);
      }
      a.seek(chunk);
      b.seek(chunk);
    }
    this.#out.end();
    return Math.min(chunk, toChunk);
  }

  #copy(leaf: LeafCursor, endChunk: number): void {
    const out = this.#out;
    if (leaf.isBitmap) {
      this.#copyBits(leaf);
      out.addBitmap(leaf.firstChunk, countOf(leaf.words, leaf.start));
    } else {
      const end = leaf.endBefore(endChunk);
      copyWords(leaf.words, leaf.start, end, out.words, out.at);
      out.at += end - leaf.start;
    }
  }

  /** Answers where the bits now start. */
  #copyBits({ words, start }: LeafCursor): number {
    const bits = bitsOf(this.#out.nextPiece);
    copyWords(words, bitsOf(start), bitsOf(start) + BITMAP_WORDS, this.output, bits);
    return bits;
  }

  #combineLeaves(operator: Operator, a: LeafCursor, b: LeafCursor, endChunk: number): void {
    if (a.isBitmap && b.isBitmap) return this.#combineBitmaps(operator, a, b);
    if (b.isBitmap && (operator === AND || operator === NOT)) return this.#filter(a, endChunk, b, operator === AND);
    if (b.isBitmap) return this.#applyList(operator, b, a, endChunk);
    if (!a.isBitmap) return this.#combineLists(operator, a, a.endBefore(endChunk), b, b.endBefore(endChunk));
    if (operator === AND) this.#filter(b, endChunk, a, true);
    else this.#applyList(operator, a, b, endChunk);
  }

  #combineBitmaps(operator: Operator, a: LeafCursor, b: LeafCursor): void {
    const out = this.output;
    const [wordsA, bitsA, wordsB, bitsB] = [a.words, bitsOf(a.start), b.words, bitsOf(b.start)];
    const bits = bitsOf(this.#out.nextPiece);
    const [onlyA, onlyB, both] = [-keepsOnlyA(operator), -keepsOnlyB(operator), -keepsBoth(operator)];
    let count = 0;
    for (let i = 0; i < BITMAP_WORDS; i++) {
      const x = wordsA[bitsA + i];
      const y = wordsB[bitsB + i];
      count += bitCount((out[bits + i] = (x & ~y & onlyA) | (~x & y & onlyB) | (x & y & both)));
    }
    this.#out.addBitmap(a.firstChunk, count);
  }

  /** Keeps the list's ids that the bitmap has, or those that it lacks. */
  #filter(list: LeafCursor, endChunk: number, bitmap: LeafCursor, wanted: boolean): void {
    const out = this.output;
    let at = this.#out.at;
    for (let i = list.start, end = list.endBefore(endChunk); i < end; i++) {
      out[at] = list.words[i];
      at += +(bitmapHas(bitmap.words, bitmap.start, list.words[i]) === wanted);
    }
    this.#out.at = at;
  }

  /** Sets, clears or flips the list's ids in a copy of the bitmap. */
  #applyList(operator: Operator, bitmap: LeafCursor, list: LeafCursor, endChunk: number): void {
    const out = this.output;
    const bits = this.#copyBits(bitmap);
    let count = countOf(bitmap.words, bitmap.start);
    for (let i = list.start, end = list.endBefore(endChunk); i < end; i++) {
      const id = list.words[i];
      const had = (out[bits + wordOf(id)] >>> id) & 1;
      const has = had === 1 ? keepsBoth(operator) : keepsOnlyB(operator);
      out[bits + wordOf(id)] ^= (had ^ has) << id;
      count += has - had;
    }
    this.#out.addBitmap(bitmap.firstChunk, count);
  }

  #combineLists(operator: Operator, a: LeafCursor, endA: number, b: LeafCursor, endB: number): void {
    const [onlyA, onlyB, both] = [keepsOnlyA(operator), keepsOnlyB(operator), keepsBoth(operator)];
    const searchesA = onlyA === 0 && endA - a.start > SEARCH_RATIO * (endB - b.start);
    const searchesB = onlyB === 0 && endB - b.start > SEARCH_RATIO * (endA - a.start);
    const [out, idsA, idsB] = [this.output, a.words, b.words];
    let [at, i, j] = [this.#out.at, a.start, b.start];
    while (i < endA && j < endB) {
      const x = idsA[i];
      const y = idsB[j];
      out[at] = x < y ? x : y;
      if (x < y) {
        at += onlyA;
        i = searchesA ? gallop(idsA, i + 1, endA, y) : i + 1;
      } else if (x > y) {
        at += onlyB;
        j = searchesB ? gallop(idsB, j + 1, endB, x) : j + 1;
      } else {
        at += both;
        i++;
        j++;
      }
    }
    if (onlyA === 1) while (i < endA) out[at++] = idsA[i++];
    if (onlyB === 1) while (j < endB) out[at++] = idsB[j++];
    this.#out.at = at;
  }
}

const keepsOnlyA = (operator: Operator): number => (operator === AND ? 0 : 1);
const keepsOnlyB = (operator: Operator): number => (operator === OR || operator === XOR ? 1 : 0);
const keepsBoth = (operator: Operator): number => (operator === AND || operator === OR ? 1 : 0);

/** The end of the next stretch of chunks in which each side has one leaf at most, and a bitmap fills it. */
function stepEnd(a: LeafCursor, b: LeafCursor, toChunk: number): number {
  const endA = a.isBitmap && b.firstChunk < a.firstChunk ? a.firstChunk : a.endChunk;
  const endB = b.isBitmap && a.firstChunk < b.firstChunk ? b.firstChunk : b.endChunk;
  return Math.min(endA, endB, toChunk);
}

function countSharedBits(a: Int32Array, bitsA: number, b: Int32Array, bitsB: number): number {
  let count = 0;
  for (let i = 0; i < BITMAP_WORDS; i++) count += bitCount(a[bitsA + i] & b[bitsB + i]);
  return count;
}
