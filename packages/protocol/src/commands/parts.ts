import { latin1Of, spanOf, type Span } from '../bytes/span.js';

/** The most parts that the option PARTS takes. */
export const MAX_PARTS = 1024;

/** This many neighbouring integers stay together. It is the range of one bitmap, so cutting a set leaves its bitmaps whole. */
const RUN_LENGTH = 65_536;
const PLAIN_INTEGER = /^(0|[1-9]\d*)$/;
const MAX_DIGITS = 10;

const CRC_OF_BYTE = /* @__PURE__ */ Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xedb88320 : crc >>> 1;
  return crc;
});

/** The CRC-32 of zlib, which nearly every language has. */
function crc32Of({ bytes, start, end }: Span): number {
  let crc = -1;
  for (let at = start; at < end; at++) crc = (crc >>> 8) ^ CRC_OF_BYTE[(crc ^ bytes[at]) & 0xff];
  return ~crc >>> 0;
}

/** As `partOf`, for borrowed bytes. */
export function partOfSpan(member: Span, partCount: number): number {
  const text = member.end - member.start <= MAX_DIGITS ? latin1Of(member) : '';
  const isSmallInteger = PLAIN_INTEGER.test(text) && Number(text) < 2 ** 32;
  return (isSmallInteger ? Math.floor(Number(text) / RUN_LENGTH) : crc32Of(member)) % partCount;
}

/** Which of `partCount` parts a member belongs in. Part 3 of the set `buyers` is the key `{3}buyers`. */
export function partOf(member: string | number | bigint | Uint8Array, partCount: number): number {
  if (!Number.isInteger(partCount) || partCount < 1 || partCount > MAX_PARTS)
    throw new RangeError(`The number of parts must be a whole number from 1 to ${MAX_PARTS}.`);
  return partOfSpan(spanOf(typeof member === 'object' ? member : String(member)), partCount);
}

/** What stands before the name of each key in a part. It is a hash tag, so a cluster keeps the part's keys together. */
export const prefixOfPart = (part: number): string => `{${part}}`;
