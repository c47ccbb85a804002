import type { SchemaElement, SchemaTree } from 'hyparquet';
import type { Converter } from './objects.js';

const TICKS_PER_MS = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

/**
 * Gives converters, by column name, for the types that hyparquet does not read as they were written. It also removes
 * the annotation of whole decimals from the schema, since hyparquet would round them to doubles.
 */
export function takeOverTypes(
  { element, children }: SchemaTree,
  name: string,
  isInList = false,
): [string, Converter][] {
  if (element.type === 'FLOAT') return [[name, shortestFloat]];
  const timeUnit = timeUnitOf(element);
  if (timeUnit) return [[name, (ticks) => timeOfDay(ticks, TICKS_PER_MS[timeUnit])]];
  if (element.converted_type === 'DECIMAL' && !element.scale) {
    delete element.converted_type;
    delete element.logical_type;
    return [[name, wholeDecimal]];
  }
  // The levels inside a list are not part of its name.
  const isList = isInList || element.converted_type === 'LIST';
  return children.flatMap((child) => takeOverTypes(child, isList ? name : `${name}.${child.element.name}`, isList));
}

function timeUnitOf({
  logical_type: logical,
  converted_type: older,
}: SchemaElement): keyof typeof TICKS_PER_MS | undefined {
  if (logical?.type === 'TIME') return logical.unit;
  if (older === 'TIME_MILLIS') return 'MILLIS';
  return older === 'TIME_MICROS' ? 'MICROS' : undefined;
}

/** The 32-bit float nearest to 0.1 is read as 0.1. */
function shortestFloat(stored: unknown): unknown {
  if (typeof stored !== 'number') return stored;
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(stored.toPrecision(digits));
    if (Math.fround(short) === stored) return short;
  }
  return stored;
}

/** A time of day is stored as ticks since midnight, and is read as `09:30:00`, as in a workbook. */
function timeOfDay(stored: unknown, ticksPerMs: number): unknown {
  if (typeof stored !== 'number' && typeof stored !== 'bigint') return stored;
  const time = new Date(Number(stored) / ticksPerMs);
  return Number.isNaN(time.getTime())
    ? time
    : time
        .toISOString()
        .slice(-13, -1)
        .replace(/\.000$/, '');
}

/** Warehouses write long ids as decimals of 38 digits, whose bytes are a big-endian two's complement. */
function wholeDecimal(stored: unknown): unknown {
  if (!(stored instanceof Uint8Array)) return stored;
  const unsigned = stored.reduce((number, byte) => (number << 8n) | BigInt(byte), 0n);
  return BigInt.asIntN(8 * stored.length, unsigned);
}
