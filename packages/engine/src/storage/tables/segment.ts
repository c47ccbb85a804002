import type { Address, Heap } from '../memory/heap.js';

// A segment is a block of slots, probed linearly:  | hash | id + 1, or 0 if vacant |
// The low 16 bits of a hash, scaled to the number of slots, give its home.
const SLOT_WORDS = 2;
const MAX_LOAD = 0.85;
const FRESH_LOAD = 0.65;
const MIN_LOAD = 0.15;
const MIN_SLOTS = 8;

export const NO_ID = -1;

/** Decides whether the entry `id`, whose hash is the right one, is the one that is sought. */
export interface Matcher {
  matches(id: number, bytes: Uint8Array, start: number, end: number): boolean;
}

/** A small hash table from hashes to ids. It keeps the hashes, so moving its entries reads no key. */
export class Segment {
  size = 0;
  readonly #words: Int32Array;
  readonly #start: number;
  readonly #end: number;
  readonly #slots: number;

  /** The block that suits `size` entries. */
  static wordsFor(size: number): number {
    return SLOT_WORDS * Math.max(MIN_SLOTS, Math.ceil(size / FRESH_LOAD));
  }

  constructor(
    heap: Heap,
    readonly address: Address,
    /** How many leading bits all of its hashes share. */
    readonly depth: number,
  ) {
    this.#words = heap.words(address);
    this.#slots = heap.capacityWords(address) >> 1;
    this.#start = heap.offset(address);
    this.#end = this.#start + SLOT_WORDS * this.#slots;
    this.#words.fill(0, this.#start, this.#end);
  }

  get isFull(): boolean {
    return this.size + 1 > this.#slots * MAX_LOAD;
  }

  get isSparse(): boolean {
    return this.#slots > MIN_SLOTS && this.size < this.#slots * MIN_LOAD;
  }

  find(hash: number, matcher: Matcher, bytes: Uint8Array, start: number, end: number): number {
    const words = this.#words;
    for (let at = this.#home(hash); words[at + 1] !== 0; at = this.#next(at)) {
      if (words[at] === hash && matcher.matches(words[at + 1] - 1, bytes, start, end)) return words[at + 1] - 1;
    }
    return NO_ID;
  }

  add(hash: number, id: number): void {
    const words = this.#words;
    let at = this.#home(hash);
    while (words[at + 1] !== 0) at = this.#next(at);
    words[at] = hash;
    words[at + 1] = id + 1;
    this.size++;
  }

  /** Later entries move back into the gap, so no tombstone is left. */
  remove(hash: number, id: number): void {
    const words = this.#words;
    let gap = this.#home(hash);
    while (words[gap + 1] !== id + 1) gap = this.#next(gap);
    for (let at = this.#next(gap); words[at + 1] !== 0; at = this.#next(at)) {
      const home = this.#home(words[at]);
      if (gap < at ? home > gap && home <= at : home > gap || home <= at) continue;
      words[gap] = words[at];
      words[gap + 1] = words[at + 1];
      gap = at;
    }
    words[gap + 1] = 0;
    this.size--;
  }

  /** How many hashes have a 1 after the shared bits. */
  countHigh(): number {
    let count = 0;
    for (let at = this.#start; at < this.#end; at += SLOT_WORDS) {
      if (this.#words[at + 1] !== 0) count += (this.#words[at] << this.depth) >>> 31;
    }
    return count;
  }

  /** Copies each entry to one of the two, by the bit after the shared ones. */
  copyTo(low: Segment, high: Segment): void {
    const words = this.#words;
    for (let at = this.#start; at < this.#end; at += SLOT_WORDS) {
      if (words[at + 1] !== 0) (words[at] << this.depth < 0 ? high : low).add(words[at], words[at + 1] - 1);
    }
  }

  #home(hash: number): number {
    return this.#start + SLOT_WORDS * (Math.imul(hash & 0xffff, this.#slots) >>> 16);
  }

  #next(at: number): number {
    return at + SLOT_WORDS === this.#end ? this.#start : at + SLOT_WORDS;
  }
}
