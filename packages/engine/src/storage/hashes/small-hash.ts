// A small hash is one block, with its fields in the order in which they were added:
//
//   | header | field id | field id ... | length: 1 byte, bytes | length, bytes ...      one value for each field
//   header   bytes of all values, with their lengths << 10 | count of fields
import { copyBytes, type Span } from '@setwise/protocol';
import type { Ledger } from '../members/ledger.js';
import { NO_MEMBER, type MemberId } from '../members/member-id.js';
import { NO_ADDRESS, ZERO_BLOCK, type Address, type Heap } from '../memory/heap.js';
import { invariant } from '../memory/invariant.js';
import { copyWords, moveWords } from '../memory/words.js';
import type { FieldValues, FieldVisitor, HashForm } from './hash-form.js';

// These are the default limits of Redis's listpack, so a hash keeps its order for at least as long as it does there.
const MAX_FIELDS = 512;
const MAX_VALUE_BYTES = 64;

const COUNT_BITS = 10;
const ABSENT = -1;

/** The block of a small hash with no fields. */
export const EMPTY_BLOCK: Address = ZERO_BLOCK;

const wordsFor = (count: number, valueBytes: number): number => 1 + count + ((valueBytes + 3) >> 2);

export class SmallHash implements HashForm {
  block = EMPTY_BLOCK;
  size = 0;
  readonly #heap: Heap;
  #words: Int32Array;
  #bytes: Uint8Array;
  /** Where the first field's id is in `#words`. */
  #fieldsAt = 0;
  #valueBytes = 0;
  #plannedWords = 0;

  constructor(heap: Heap) {
    this.#heap = heap;
    this.#words = heap.words(EMPTY_BLOCK);
    this.#bytes = heap.pageOf(EMPTY_BLOCK).bytes;
  }

  open(block: Address): this {
    const page = this.#heap.pageOf(block);
    const offset = page.offsetOf(block);
    this.block = block;
    this.#words = page.words;
    this.#bytes = page.bytes;
    this.#fieldsAt = offset + 1;
    this.size = page.words[offset] & ((1 << COUNT_BITS) - 1);
    this.#valueBytes = page.words[offset] >> COUNT_BITS;
    return this;
  }

  get sizeBytes(): number {
    return 4 * this.#heap.capacityWords(this.block);
  }

