import { ZERO } from './ascii.js';

/** The four digits of each number under 10,000, zero-padded, as a little-endian word. */
const QUADS = /* @__PURE__ */ makeQuads();

function makeQuads(): Int32Array {
  const quads = new Int32Array(10_000);
  for (let value = 0; value < quads.length; value++) {
    for (let place = 0, rest = value; place < 4; place++, rest = (rest / 10) | 0) {
      quads[value] = (quads[value] << 8) | (ZERO + (rest % 10));
    }
  }
  return quads;
}

/** For an integer from 0 to 2^32 - 1. */
export function digitCount(value: number): number {
  if (value < 1e4) return value < 100 ? (value < 10 ? 1 : 2) : value < 1e3 ? 3 : 4;
  if (value < 1e8) return value < 1e6 ? (value < 1e5 ? 5 : 6) : value < 1e7 ? 7 : 8;
  return value < 1e9 ? 9 : 10;
}

/** Writes the `count` digits of `value` at `at`, four at a time. It may overwrite the three bytes after them. */
export function writeDigits(view: DataView, at: number, value: number, count: number): void {
  if (count <= 4) return view.setInt32(at, QUADS[value] >> (32 - 8 * count), true);
  const high = ((value >>> 0) / 10_000) | 0;
  if (count <= 8) {
    view.setInt32(at, QUADS[high] >> (64 - 8 * count), true);
  } else {
    view.setInt32(at, QUADS[(high / 10_000) | 0] >> (96 - 8 * count), true);
    view.setInt32(at + count - 8, QUADS[high % 10_000], true);
  }
  view.setInt32(at + count - 4, QUADS[(value - high * 10_000) | 0], true);
}
