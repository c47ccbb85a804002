import { latin1Of, type Span } from '@setwise/protocol';

/**
 * The 80-bit floating point of x86, in which Redis adds decimal numbers. Its 64 bits of precision are why
 * INCRBYFLOAT makes 0.3 of 0.1 and 0.2.
 *
 * A value is a whole number of the format's smallest unit, 2^-16445. Values therefore compare as integers do, and a sum
 * is exact until `roundLongDouble` rounds it.
 */
export type LongDouble = bigint;

const PRECISION_BITS = 64;
const UNIT_BITS = 16_445n;
const INFINITY: LongDouble = 1n << (16_384n + UNIT_BITS);
export const MAX_LONG_DOUBLE: LongDouble = INFINITY - (INFINITY >> BigInt(PRECISION_BITS));

/** Redis reads no longer text as a number. */
const MAX_LONG_DOUBLE_BYTES = 5119;
/** With a larger exponent, no digits that fit in the text can bring the number back into range. */
const MAX_EXPONENT = 40_000;
const PRINTED_DECIMALS = 17;

const DECIMAL = /^(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const HEXADECIMAL = /^0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?$/i;

const magnitudeOf = (value: bigint): bigint => (value < 0n ? -value : value);

export const isInfinite = (value: LongDouble): boolean => magnitudeOf(value) > MAX_LONG_DOUBLE;

function bitLength(magnitude: bigint): number {
  const digits = magnitude.toString(16);
  return 4 * (digits.length - 1) + 32 - Math.clz32(parseInt(digits[0], 16));
}

/** Drops the low bits, rounding to the nearest number and a tie to the even one. */
function shiftRounding(magnitude: bigint, bits: bigint): bigint {
  if (bits === 0n) return magnitude;
  const kept = magnitude >> bits;
  const dropped = magnitude - (kept << bits);
  const half = 1n << (bits - 1n);
  return dropped > half || (dropped === half && (kept & 1n) === 1n) ? kept + 1n : kept;
}

/** Rounds a magnitude that has `extraBits` bits below the unit. */
function roundMagnitude(magnitude: bigint, extraBits: number): LongDouble {
  const droppedBits = Math.max(extraBits, bitLength(magnitude) - PRECISION_BITS);
  return shiftRounding(magnitude, BigInt(droppedBits)) << BigInt(droppedBits - extraBits);
}

/** The nearest value to an exact sum or difference. */
export function roundLongDouble(exact: bigint): LongDouble {
  return exact < 0n ? -roundMagnitude(-exact, 0) : roundMagnitude(exact, 0);
}

/** The nearest value to `digits * base^exponent`, or undefined if that is too large or too small for the format. */
function scale(digits: bigint, base: bigint, exponent: number): LongDouble | undefined {
  if (digits === 0n) return 0n;
  if (Math.abs(exponent) > MAX_EXPONENT) return undefined;
  const power = base ** BigInt(Math.abs(exponent));
  const numerator = (exponent > 0 ? digits * power : digits) << (UNIT_BITS + 2n);
  const denominator = exponent > 0 ? 1n : power;
  // The lowest bit records a remainder, so that a number just above a tie is not taken for one.
  const quotient = (numerator / denominator) | (numerator % denominator === 0n ? 0n : 1n);
  const value = roundMagnitude(quotient, 2);
  return value === 0n || isInfinite(value) ? undefined : value;
}

function parseMagnitude(text: string): LongDouble | undefined {
  if (/^inf(inity)?$/i.test(text)) return INFINITY;
  const decimal = DECIMAL.exec(text);
  const match = decimal ?? HEXADECIMAL.exec(text);
  if (!match) return undefined;
  const [, whole, fraction = '', exponent = '0'] = match;
  if (decimal) return scale(BigInt(whole + fraction), 10n, Number(exponent) - fraction.length);
  return scale(BigInt(`0x${whole}${fraction}`), 2n, Number(exponent) - 4 * fraction.length);
}

/** Reads a number as C's `strtold` does, but without white space or NaN. It may be infinite. */
function parseLongDouble(text: string): LongDouble | undefined {
  const magnitude = parseMagnitude(text.replace(/^[+-]/, ''));
  return magnitude !== undefined && text.startsWith('-') ? -magnitude : magnitude;
}

/** As `parseLongDouble`, for an argument or a stored value. */
export const readLongDouble = (text: Span): LongDouble | undefined =>
  text.end - text.start <= MAX_LONG_DOUBLE_BYTES ? parseLongDouble(latin1Of(text)) : undefined;

/** Writes a finite value with up to 17 decimals, and with no exponent or trailing zeros. */
export function formatLongDouble(value: LongDouble): string {
  const scaled = shiftRounding(magnitudeOf(value) * 10n ** BigInt(PRINTED_DECIMALS), UNIT_BITS);
  const digits = String(scaled).padStart(PRINTED_DECIMALS + 1, '0');
  const sign = value < 0n && scaled > 0n ? '-' : '';
  const fraction = digits.slice(-PRINTED_DECIMALS).replace(/0+$/, '');
  return sign + digits.slice(0, -PRINTED_DECIMALS) + (fraction && `.${fraction}`);
}
