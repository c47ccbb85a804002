/** Under this length, a loop copies faster than a call into the runtime. */
const SHORT_COPY_WORDS = 24;

/** Copies `source[start..end)` to `target` at `at`. The two must not overlap. */
export function copyWords(source: Int32Array, start: number, end: number, target: Int32Array, at: number): void {
  if (end - start >= SHORT_COPY_WORDS) target.set(source.subarray(start, end), at);
  else while (start < end) target[at++] = source[start++];
}

/** Moves `words[start..end)` to `at`. The two may overlap. */
export function moveWords(words: Int32Array, start: number, end: number, at: number): void {
  if (end - start >= SHORT_COPY_WORDS) words.copyWithin(at, start, end);
  else if (at < start) while (start < end) words[at++] = words[start++];
  else for (let to = at + end - start; end > start;) words[--to] = words[--end];
}

/** The first position in the sorted `words[start..end)` whose value is at least `value`, or `end`. */
export function lowerBound(words: Int32Array, start: number, end: number, value: number): number {
  while (start < end) {
    const middle = (start + end) >> 1;
    if (words[middle] < value) start = middle + 1;
    else end = middle;
  }
  return start;
}

/** As `lowerBound`, at a cost that grows with the distance from `start` only. */
export function gallop(words: Int32Array, start: number, end: number, value: number): number {
  let step = 1;
  for (; start + step <= end && words[start + step - 1] < value; step *= 2) start += step;
  return lowerBound(words, start, Math.min(end, start + step - 1), value);
}

export function bitCount(word: number): number {
  word = (word - ((word >>> 1) & 0x55555555)) | 0;
  word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
  return Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export const lowestBit = (word: number): number => 31 - Math.clz32(word & -word);
