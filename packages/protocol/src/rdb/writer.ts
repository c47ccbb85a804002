import { copyBytes, spanOf, type Span } from '../bytes/span.js';
import { Crc64 } from './crc64.js';
import * as format from './format.js';
import { LENGTH_14, LENGTH_32, LENGTH_64, STRING_INT_16, STRING_INT_32, STRING_INT_8 } from './format.js';

const REDIS_HEADER = spanOf(`REDIS${String(format.WRITTEN_VERSION).padStart(4, '0')}`);
const VALKEY_HEADER = spanOf(`VALKEY${String(format.FIRST_VALKEY_VERSION).padStart(3, '0')}`);
const MEMBER_DEADLINE = spanOf(format.AUX_MEMBER_DEADLINE);
const MAX_INTEGER_BYTES = 5;
/** What Valkey writes as the deadline of a field that has none. */
const VALKEY_NO_DEADLINE = -1;

interface PayloadOptions {
  /** Writes the format of Valkey 9, which is the only one in which it reads the deadlines of fields. Redis refuses it. */
  isForValkey?: boolean;
}

interface FileOptions extends PayloadOptions {
  aux?: Record<string, string>;
  /** With false the file says that it is unchecked, which suits bytes that travel in checked frames. */
  checksum?: boolean;
}

/**
 * Writes an RDB file or a DUMP payload, a piece at a time, in a form that Redis 5 and later and Valkey read.
 * A file is `key` and a value for each entry, then `end`. A payload is one value, then `end`.
 */
export class RdbWriter {
  #bytes = new Uint8Array(64);
  #view = new DataView(this.#bytes.buffer);
  #at = 0;
  /** The bytes before this are in the checksum. */
  #summedEnd = 0;
  readonly #checksum = new Crc64();
  readonly #isFile: boolean;
  readonly #isSummed: boolean;
  readonly #isForValkey: boolean;
  #database = -1;
  #key: Span | undefined;
  #earliestMs: number | undefined;

  private constructor(isFile: boolean, isSummed: boolean, isForValkey: boolean) {
    this.#isFile = isFile;
    this.#isSummed = isSummed;
    this.#isForValkey = isForValkey;
  }

  static file({ aux = {}, checksum = true, isForValkey = false }: FileOptions = {}): RdbWriter {
    const writer = new RdbWriter(true, checksum, isForValkey);
    const { bytes, start, end } = isForValkey ? VALKEY_HEADER : REDIS_HEADER;
    writer.raw(bytes, start, end);
    for (const [name, value] of Object.entries(aux)) writer.#aux(name, value);
    return writer;
  }

  static payload({ isForValkey = false }: PayloadOptions = {}): RdbWriter {
    return new RdbWriter(false, true, isForValkey);
  }

  /** How many bytes `take` would give. */
  get pendingBytes(): number {
    return this.#at;
  }

  /** What was written since the last call. The bytes are valid until the next write. */
  take(): Uint8Array {
    this.#sum();
    const taken = this.#bytes.subarray(0, this.#at);
    this.#at = this.#summedEnd = 0;
    return taken;
  }

  /** The key is borrowed until its value begins. */
  key(database: number, key: Span, deadlineMs: number | undefined): void {
    if (database !== this.#database) {
      this.#byte(format.OPCODE_DATABASE);
      this.#length((this.#database = database));
    }
    if (deadlineMs !== undefined) {
      this.#byte(format.OPCODE_DEADLINE_MS);
      this.#deadline(deadlineMs);
    }
    this.#key = key;
  }

  /** Exactly `length` bytes must follow, through `raw`. */
  beginString(length: number): void {
    this.#beginValue(format.TYPE_STRING);
    this.#length(length);
  }

  raw(bytes: Uint8Array, start: number, end: number): void {
    this.#reserve(end - start);
    this.#at = copyBytes(bytes, start, end, this.#bytes, this.#at);
  }

