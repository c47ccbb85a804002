// Operations on one bitmap leaf. An id that is passed in must lie in the bitmap's chunk.
import type { Random } from '../../environment/random.js';
import { bitCount, lowestBit } from '../memory/words.js';
import {
  BITMAP,
  BITMAP_WORDS,
  bitsOf,
  chunkOf,
  chunkOfBitmap,
  countOf,
  firstIdOf,
  hasTalliesAt,
  setBitmapHeader,
  setHeader,
  talliesOf,
} from './nodes.js';

/** A tally counts the bits of 2^6 words, in 16 bits. Two tallies share a word. */
const TALLY_SHIFT = 6;

export const wordOf = (id: number): number => (id & 0xffff) >> 5;

export const bitmapHas = (words: Int32Array, bitmap: number, id: number): boolean =>
  (words[bitsOf(bitmap) + wordOf(id)] & (1 << id)) !== 0;

/** Makes a bitmap of the distinct `ids[start..end)`. */
export function fillBitmap(words: Int32Array, bitmap: number, ids: Int32Array, start: number, end: number): void {
  const bits = bitsOf(bitmap);
  setBitmapHeader(words, bitmap, chunkOf(ids[start]), end - start);
  words.fill(0, bits, bits + BITMAP_WORDS);
  for (let i = start; i < end; i++) words[bits + wordOf(ids[i])] |= 1 << ids[i];
}

/** Adds an absent id (`change` is 1) or removes a present one (-1). */
export function flipBit(words: Int32Array, bitmap: number, id: number, change: number): void {
  words[bitsOf(bitmap) + wordOf(id)] ^= 1 << id;
  setHeader(words, bitmap, BITMAP, countOf(words, bitmap) + change);
  if (words[hasTalliesAt(bitmap)] !== 0) addToTally(words, bitmap, wordOf(id), change);
}

/** Writes the ids from `fromId` on to `out[at..end)`, as many as fit, and answers the position after the last. */
export function readBitmap(
  words: Int32Array,
  bitmap: number,
  fromId: number,
  out: Int32Array,
  at: number,
  end: number,
): number {
  const bits = bitsOf(bitmap);
  const firstId = firstIdOf(chunkOfBitmap(words, bitmap));
  let wanted = -1 << fromId;
  for (let i = wordOf(fromId); i < BITMAP_WORDS; i++, wanted = -1) {
    for (let word = words[bits + i] & wanted; word !== 0; word &= (word - 1) | 0) {
      if (at === end) return at;
      out[at++] = firstId + 32 * i + lowestBit(word);
    }
  }
  return at;
}

/** In a bitmap with this many ids, trying ids at random until one is there is quicker than finding one by its rank. */
export const DENSE_BITMAP_IDS = 8192;

/** Each id is exactly as likely. */
export function pickInBitmap(words: Int32Array, bitmap: number, random: Random): number {
  for (;;) {
    const low = random.bits() >>> 16;
    if (bitmapHas(words, bitmap, low)) return firstIdOf(chunkOfBitmap(words, bitmap)) + low;
  }
}

/** The id that has `rank` ids before it. */
export function selectInBitmap(words: Int32Array, bitmap: number, rank: number): number {
  const bits = bitsOf(bitmap);
  if (words[hasTalliesAt(bitmap)] === 0) {
    words.fill(0, talliesOf(bitmap), bits);
    for (let i = 0; i < BITMAP_WORDS; i++) addToTally(words, bitmap, i, bitCount(words[bits + i]));
    words[hasTalliesAt(bitmap)] = 1;
  }
  let tally = 0;
  const tallies = talliesOf(bitmap);
  for (let count; rank >= (count = (words[tallies + (tally >> 1)] >> (tally << 4)) & 0xffff); tally++) rank -= count;
  let i = tally << TALLY_SHIFT;
  for (let count; rank >= (count = bitCount(words[bits + i])); i++) rank -= count;
  let word = words[bits + i];
  for (; rank > 0; rank--) word &= (word - 1) | 0;
  return firstIdOf(chunkOfBitmap(words, bitmap)) + 32 * i + lowestBit(word);
}

function addToTally(words: Int32Array, bitmap: number, word: number, change: number): void {
  const tally = word >> TALLY_SHIFT;
  words[talliesOf(bitmap) + (tally >> 1)] += change << (tally << 4);
}
