import type { Span } from '../bytes/span.js';

/** A cluster divides its keys among this many slots. */
export const SLOT_COUNT = 16_384;

const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
/** The bytes `*`, `?`, `[` and `\`, which do not stand for themselves in a glob pattern. */
const GLOB_SYNTAX = [0x2a, 0x3f, 0x5b, 0x5c];
const POLYNOMIAL = 0x1021;

const CRC_OF_BYTE = /* @__PURE__ */ Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ POLYNOMIAL : crc << 1;
  return crc;
});

/** CRC-16/XMODEM, cut to the number of slots. */
function slotOfBytes({ bytes, start, end }: Span): number {
  let crc = 0;
  for (let at = start; at < end; at++) crc = ((crc << 8) & 0xffff) ^ CRC_OF_BYTE[(crc >> 8) ^ bytes[at]];
  return crc % SLOT_COUNT;
}

/** What stands between the first `{` and the next `}`, unless that is empty. */
function hashTagOf({ bytes, start, end }: Span): Span | undefined {
  let open = start;
  while (open < end && bytes[open] !== OPEN_BRACE) open++;
  let close = open + 1;
  while (close < end && bytes[close] !== CLOSE_BRACE) close++;
  return close < end && close > open + 1 ? { bytes, start: open + 1, end: close } : undefined;
}

/** The slot of a key in a Redis Cluster. Keys with the same hash tag share a slot. */
export const slotOfKey = (key: Span): number => slotOfBytes(hashTagOf(key) ?? key);

/** The one slot of all the keys that a glob pattern can match, or undefined if they may lie in several. */
export function slotOfPattern(pattern: Span): number | undefined {
  const tag = hashTagOf(pattern);
  const decisive = pattern.bytes.subarray(pattern.start, (tag ?? pattern).end);
  return decisive.some((byte) => GLOB_SYNTAX.includes(byte)) ? undefined : slotOfBytes(tag ?? pattern);
}
