import type { Peeked } from '../input/chunks.js';
import { excerpt, RowError } from '../messages.js';
import { jsonValues } from './json-values.js';
import { isObject, ObjectRows } from './objects.js';
import type { Reading, Rows } from './row.js';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|NaN|-?Infinity)/g;
const EXPECTED = 'A table is an array of objects, or has one object on each line';

export async function* jsonRows(input: Peeked, reading: Reading): Rows {
  const objects = new ObjectRows(reading, 'line');
  for await (const values of jsonValues(input)) {
    yield values.map(({ text, line }) => objects.row(line, () => parseObject(text)));
  }
}

/** A number that JSON would write with other digits stays text, so that a 64-bit id is not rounded. */
function keepDigits(token: string, number?: string): string {
  // Python writes this for a missing value.
  if (number === 'NaN') return 'null';
  return number && JSON.stringify(Number(number)) !== number ? `"${number}"` : token;
}

function parseObject(text: string): object {
  let value: unknown;
  try {
    value = JSON.parse(text.replace(STRING_OR_NUMBER, keepDigits));
  } catch {
    throw new RowError(`${excerpt(text.replace(/\s+/g, ' '))} is not JSON. ${EXPECTED}`);
  }
  if (!isObject(value)) throw new RowError(`${excerpt(text)} is not an object. ${EXPECTED}`);
  return value;
}
