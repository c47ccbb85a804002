// A packed snapshot keeps sets and sorted sets as member ids, and each member's bytes once. It is a row of pieces, each
// of which is its length in 32 bits and then whole records. The manual's page on the log's format describes them.
import { copyBytes, RdbError, type Span } from '@setwise/protocol';

export const PIECE_HEAD_BYTES = 4;

/** The first byte of each record. */
export const RECORD = { rdb: 1, dictionary: 2, member: 3, key: 4, list: 5, bitmap: 6, scores: 7 } as const;

const MAX_NUMBER_BYTES = 5;

/** Writes the fields of records. Numbers are unsigned 32-bit ones, in seven bits a byte, with the low bits first. */
export class RecordOutput {
  #bytes = new Uint8Array(1024);
  #view = new DataView(this.#bytes.buffer);
  #at = PIECE_HEAD_BYTES;

  get pendingBytes(): number {
    return this.#at - PIECE_HEAD_BYTES;
  }

  /** Ends the piece, which is valid until the next write. */
  take(): Uint8Array {
    this.#view.setUint32(0, this.pendingBytes, true);
    const piece = this.#bytes.subarray(0, this.#at);
    this.#at = PIECE_HEAD_BYTES;
    return piece;
  }

  /** A negative number is written as the unsigned one with the same bits. */
  number(value: number): void {
    this.#reserve(MAX_NUMBER_BYTES);
    for (; value >>> 7 !== 0; value >>>= 7) this.#bytes[this.#at++] = value | 0x80;
    this.#bytes[this.#at++] = value;
  }

  double(value: number): void {
    this.#reserve(8);
    this.#view.setFloat64(this.#at, value, true);
    this.#at += 8;
  }

  string({ bytes, start, end }: Span): void {
    this.number(end - start);
    this.#reserve(end - start);
    this.#at = copyBytes(bytes, start, end, this.#bytes, this.#at);
  }

  #reserve(count: number): void {
    if (this.#at + count <= this.#bytes.length) return;
    const grown = new Uint8Array(2 * this.#at + count);
    grown.set(this.#bytes.subarray(0, this.#at));
    this.#bytes = grown;
    this.#view = new DataView(grown.buffer);
  }
}

/** Reads the fields of the records in one piece. */
export class RecordInput {
  readonly #view: DataView;
  #at = PIECE_HEAD_BYTES;

  constructor(readonly bytes: Uint8Array) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get hasMore(): boolean {
    return this.#at < this.bytes.length;
  }

  /** It answers the signed number with the same bits. */
  number(): number {
    let value = 0;
    for (let shift = 0; shift < 7 * MAX_NUMBER_BYTES; shift += 7) {
      const byte = this.bytes[this.#pass(1)];
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    throw new RdbError('a number is too long');
  }

  /** A number that must be from 0 to `max`. */
  numberUpTo(max: number): number {
    const value = this.number();
    if (value < 0 || value > max) throw new RdbError('a number is out of range');
    return value;
  }

  double(): number {
    return this.#view.getFloat64(this.#pass(8), true);
  }

  string(): Span {
    return { bytes: this.bytes, start: this.#pass(this.number() >>> 0), end: this.#at };
  }

  #pass(count: number): number {
    if (count > this.bytes.length - this.#at) throw new RdbError('a record is cut short');
    return (this.#at += count) - count;
  }
}