  /** Exactly `size` members must follow, and then the deadlines. A payload with deadlines is for Setwise only. */
  beginSet(size: number, hasDeadlines: boolean): void {
    if (hasDeadlines && !this.#isFile) this.#aux(format.AUX_SETWISE_ONLY, '');
    this.#beginValue(format.TYPE_SET);
    this.#length(size);
  }

  member(bytes: Uint8Array, start: number, end: number): void {
    this.#length(end - start);
    this.raw(bytes, start, end);
  }

  /** The members whose digits are `values[start..end)`, none of them negative. */
  integerMembers(values: Int32Array, start: number, end: number): void {
    this.#reserve(MAX_INTEGER_BYTES * (end - start));
    const bytes = this.#bytes;
    const view = this.#view;
    let at = this.#at;
    for (let i = start; i < end; i++) {
      const value = values[i];
      // Little-endian, so a short integer is the start of the long one.
      view.setUint32(at + 1, value, true);
      bytes[at] = value >= 0x8000 ? STRING_INT_32 : value >= 0x80 ? STRING_INT_16 : STRING_INT_8;
      at += value >= 0x8000 ? 5 : value >= 0x80 ? 3 : 2;
    }
    this.#at = at;
  }

  memberDeadline({ bytes, start, end }: Span, deadlineMs: number): void {
    this.#byte(format.OPCODE_AUX);
    this.#string(MEMBER_DEADLINE);
    this.#length(8 + end - start);
    this.#deadline(deadlineMs);
    this.raw(bytes, start, end);
  }

  /** Exactly `size` calls of `scoredMember` must follow. */
  beginSortedSet(size: number): void {
    this.#beginValue(format.TYPE_SORTED_SET);
    this.#length(size);
  }

  scoredMember(member: Span, score: number): void {
    this.#string(member);
    this.#reserve(8);
    this.#view.setFloat64(this.#at, score, true);
    this.#at += 8;
  }

  /** Exactly `size` calls of `field` must follow. `earliestMs` is the earliest deadline, if any field has one. */
  beginHash(size: number, earliestMs: number | undefined): void {
    this.#earliestMs = earliestMs;
    if (earliestMs === undefined) this.#beginValue(format.TYPE_HASH);
    else if (this.#isForValkey) this.#beginValue(format.TYPE_VALKEY_HASH_WITH_DEADLINES);
    else {
      this.#beginValue(format.TYPE_HASH_WITH_DEADLINES);
      this.#deadline(earliestMs);
    }
    this.#length(size);
  }

  field(name: Span, value: Span, deadlineMs: number | undefined): void {
    const earliestMs = this.#earliestMs;
    const hasDeadlines = earliestMs !== undefined;
    if (hasDeadlines && !this.#isForValkey) this.#length(deadlineMs === undefined ? 0 : deadlineMs - earliestMs + 1);
    this.#string(name);
    this.#string(value);
    if (hasDeadlines && this.#isForValkey) this.#deadline(deadlineMs ?? VALKEY_NO_DEADLINE);
  }

  /** In a file, libraries come before the first key. A payload has either libraries or a value. */
  functionLibrary(source: Span): void {
    this.#byte(format.OPCODE_FUNCTION);
    this.#string(source);
  }

  end(): void {
    if (this.#isFile) this.#byte(format.OPCODE_END);
    else {
      this.#byte(this.#isForValkey ? format.FIRST_VALKEY_VERSION : format.WRITTEN_VERSION);
      this.#byte(0);
    }
    this.#sum();
    this.#reserve(format.CHECKSUM_BYTES);
    this.#checksum.writeTo(this.#bytes, this.#at);
    this.#summedEnd = this.#at += format.CHECKSUM_BYTES;
  }

  #sum(): void {
    if (this.#isSummed) this.#checksum.update(this.#bytes, this.#summedEnd, this.#at);
    this.#summedEnd = this.#at;
  }

  #beginValue(type: number): void {
    this.#byte(type);
    if (this.#key) this.#string(this.#key);
    this.#key = undefined;
  }

  #aux(name: string, value: string): void {
    this.#byte(format.OPCODE_AUX);
    this.#string(spanOf(name));
    this.#string(spanOf(value));
  }

  #string({ bytes, start, end }: Span): void {
    this.member(bytes, start, end);
  }

  #deadline(deadlineMs: number): void {
    this.#reserve(8);
    // The latest deadline that Redis allows, 2^63 - 1, is rounded up as a number and would wrap round to the past.
    this.#view.setBigInt64(this.#at, deadlineMs < 2 ** 63 ? BigInt(deadlineMs) : 2n ** 63n - 1n, true);
    this.#at += 8;
  }

  #length(length: number): void {
    if (length < 2 ** 6) return this.#byte(length);
    if (length < 2 ** 14) {
      this.#byte(LENGTH_14 | (length >> 8));
      return this.#byte(length & 0xff);
    }
    const isLong = length >= 2 ** 32;
    this.#byte(isLong ? LENGTH_64 : LENGTH_32);
    this.#reserve(8);
    if (isLong) this.#view.setBigUint64(this.#at, BigInt(length));
    else this.#view.setUint32(this.#at, length);
    this.#at += isLong ? 8 : 4;
  }

  #byte(value: number): void {
    this.#reserve(1);
    this.#bytes[this.#at++] = value;
  }

  #reserve(count: number): void {
    if (this.#at + count <= this.#bytes.length) return;
    const grown = new Uint8Array(2 * this.#bytes.length + count);
    grown.set(this.#bytes.subarray(0, this.#at));
    this.#bytes = grown;
    this.#view = new DataView(grown.buffer);
  }
}
