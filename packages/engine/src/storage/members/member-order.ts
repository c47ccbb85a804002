import type { Span } from '@setwise/protocol';
import { isEntry, type MemberId } from './member-id.js';
import type { Members } from './members.js';

const POWERS_OF_TEN = Float64Array.from({ length: 11 }, (_, exponent) => 10 ** exponent);

/** The number of decimal digits in an unsigned 32-bit integer. 1233 / 4096 is just under log10(2). */
function digitCount(value: number): number {
  const estimate = ((32 - Math.clz32(value)) * 1233) >> 12;
  return value >= POWERS_OF_TEN[estimate] ? estimate + 1 : Math.max(1, estimate);
}

/** Compares two different integers as their decimal texts compare, so that 10 comes before 9. */
function compareDecimals(a: number, b: number): number {
  const digits = digitCount(a);
  if (b >= POWERS_OF_TEN[digits - 1] && b < POWERS_OF_TEN[digits]) return a < b ? -1 : 1;
  const extraDigits = digits - digitCount(b);
  // The shorter is padded with zeros. If that makes them equal, it is a prefix of the longer.
  if (extraDigits > 0) return a < b * POWERS_OF_TEN[extraDigits] ? -1 : 1;
  return a * POWERS_OF_TEN[-extraDigits] <= b ? -1 : 1;
}

/** Negative, zero or positive, as `bytes[start..end)` comes before the member's bytes, equals them, or comes after. */
function compareRange(members: Members, bytes: Uint8Array, start: number, end: number, member: MemberId): number {
  const { bytes: otherBytes, start: otherStart, end: otherEnd } = members.span(member);
  const length = Math.min(end - start, otherEnd - otherStart);
  for (let i = 0; i < length; i++) {
    const difference = bytes[start + i] - otherBytes[otherStart + i];
    if (difference !== 0) return difference;
  }
  return end - start - (otherEnd - otherStart);
}

/** Negative, zero or positive, as the text comes before the member's bytes, equals them, or comes after them. */
export const compareText = (members: Members, text: Span, member: MemberId): number =>
  compareRange(members, text.bytes, text.start, text.end, member);

/** Orders members by their bytes. */
export function compareMembers(members: Members, a: MemberId, b: MemberId): number {
  if (a === b) return 0;
  if (!isEntry(a) && !isEntry(b)) return compareDecimals(a >>> 0, b >>> 0);
  return compareText(members, members.span(a), b);
}