  get(field: MemberId): Span | undefined {
    const rank = this.#rankOf(field);
    if (rank === ABSENT) return undefined;
    const at = this.#valueAt(rank);
    return { bytes: this.#bytes, start: at + 1, end: at + 1 + this.#bytes[at] };
  }

  visit(start: number, end: number, visitor: FieldVisitor): void {
    // The visitor may read another hash, which moves this view.
    const words = this.#words;
    const bytes = this.#bytes;
    const fieldsAt = this.#fieldsAt;
    let at = this.#valueAt(start);
    for (let rank = start; rank < end; rank++) {
      const valueEnd = at + 1 + bytes[at];
      visitor(words[fieldsAt + rank], bytes, at + 1, valueEnd);
      at = valueEnd;
    }
  }

  /** Works out how much room the entries need, and tells whether the hash stays small with them. `write` may follow. */
  plan(entries: FieldValues): boolean {
    const { fields } = entries;
    if (fields.length > MAX_FIELDS) return false;
    let count = this.size;
    let valueBytes = this.#valueBytes;
    for (let i = 0; i < fields.length; i++) {
      const { start, end } = entries.valueAt(i);
      if (end - start > MAX_VALUE_BYTES) return false;
      const rank = this.#rankOf(fields[i]);
      if (rank === ABSENT) {
        count++;
        valueBytes += 1 + end - start;
      } else {
        valueBytes += Math.max(0, end - start - this.#bytes[this.#valueAt(rank)]);
      }
    }
    this.#plannedWords = wordsFor(count, valueBytes);
    return count <= MAX_FIELDS;
  }

  write(entries: FieldValues): void {
    const heap = this.#heap;
    const hasRoom = this.block !== EMPTY_BLOCK && this.#plannedWords <= heap.capacityWords(this.block);
    if (!hasRoom || heap.isShared(this.block)) this.#moveTo(heap.allocate(this.#plannedWords));
    for (let i = 0; i < entries.fields.length; i++) this.#put(entries.fields[i], entries.valueAt(i));
    this.#finishEdit();
  }

  prepareRemoval(): void {
    this.open(this.#heap.unshare(this.block));
  }

  remove(field: MemberId): boolean {
    const rank = this.#rankOf(field);
    if (rank === ABSENT) return false;
    const at = this.#valueAt(rank);
    this.#resize(at, 1 + this.#bytes[at], 0);
    moveWords(this.#words, this.#fieldsAt + rank + 1, this.#endWord, this.#fieldsAt + rank);
    this.size--;
    this.#finishEdit();
    return true;
  }

  copy(): Address {
    return this.#heap.copy(this.block);
  }

  free(): void {
    this.#heap.free(this.block);
  }

  mark(ledger: Ledger): MemberId {
    ledger.markIds(this.#words, this.#fieldsAt, this.#fieldsAt + this.size);
    return NO_MEMBER;
  }

  validate(): void {
    const fields = this.#words.subarray(this.#fieldsAt, this.#fieldsAt + this.size);
    invariant(new Set(fields).size === this.size, "a hash's fields are distinct");
    invariant(this.#valueAt(this.size) === this.#valueAt(0) + this.#valueBytes, "a hash's values add up");
    invariant(4 * wordsFor(this.size, this.#valueBytes) <= this.sizeBytes, 'a small hash fits its block');
  }

  /** The position in `#words` after the last one in use. */
  get #endWord(): number {
    return this.#fieldsAt - 1 + wordsFor(this.size, this.#valueBytes);
  }

  #rankOf(field: MemberId): number {
    const words = this.#words;
    const first = this.#fieldsAt;
    for (let rank = 0; rank < this.size; rank++) if (words[first + rank] === field) return rank;
    return ABSENT;
  }

  /** Where the length of the value of this rank is in `#bytes`. */
  #valueAt(rank: number): number {
    const bytes = this.#bytes;
    let at = 4 * (this.#fieldsAt + this.size);
    for (let i = 0; i < rank; i++) at += 1 + bytes[at];
    return at;
  }

  #put(field: MemberId, { bytes, start, end }: Span): void {
    const rank = this.#rankOf(field);
    let at: number;
    if (rank === ABSENT) {
      const fieldAt = this.#fieldsAt + this.size;
      moveWords(this.#words, fieldAt, this.#endWord, fieldAt + 1);
      this.#words[fieldAt] = field;
      this.size++;
      at = this.#valueAt(0) + this.#valueBytes;
      this.#valueBytes += 1 + end - start;
    } else {
      at = this.#valueAt(rank);
      this.#resize(at, 1 + this.#bytes[at], 1 + end - start);
    }
    this.#bytes[at] = end - start;
    copyBytes(bytes, start, end, this.#bytes, at + 1);
  }

  /** Gives the run of value bytes at `at` another length, by moving the values after it. */
  #resize(at: number, length: number, newLength: number): void {
    if (newLength === length) return;
    this.#bytes.copyWithin(at + newLength, at + length, this.#valueAt(0) + this.#valueBytes);
    this.#valueBytes += newLength - length;
  }

  /** Stores the header, and leaves a block that is half empty if there is memory for a smaller one. */
  #finishEdit(): void {
    this.#words[this.#fieldsAt - 1] = (this.#valueBytes << COUNT_BITS) | this.size;
    const words = wordsFor(this.size, this.#valueBytes);
    if (2 * words > this.#heap.capacityWords(this.block)) return;
    const smaller = this.#heap.tryAllocate(words);
    if (smaller !== NO_ADDRESS) this.#moveTo(smaller);
  }

  #moveTo(block: Address): void {
    const heap = this.#heap;
    copyWords(this.#words, this.#fieldsAt - 1, this.#endWord, heap.words(block), heap.offset(block));
    heap.free(this.block);
    this.open(block);
  }
}
