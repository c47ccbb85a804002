// A string read as bits. Bit 0 is the highest bit of the first byte. Positions can pass 2^32, so they are never shifted.

export type Bit = 0 | 1;

export const byteOf = (position: number): number => Math.floor(position / 8);
export const maskOf = (position: number): number => 0x80 >> (position % 8);

/** A bit past the end is 0. */
export const bitAt = (bytes: Uint8Array, position: number): Bit =>
  (bytes[byteOf(position)] ?? 0) & maskOf(position) ? 1 : 0;

function countInWord(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Counts the ones at the positions from `start` up to, but without, `end`. */
export function countOnes(bytes: Uint8Array, start: number, end: number): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let count = 0;
  let position = start;
  for (; position < end && position % 8 !== 0; position++) count += bitAt(bytes, position);
  for (let at = byteOf(position); position + 32 <= end; position += 32, at += 4)
    count += countInWord(view.getInt32(at, true));
  for (; position < end; position++) count += bitAt(bytes, position);
  return count;
}

/** The first position from `start` up to, but without, `end` that holds `bit`, or -1. */
export function findBit(bytes: Uint8Array, bit: Bit, start: number, end: number): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const wordWithout = bit === 1 ? 0 : -1;
  let position = start;
  for (; position < end && position % 8 !== 0; position++) if (bitAt(bytes, position) === bit) return position;
  for (let at = byteOf(position); position + 32 <= end && view.getInt32(at, true) === wordWithout; at += 4)
    position += 32;
  for (; position < end; position++) if (bitAt(bytes, position) === bit) return position;
  return -1;
}

/** Of the sources after the first, the bits that are set in at least one, in at least two, in an odd number, and in all. */
interface Others {
  readonly any: Int32Array;
  readonly several: Int32Array;
  readonly odd: Int32Array;
  readonly all: Int32Array;
}

/** Gives word `i` of the result from that word of the first source and of the others. */
export type BitOperator = (first: number, others: Others, i: number) => number;

const BLOCK_BYTES = 16_384;

/** Combines strings bit by bit. The shorter ones count as padded with zeros. */
export function combineBits(operator: BitOperator, sources: readonly Uint8Array[]): Uint8Array {
  const result = new Uint8Array(sources.reduce((longest, { length }) => Math.max(longest, length), 0));
  const wordCount = Math.ceil(Math.min(result.length, BLOCK_BYTES) / 4);
  const [words, any, several, odd, all] = Array.from({ length: 5 }, () => new Int32Array(wordCount));
  const others = { any, several, odd, all };
  const block = new Uint8Array(words.buffer);

  // A string may start at any byte, so each block of it is copied to where it can be read as words.
  function load(source: Uint8Array, start: number): void {
    const part = source.subarray(start, start + block.length);
    block.set(part);
    block.fill(0, part.length);
  }

  for (let start = 0; start < result.length; start += block.length) {
    any.fill(0);
    several.fill(0);
    odd.fill(0);
    all.fill(-1);
    for (const source of sources.slice(1)) {
      load(source, start);
      for (let i = 0; i < wordCount; i++) {
        several[i] |= any[i] & words[i];
        any[i] |= words[i];
        odd[i] ^= words[i];
        all[i] &= words[i];
      }
    }
    load(sources[0], start);
    for (let i = 0; i < wordCount; i++) words[i] = operator(words[i], others, i);
    result.set(block.subarray(0, result.length - start), start);
  }
  return result;
}
