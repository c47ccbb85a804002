import { latin1Of, type Span } from '@setwise/protocol';

const DECIMAL = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INFINITE = /^\s*[+-]?inf(inity)?$/i;
const HEXADECIMAL = /^\s*[+-]?0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)(?:p([+-]?\d+))?$/i;
const MAX_NUMBER_BYTES = 2048;
/** A double holds every integer of this many digits. */
const EXACT_DIGITS = 15;
/** Up to this size, Redis writes all digits of a score that is an integer. */
const MAX_PLAIN_INTEGER = 2 ** 62;
const MINUS = 45;
const ZERO = 48;

/** Most scores are short integers, which need no string. It answers NaN for anything else. */
function readShortInteger({ bytes, start, end }: Span): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (first >= end || end - first > EXACT_DIGITS) return NaN;
  let value = 0;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 > 9) return NaN;
    value = 10 * value + digit;
  }
  return first > start ? -value : value;
}

const textOfNumber = (span: Span): string => (span.end - span.start <= MAX_NUMBER_BYTES ? latin1Of(span) : '?');

function readText(text: string): number {
  if (text === '' || DECIMAL.test(text)) return Number(text);
  const sign = /^\s*-/.test(text) ? -1 : 1;
  if (INFINITE.test(text)) return sign * Infinity;
  const [, whole, fraction, exponent = 0] = HEXADECIMAL.exec(text) ?? [];
  if (whole === undefined) return NaN;
  return sign * Number(`0x${whole}${fraction}`) * 2 ** (Number(exponent) - 4 * fraction.length);
}

/** Reads a number as C's `strtod` does: spaces may lead, and empty text is 0. It answers NaN if that is no number. */
export function readDouble(span: Span): number {
  const integer = readShortInteger(span);
  return Number.isNaN(integer) ? readText(textOfNumber(span)) : integer;
}

/** As `readDouble`, but a number that is too large or too small for a double is NaN too. */
export function readDoubleInRange(span: Span): number {
  const integer = readShortInteger(span);
  if (!Number.isNaN(integer)) return integer;
  const text = textOfNumber(span);
  const value = readText(text);
  const hasOverflowed = Math.abs(value) === Infinity && !INFINITE.test(text);
  const hasUnderflowed = value === 0 && /^[^ep]*[1-9]/i.test(text);
  return hasOverflowed || hasUnderflowed ? NaN : value;
}

/** Reads a score as ZADD does, which allows neither empty text nor a leading space. It answers NaN for no score. */
export function readScore(span: Span): number {
  const startsWell = span.end > span.start && span.bytes[span.start] > ' '.charCodeAt(0);
  return startsWell ? readDoubleInRange(span) : NaN;
}

/** Writes the fewest digits that read back as the same double, and chooses an exponent exactly where Redis does. */
export function formatScore(score: number): string {
  if (Number.isSafeInteger(score)) return Object.is(score, -0) ? '-0' : String(score);
  if (!Number.isFinite(score)) return String(score).replace('Infinity', 'inf').toLowerCase();
  if (Number.isInteger(score) && Math.abs(score) <= MAX_PLAIN_INTEGER) return String(BigInt(score));
  const scientific = score.toExponential();
  const [mantissa, power] = scientific.split('e');
  const exponent = Number(power);
  const digits = mantissa.replace('.', '');
  const trailingZeros = exponent + 1 - digits.replace('-', '').length;
  if (trailingZeros >= 0) return trailingZeros < 8 ? digits + '0'.repeat(trailingZeros) : scientific;
  return trailingZeros > -7 || Math.abs(exponent) < 4 ? String(score) : scientific;
}

const double = new Float64Array(1);
const doubleBits = new BigInt64Array(double.buffer);

/** The lowest double above this score, which turns an exclusive bound into an inclusive one. Infinity has none: NaN. */
export function scoreAbove(score: number): number {
  if (score === 0) return Number.MIN_VALUE;
  double[0] = score;
  doubleBits[0] += score > 0 ? 1n : -1n;
  return double[0];
}

export const scoreBelow = (score: number): number => -scoreAbove(-score);
