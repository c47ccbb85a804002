import { spanOf, spanOfLatin1, type Span } from '../bytes/span.js';
import type { Crc64 } from './crc64.js';
import { LENGTH_14, LENGTH_32, LENGTH_64, RdbError } from './format.js';
import { STRING_INT_16, STRING_INT_32, STRING_INT_8, STRING_LZF } from './format.js';
import { decompressLzf } from './lzf.js';

/** The engine holds no longer key, member or string, whatever its settings. */
const MAX_STRING_BYTES = 2 ** 31;

const STARVED = new Error('The item is not whole yet.');

/** Is told the size of a compressed string before it is expanded, and throws to refuse it. */
export type CheckRoom = (sizeBytes: number) => void;

/**
 * RDB's lengths and strings, read from bytes that arrive in chunks.
 *
 * Reading goes in steps, and `commit` ends one. A step that runs out of bytes is abandoned, and runs again from its
 * start when more have come, so it must read all it needs before it has any effect. Only the bytes of the unfinished
 * step are kept: an announced length reserves nothing.
 */
export class RdbInput {
  bytes = new Uint8Array(0);
  view = new DataView(this.bytes.buffer);
  at = 0;
  end = 0;
  #stepStart = 0;
  #droppedBytes = 0;
  readonly #checksum: Crc64 | undefined;
  readonly #checkRoom: CheckRoom | undefined;

  /** The checksum is given each byte once, after its step has ended. */
  constructor(checksum?: Crc64, checkRoom?: CheckRoom) {
    this.#checkRoom = checkRoom;
    this.#checksum = checksum;
  }

  /** Where the unfinished step starts, counted from the first byte fed. */
  get offset(): number {
    return this.#droppedBytes + this.#stepStart;
  }

  /** Takes the chunk and runs `step` until it returns false or the bytes run out. */
  feed(chunk: Uint8Array, step: () => boolean): void {
    this.#append(chunk);
    try {
      while (step()) this.commit();
      this.commit();
    } catch (error) {
      if (error !== STARVED) throw error;
      this.at = this.#stepStart;
    }
  }

  commit(): void {
    this.#stepStart = this.at;
  }

  /** Forgets the finished steps, which brings the checksum up to the start of this one. */
  dropRead(): void {
    const readBytes = this.#stepStart;
    if (readBytes === 0) return;
    this.#checksum?.update(this.bytes, 0, readBytes);
    this.bytes.copyWithin(0, readBytes, this.end);
    this.#droppedBytes += readBytes;
    this.#stepStart = 0;
    this.at -= readBytes;
    this.end -= readBytes;
  }

  #append(chunk: Uint8Array): void {
    this.dropRead();
    const end = this.end + chunk.length;
    if (end > this.bytes.length) {
      const grown = new Uint8Array(end + this.end);
      grown.set(this.bytes.subarray(0, this.end));
      this.bytes = grown;
      this.view = new DataView(grown.buffer);
    }
    this.bytes.set(chunk, this.end);
    this.end = end;
  }

  /** Passes over `count` bytes and returns where they start. */
  take(count: number): number {
    if (count > this.end - this.at) throw STARVED;
    return (this.at += count) - count;
  }

  span(count: number): Span {
    return { bytes: this.bytes, start: this.take(count), end: this.at };
  }

  peek(): number {
    if (this.at === this.end) throw STARVED;
    return this.bytes[this.at];
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  /** Inexact past 2^53, where only ids that we skip lie. */
  length(): number {
    const first = this.byte();
    if (first < LENGTH_14) return first;
    if (first < LENGTH_32) return ((first - LENGTH_14) << 8) | this.byte();
    if (first === LENGTH_32) return this.view.getUint32(this.take(4));
    if (first === LENGTH_64) return Number(this.view.getBigUint64(this.take(8)));
    throw new RdbError(`byte 0x${first.toString(16)} stands where a length should`);
  }

  /** Milliseconds since 1970, in 64 bits. */
  time(): number {
    return Number(this.view.getBigInt64(this.take(8), true));
  }

  /** Whether the next string is stored as an integer. */
  hasInteger(): boolean {
    const first = this.peek();
    return first >= STRING_INT_8 && first <= STRING_INT_32;
  }

  integer(): number {
    const first = this.byte();
    if (first === STRING_INT_8) return this.view.getInt8(this.take(1));
    if (first === STRING_INT_16) return this.view.getInt16(this.take(2), true);
    return this.view.getInt32(this.take(4), true);
  }

  /** The span is valid until the next chunk is fed. */
  string(): Span {
    if (this.hasInteger()) return spanOfLatin1(String(this.integer()));
    if (this.peek() !== STRING_LZF) return this.span(this.#stringLength());
    this.at++;
    const compressedBytes = this.#stringLength();
    const plainBytes = this.#stringLength();
    const compressed = this.span(compressedBytes);
    this.#checkRoom?.(plainBytes);
    return spanOf(decompressLzf(compressed, plainBytes));
  }

  /** Reads only the head of a string, and returns how many bytes of it follow. */
  stringHead(): number {
    if (this.hasInteger()) return 1 << (this.byte() - STRING_INT_8);
    if (this.peek() !== STRING_LZF) return this.length();
    this.at++;
    const compressedBytes = this.length();
    this.length();
    return compressedBytes;
  }

  #stringLength(): number {
    const length = this.length();
    if (length > MAX_STRING_BYTES) throw new RdbError(`a string of ${length} bytes is over the limit of 2 GiB`);
    return length;
  }
}
