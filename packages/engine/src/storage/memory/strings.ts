import { copyBytes, type Span } from '@setwise/protocol';
import type { Heap } from './heap.js';

/** A positive int32: the address of the string's block. */
export type StringId = number;

// A block of up to 256 bytes:  | length: 1 byte  | bytes |
// A larger block:              | length: 4 bytes | bytes |
const SHORT_BLOCK_WORDS = 64;

const wordsFor = (length: number): number => (length < 4 * SHORT_BLOCK_WORDS ? (length + 4) >> 2 : (length + 7) >> 2);

/** Byte strings: the values of string keys, and the entries of byte tables. */
export class Strings {
  readonly #heap: Heap;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  create({ bytes, start, end }: Span): StringId {
    const id = this.#heap.allocate(wordsFor(end - start));
    this.#setLength(id, end - start);
    copyBytes(bytes, start, end, this.#heap.bytes(id), this.#start(id));
    return id;
  }

  /** Borrowed until the string is changed or freed. */
  span(id: StringId): Span {
    const start = this.#start(id);
    return { bytes: this.#heap.bytes(id), start, end: start + this.#length(id) };
  }

  equals(id: StringId, bytes: Uint8Array, start: number, end: number): boolean {
    if (this.#length(id) !== end - start) return false;
    const own = this.#heap.bytes(id);
    for (let at = this.#start(id); start < end;) if (own[at++] !== bytes[start++]) return false;
    return true;
  }

  /** Costs the suffix, amortised. Answers the string's id, which may be a new one. */
  append(id: StringId, suffix: Span): StringId {
    const old = this.span(id);
    const oldLength = old.end - old.start;
    const length = oldLength + suffix.end - suffix.start;
    let target = id;
    if (wordsFor(length) > this.#heap.capacityWords(id)) {
      target = this.#heap.allocate(wordsFor(Math.max(length, oldLength + (oldLength >> 1))));
      copyBytes(old.bytes, old.start, old.end, this.#heap.bytes(target), this.#start(target));
    }
    copyBytes(suffix.bytes, suffix.start, suffix.end, this.#heap.bytes(target), this.#start(target) + oldLength);
    this.#setLength(target, length);
    if (target !== id) this.free(id);
    return target;
  }

  free(id: StringId): void {
    this.#heap.free(id);
  }

  sizeBytes(id: StringId): number {
    return 4 * this.#heap.capacityWords(id);
  }

  #isShort(id: StringId): boolean {
    return this.#heap.capacityWords(id) <= SHORT_BLOCK_WORDS;
  }

  #start(id: StringId): number {
    return 4 * this.#heap.offset(id) + (this.#isShort(id) ? 1 : 4);
  }

  #length(id: StringId): number {
    const offset = this.#heap.offset(id);
    return this.#isShort(id) ? this.#heap.bytes(id)[4 * offset] : this.#heap.words(id)[offset];
  }

  #setLength(id: StringId, length: number): void {
    const offset = this.#heap.offset(id);
    if (this.#isShort(id)) this.#heap.bytes(id)[4 * offset] = length;
    else this.#heap.words(id)[offset] = length;
  }
}
