import type { Slices } from '../tick/slices.js';

/** The work between two yields, in comparisons. */
export const STEPS_PER_SLICE = 8192;

/** What a sort takes for each item: its key and its place, twice. */
export const SORT_BYTES_PER_ITEM = 24;

/**
 * Sorts `items` by their `keys`, and those with equal keys by `compareTied`. It is a merge sort that yields often.
 * It overwrites both arrays, and returns the sorted items, which may be in a new array.
 */
export function* sortByKeys(
  items: Int32Array,
  keys: Float64Array,
  compareTied: (a: number, b: number) => number,
): Slices<Int32Array> {
  const { length } = items;
  let source: Row = { items, keys };
  let target: Row = { items: new Int32Array(length), keys: new Float64Array(length) };
  for (let width = 1; width < length; width *= 2) {
    const pass = new MergePass(source, target, width, compareTied);
    while (pass.mergeSome()) yield;
    [source, target] = [target, source];
  }
  return source.items;
}

interface Row {
  readonly items: Int32Array;
  readonly keys: Float64Array;
}

/** Merges each two neighbouring sorted runs of one width into a run of twice that width. */
class MergePass {
  /** The next item to write, the next items of the two runs, and where those runs end. */
  #at = 0;
  #left = 0;
  #right = 0;
  #leftEnd = 0;
  #rightEnd = 0;

  constructor(
    readonly source: Row,
    readonly target: Row,
    readonly width: number,
    readonly compareTied: (a: number, b: number) => number,
  ) {}

  /** Returns whether there is more to merge. */
  mergeSome(): boolean {
    const { source, target } = this;
    const { length } = source.items;
    for (const end = Math.min(length, this.#at + STEPS_PER_SLICE); this.#at < end; this.#at++) {
      if (this.#at === this.#rightEnd) this.#beginRuns(length);
      const from = this.#takesLeft() ? this.#left++ : this.#right++;
      target.items[this.#at] = source.items[from];
      target.keys[this.#at] = source.keys[from];
    }
    return this.#at < length;
  }

  #beginRuns(length: number): void {
    this.#left = this.#at;
    this.#leftEnd = Math.min(length, this.#at + this.width);
    this.#right = this.#leftEnd;
    this.#rightEnd = Math.min(length, this.#right + this.width);
  }

  #takesLeft(): boolean {
    if (this.#left === this.#leftEnd || this.#right === this.#rightEnd) return this.#left < this.#leftEnd;
    const { items, keys } = this.source;
    if (keys[this.#left] !== keys[this.#right]) return keys[this.#left] < keys[this.#right];
    return this.compareTied(items[this.#left], items[this.#right]) <= 0;
  }
}
