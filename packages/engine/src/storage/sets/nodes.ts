// A set is one list, or a directory of leaves, each a list or a bitmap. In 32-bit words:
//
//   list       | header | ids, ascending ...                                                  |
//   bitmap     | header | chunk | has tallies | unused ... | 16: tallies ... | 32: 65,536 bits |
//   directory  | header | members | has ranks | key, address, rank | key, address, rank ...   |
//   header     count << 2 | kind, where a leaf counts its members and a directory its leaves
//
// A chunk is the 65,536 ids that share their high 16 bits. All of a set's ids in one chunk lie in one leaf: a bitmap
// covers one chunk, and a list any number, so scattered ids cost four bytes each. A leaf's key is at most its first
// chunk, and above the chunks of the leaves before it. Tallies and ranks serve `Sets.at`, which computes them on demand.
//
// Accessors take a page and the node's offset in it. packages/native/rust/nodes.rs reads the same layout.
import { ZERO_BLOCK, type Address } from '../memory/heap.js';

export const LIST = 0;
export const BITMAP = 1;
export const DIRECTORY = 2;

/** The list with no ids, which every empty set shares. */
export const EMPTY_NODE: Address = ZERO_BLOCK;

/** A chunk with more ids than a list holds is a bitmap. */
export const MAX_LIST_IDS = 1024;
/** A bitmap with fewer ids goes back to being a list. */
export const MIN_BITMAP_IDS = 512;

export const FIRST_CHUNK = -32768;
/** One past the last chunk. */
export const END_CHUNK = 32768;
export const chunkOf = (id: number): number => id >> 16;
export const firstIdOf = (chunk: number): number => chunk << 16;

export const kindOf = (words: Int32Array, node: number): number => words[node] & 3;
export const countOf = (words: Int32Array, node: number): number => words[node] >> 2;
export const isBitmap = (words: Int32Array, node: number): boolean => kindOf(words, node) === BITMAP;

export function setHeader(words: Int32Array, node: number, kind: number, count: number): void {
  words[node] = (count << 2) | kind;
}

export const listWords = (ids: number): number => 1 + ids;
export const idsOf = (list: number): number => list + 1;

export const BITMAP_WORDS = 2048;
export const BITMAP_NODE_WORDS = 32 + BITMAP_WORDS;
export const chunkOfBitmap = (words: Int32Array, bitmap: number): number => words[bitmap + 1];
export const hasTalliesAt = (bitmap: number): number => bitmap + 2;
export const talliesOf = (bitmap: number): number => bitmap + 16;
export const bitsOf = (bitmap: number): number => bitmap + 32;

export function setBitmapHeader(words: Int32Array, bitmap: number, chunk: number, count: number): void {
  setHeader(words, bitmap, BITMAP, count);
  words[bitmap + 1] = chunk;
  words[hasTalliesAt(bitmap)] = 0;
}

export const directoryWords = (leaves: number): number => 3 + 3 * leaves;
export const membersAt = (directory: number): number => directory + 1;
export const hasRanksAt = (directory: number): number => directory + 2;
export const keyAt = (directory: number, index: number): number => directory + 3 + 3 * index;
export const addressAt = (directory: number, index: number): number => directory + 4 + 3 * index;
export const rankAt = (directory: number, index: number): number => directory + 5 + 3 * index;

export const membersOf = (words: Int32Array, node: number): number =>
  kindOf(words, node) === DIRECTORY ? words[membersAt(node)] >>> 0 : countOf(words, node);

export const leafWords = (words: Int32Array, leaf: number): number =>
  isBitmap(words, leaf) ? BITMAP_NODE_WORDS : listWords(countOf(words, leaf));

export const firstChunkOf = (words: Int32Array, leaf: number): number =>
  isBitmap(words, leaf) ? chunkOfBitmap(words, leaf) : chunkOf(words[idsOf(leaf)]);
