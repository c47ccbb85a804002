import type { Ledger } from '../members/ledger.js';
import type { Address, Heap } from '../memory/heap.js';
import { copyWords, lowerBound } from '../memory/words.js';
import { bitmapHas, readBitmap, selectInBitmap } from './bitmap.js';
import { BITMAP_WORDS, bitsOf, chunkOf, chunkOfBitmap, countOf, firstIdOf, idsOf, isBitmap } from './nodes.js';

export function leafHas(heap: Heap, leaf: Address, id: number): boolean {
  const words = heap.words(leaf);
  const node = heap.offset(leaf);
  if (isBitmap(words, node)) return chunkOfBitmap(words, node) === chunkOf(id) && bitmapHas(words, node, id);
  const end = idsOf(node) + countOf(words, node);
  const found = lowerBound(words, idsOf(node), end, id);
  return found < end && words[found] === id;
}

/** The id that has `rank` of the leaf's ids before it. */
export function selectInLeaf(heap: Heap, leaf: Address, rank: number): number {
  const words = heap.words(leaf);
  const node = heap.offset(leaf);
  return isBitmap(words, node) ? selectInBitmap(words, node, rank) : words[idsOf(node) + rank];
}

/** Writes the ids from `fromId` on to `out[at..end)`, as many as fit, and answers the position after the last. */
export function readLeaf(heap: Heap, leaf: Address, fromId: number, out: Int32Array, at: number, end: number): number {
  const words = heap.words(leaf);
  const node = heap.offset(leaf);
  if (isBitmap(words, node)) {
    const chunk = chunkOfBitmap(words, node);
    return chunk < chunkOf(fromId) ? at : readBitmap(words, node, Math.max(fromId, firstIdOf(chunk)), out, at, end);
  }
  const last = idsOf(node) + countOf(words, node);
  const first = lowerBound(words, idsOf(node), last, fromId);
  const count = Math.min(last - first, end - at);
  copyWords(words, first, first + count, out, at);
  return at + count;
}

/** Tells the collector that the leaf's members are in use. */
export function markLeaf(heap: Heap, leaf: Address, ledger: Ledger): void {
  const words = heap.words(leaf);
  const node = heap.offset(leaf);
  if (!isBitmap(words, node)) return ledger.markIds(words, idsOf(node), idsOf(node) + countOf(words, node));
  ledger.markBits(firstIdOf(chunkOfBitmap(words, node)), words, bitsOf(node), bitsOf(node) + BITMAP_WORDS);
}
