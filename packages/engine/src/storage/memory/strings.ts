import { copyBytes, type Span } from '@setwise/protocol';
import { OutOfMemoryError, type Heap } from './heap.js';
import type { Id } from './id.js';
import type { Page } from './page.js';

/** A positive int32: the address of the string's block. */
export type StringId = Id<'block'>;

// A block of up to 256 bytes:  | length: 1 byte  | bytes |
// A larger block:              | length: 4 bytes | bytes |
const SHORT_BLOCK_WORDS = 64;
/** A block's size in bytes has to fit in an int32. */
const MAX_BYTES = 2 ** 31 - 8;

const wordsFor = (length: number): number => (length < 4 * SHORT_BLOCK_WORDS ? (length + 4) >> 2 : (length + 7) >> 2);
const isShort = (page: Page): boolean => page.blockWords <= SHORT_BLOCK_WORDS;

/** Where the bytes of the string with this id start in its page. */
const startOf = (page: Page, id: StringId): number => 4 * page.offsetOf(id) + (isShort(page) ? 1 : 4);

const lengthAt = (page: Page, start: number): number =>
  isShort(page) ? page.bytes[start - 1] : page.words[(start >>> 2) - 1];

function setLengthAt(page: Page, start: number, length: number): void {
  if (isShort(page)) page.bytes[start - 1] = length;
  else page.words[(start >>> 2) - 1] = length;
}

/** Byte strings: the values of string keys, and the entries of byte tables. */
export class Strings {
  readonly #heap: Heap;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  create({ bytes, start, end }: Span): StringId {
    const id = this.#allocate(end - start);
    const page = this.#heap.pageOf(id);
    const at = startOf(page, id);
    setLengthAt(page, at, end - start);
    copyBytes(bytes, start, end, page.bytes, at);
    return id;
  }

  /** Borrowed until the string is changed or freed. */
  span(id: StringId): Span {
    const page = this.#heap.pageOf(id);
    const start = startOf(page, id);
    return { bytes: page.bytes, start, end: start + lengthAt(page, start) };
  }

  equals(id: StringId, bytes: Uint8Array, start: number, end: number): boolean {
    const page = this.#heap.pageOf(id);
    const at = startOf(page, id);
    if (lengthAt(page, at) !== end - start) return false;
    const own = page.bytes;
    // From the end, because keys tend to share their beginnings.
    for (let i = end - start - 1; i >= 0; i--) if (own[at + i] !== bytes[start + i]) return false;
    return true;
  }

  /** A string of `length` zero bytes. */
  createZeroed(length: number): StringId {
    const id = this.#allocate(length);
    this.#padWithZeros(id, 0, length);
    return id;
  }

  /** A string with the same bytes. The two share a long one's block until either is edited. */
  copy(id: StringId): StringId {
    return this.#heap.copy(id);
  }

  /**
   * Readies a string for `overwrite`: it leaves a block that a copy shares, and pads a shorter string with zero bytes.
   * It costs the padding, amortised, and answers the id, which may be a new one.
   */
  grow(id: StringId, length: number): StringId {
    const old = this.span(id);
    const oldLength = old.end - old.start;
    if (length <= oldLength) return this.#heap.unshare(id);
    let target: StringId;
    if (length > MAX_BYTES || wordsFor(length) > this.#heap.capacityWords(id)) {
      target = this.#allocate(Math.max(length, Math.min(oldLength + (oldLength >> 1), MAX_BYTES)));
      const page = this.#heap.pageOf(target);
      copyBytes(old.bytes, old.start, old.end, page.bytes, startOf(page, target));
      this.free(id);
    } else target = this.#heap.unshare(id);
    this.#padWithZeros(target, oldLength, length);
    return target;
  }

  /** Overwrites bytes in place. The id must come from `grow` or `createZeroed`. */
  overwrite(id: StringId, offset: number, { bytes, start, end }: Span): void {
    const page = this.#heap.pageOf(id);
    copyBytes(bytes, start, end, page.bytes, startOf(page, id) + offset);
  }

  /** Costs the suffix, amortised. Answers the string's id, which may be a new one. */
  append(id: StringId, suffix: Span): StringId {
    const { start, end } = this.span(id);
    const target = this.grow(id, end - start + suffix.end - suffix.start);
    this.overwrite(target, end - start, suffix);
    return target;
  }

  free(id: StringId): void {
    this.#heap.free(id);
  }

  sizeBytes(id: StringId): number {
    return 4 * this.#heap.capacityWords(id);
  }

  #allocate(length: number): StringId {
    if (length > MAX_BYTES) throw new OutOfMemoryError(`No block holds a string of ${length} bytes.`);
    return this.#heap.allocate(wordsFor(length));
  }

  #padWithZeros(id: StringId, oldLength: number, length: number): void {
    const page = this.#heap.pageOf(id);
    const at = startOf(page, id);
    page.bytes.fill(0, at + oldLength, at + length);
    setLengthAt(page, at, length);
  }
}
