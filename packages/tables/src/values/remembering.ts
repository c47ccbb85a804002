import type { Value } from '../formats/row.js';

/** It holds the days of twenty years. */
const MAX_REMEMBERED = 8192;
const MAX_CHARACTERS = 100;

/** Columns repeat their values, and looking one up is far quicker than reading a date again. */
export function remembering<Result>(read: (value: Value) => Result): (value: Value) => Result {
  const results = new Map<Value, Result>();
  return (value) => {
    const known = results.get(value);
    if (known !== undefined) return known;
    const result = read(value);
    if (results.size < MAX_REMEMBERED && String(value).length <= MAX_CHARACTERS) results.set(detached(value), result);
    return result;
  };
}

/** A copy of a cell that is to be kept. The cell itself is a slice, which keeps a whole block of the file in memory. */
export const detached = <Kept extends Value>(value: Kept): Kept => JSON.parse(JSON.stringify(value)) ?? value;
