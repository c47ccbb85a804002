import { copyBytes } from '../bytes/span.js';
import type { ReplySink, ReplySource } from '../commands/reply-sink.js';
import type { Request } from '../commands/request.js';
import { CR, CRLF, DOLLAR, LF, MINUS, SPACE, STAR, ZERO } from './ascii.js';
import { digitCount, writeDigits } from './digits.js';
import { BLOCK_BYTES, OutputBlock } from './output-block.js';

const STATUS = 0x2b;
const INTEGER = 0x3a;
const MAP = 0x25;
const SET = 0x7e;
const PUSH = 0x3e;
const NULL = 0x5f;
const VERBATIM = 0x3d;
/** Room for a type byte, ten digits and two line endings, and for what `writeDigits` may overwrite. */
const FRAME_BYTES = 20;
const NO_BLOCK = /* @__PURE__ */ new OutputBlock(0);
const encoder = /* @__PURE__ */ new TextEncoder();

/** Up to this length, a loop is quicker than the encoder, which makes a buffer for each text. */
const SHORT_TEXT_LENGTH = 128;

function isShortAscii(text: string): boolean {
  if (text.length > SHORT_TEXT_LENGTH) return false;
  for (let i = 0; i < text.length; i++) if (text.charCodeAt(i) > 0x7f) return false;
  return true;
}

/** A reply that is not yet encoded, with a writer of its own for the part that is. */
interface Stream {
  source: ReplySource | undefined;
  readonly writer: RespWriter;
}

/**
 * Encodes replies as RESP2 or RESP3, and commands as arrays of bulk strings.
 * The output comes out in order, piece by piece through `read` or all at once through `take`.
 */
export class RespWriter implements ReplySink {
  protocol: 2 | 3 = 2;
  /** Output past this much is not kept. The writer has then overflowed, and its reader must be disconnected. */
  maxPendingBytes = Infinity;

  /** The output is what is queued, then `#block` up to `#at`. */
  readonly #queue: (OutputBlock | Stream)[] = [];
  #block = NO_BLOCK;
  #at = 0;
  #queuedBytes = 0;
  #streams = 0;
  #lent = NO_BLOCK;
  #isClosed = false;
  #hasOverflowed = false;

  /** The bytes that are encoded and not yet read. What a stream has still to give does not count. */
  get pendingBytes(): number {
    return this.#queuedBytes + this.#at;
  }

  get hasOverflowed(): boolean {
    return this.#hasOverflowed;
  }

  /** How many streams wait for the reader. */
  get pendingStreams(): number {
    return this.#streams;
  }

  status(line: string): void {
    this.#line(STATUS, line);
  }

  error(line: string): void {
    this.#line(MINUS, line);
  }

  integer(value: number | bigint): void {
    if (typeof value !== 'number' || value >>> 0 !== value) return this.#line(INTEGER, String(value));
    this.#header(INTEGER, value, 0);
  }

  bulk(bytes: Uint8Array, start: number, end: number): void {
    this.#blob(DOLLAR, bytes, start, end);
  }

  bulkDigits(value: number): void {
    const count = digitCount(value);
    this.#header(DOLLAR, count, FRAME_BYTES);
    const at = this.#at;
    const { view } = this.#block;
    writeDigits(view, at, value, count);
    view.setUint16(at + count, CRLF, true);
    this.#at = at + count + 2;
  }

  text(value: string): void {
    if (isShortAscii(value)) return this.#asciiBulk(value);
    const bytes = encoder.encode(value);
    this.#blob(DOLLAR, bytes, 0, bytes.length);
  }

  verbatim(value: string): void {
    if (this.protocol === 2) return this.text(value);
    const bytes = encoder.encode(`txt:${value}`);
    this.#blob(VERBATIM, bytes, 0, bytes.length);
  }

  nil(): void {
    if (this.protocol === 2) this.#line(DOLLAR, '-1');
    else this.#line(NULL, '');
  }

  nilArray(): void {
    if (this.protocol === 2) this.#line(STAR, '-1');
    else this.#line(NULL, '');
  }

  array(length: number): void {
    this.#aggregate(STAR, length);
  }

  set(length: number): void {
    this.#aggregate(this.protocol === 2 ? STAR : SET, length);
  }

  map(pairs: number): void {
    if (this.protocol === 2) this.#aggregate(STAR, 2 * pairs);
    else this.#aggregate(MAP, pairs);
  }

  push(length: number): void {
    this.#aggregate(this.protocol === 2 ? STAR : PUSH, length);
  }

  /** Encodes at most a block's worth now, so that a short reply leaves in one piece. `read` pulls the rest. */
  stream(source: ReplySource): void {
    if (this.#isClosed || this.#hasOverflowed) return source.close();
    if (!this.#pull(source)) return;
    this.#seal();
    const writer = new RespWriter();
    writer.protocol = this.protocol;
    this.#queue.push({ source, writer });
    this.#streams++;
  }

  /** Writes a request as a client sends it. */
  command({ bytes, bounds, count }: Request): void {
    this.array(count);
    for (let i = 0; i < 2 * count; i += 2) this.#blob(DOLLAR, bytes, bounds[i], bounds[i + 1]);
  }

  /** Copies bytes that are already encoded. */
  raw(bytes: Uint8Array, start = 0, end = bytes.length): void {
    for (let from = start; from < end && !this.#hasOverflowed; from += BLOCK_BYTES) {
      const to = Math.min(end, from + BLOCK_BYTES);
      const at = this.#reserve(to - from);
      this.#at = copyBytes(bytes, from, to, this.#block.bytes, at);
    }
  }

  /**
   * The next piece of output, or undefined if there is none. The piece is lent until `reclaim`, `read` or `take`;
   * writing more in the meantime leaves it alone.
   */
  read(): Uint8Array | undefined {
    this.reclaim();
    for (; this.#queue.length > 0; this.#queue.shift(), this.#streams--) {
      const head = this.#queue[0];
      if (head instanceof OutputBlock) {
        this.#queue.shift();
        this.#queuedBytes -= head.usedBytes;
        return this.#lend(head);
      }
      if (head.source && head.writer.#queue.length === 0 && !head.writer.#pull(head.source)) head.source = undefined;
      const piece = head.writer.read();
      if (piece) return piece;
      // The inner writer may have held only streams that turned out empty.
      if (head.source) return this.read();
    }
    return this.#at > 0 ? this.#lend(this.#detach()) : undefined;
  }

  /** Takes back the piece that `read` lent, so that other writers can use its memory. */
  reclaim(): void {
    this.#lent.release();
    this.#lent = NO_BLOCK;
  }

  /** All of the output, streams included, as bytes that the caller owns. */
  take(): Uint8Array {
    let bytes = new Uint8Array(this.pendingBytes);
    let length = 0;
    for (let piece; (piece = this.read()); length += piece.length) {
      if (length + piece.length > bytes.length) {
        const grown = new Uint8Array(2 * (length + piece.length));
        grown.set(bytes);
        bytes = grown;
      }
      bytes.set(piece, length);
    }
    return length === bytes.length ? bytes : bytes.subarray(0, length);
  }

  /** For when the reader has gone: discards the output, and closes any later stream unread. */
  close(): void {
    this.#isClosed = true;
    this.discard();
  }

  /** Drops the output and closes its streams. A piece that is on loan stays intact for good. */
  discard(): void {
    for (const entry of this.#queue.splice(0)) {
      if (entry instanceof OutputBlock) continue;
      entry.source?.close();
      entry.writer.discard();
    }
    this.#detach().release();
    this.#lent = NO_BLOCK;
    this.#queuedBytes = this.#streams = 0;
  }

  /** Encodes from `source` until output is waiting for the reader, and tells whether the source is still open. */
  #pull(source: ReplySource): boolean {
    while (this.#queue.length === 0) {
      if (source.next(this)) continue;
      source.close();
      return false;
    }
    return true;
  }

  #line(type: number, line: string): void {
    let at = this.#reserve(line.length + 3);
    const { bytes, view } = this.#block;
    bytes[at++] = type;
    for (let i = 0; i < line.length; i++) {
      const byte = line.charCodeAt(i) & 0xff;
      bytes[at++] = byte === CR || byte === LF ? SPACE : byte;
    }
    view.setUint16(at, CRLF, true);
    this.#at = at + 2;
  }

  #asciiBulk(text: string): void {
    this.#header(DOLLAR, text.length, text.length);
    const { bytes, view } = this.#block;
    let at = this.#at;
    for (let i = 0; i < text.length; i++) bytes[at++] = text.charCodeAt(i);
    view.setUint16(at, CRLF, true);
    this.#at = at + 2;
  }

  #aggregate(type: number, length: number): void {
    if (length >>> 0 === length) this.#header(type, length, 0);
    else this.#line(type, BigInt(length).toString());
  }

  /** Writes a type byte and a 32-bit number as a line, and leaves room for a body and its line ending. */
  #header(type: number, value: number, bodyBytes: number): void {
    if (value > 9) return this.#longHeader(type, value, bodyBytes);
    const at = this.#reserve(bodyBytes + 6);
    this.#block.view.setInt32(at, type | ((ZERO + value) << 8) | (CRLF << 16), true);
    this.#at = at + 4;
  }

  #longHeader(type: number, value: number, bodyBytes: number): void {
    const count = digitCount(value);
    const at = this.#reserve(bodyBytes + (count + 5)) + 1;
    const { view } = this.#block;
    view.setUint8(at - 1, type);
    writeDigits(view, at, value, count);
    view.setUint16(at + count, CRLF, true);
    this.#at = at + count + 2;
  }

  #blob(type: number, bytes: Uint8Array, start: number, end: number): void {
    const length = end - start;
    let at: number;
    if (length <= BLOCK_BYTES - FRAME_BYTES) {
      this.#header(type, length, length);
      at = copyBytes(bytes, start, end, this.#block.bytes, this.#at);
    } else {
      this.#header(type, length, 0);
      this.raw(bytes, start, end);
      at = this.#reserve(2);
    }
    this.#block.view.setUint16(at, CRLF, true);
    this.#at = at + 2;
  }

  /** Makes room in `#block`, and returns where to write. */
  #reserve(sizeBytes: number): number {
    if (this.#at + sizeBytes > this.#block.bytes.length) this.#grow(sizeBytes);
    return this.#at;
  }

  #grow(sizeBytes: number): void {
    if (this.pendingBytes > this.maxPendingBytes) {
      this.#hasOverflowed = true;
      this.#at = 0;
    }
    const fits = this.#at + sizeBytes <= BLOCK_BYTES;
    const block = OutputBlock.acquire(fits ? this.#at + sizeBytes : Math.max(sizeBytes, BLOCK_BYTES));
    if (!fits) this.#seal();
    if (this.#at > 0) block.bytes.set(this.#block.bytes.subarray(0, this.#at));
    this.#block.release();
    this.#block = block;
  }

  #seal(): void {
    if (this.#at === 0) return;
    this.#queuedBytes += this.#at;
    this.#queue.push(this.#detach());
  }

  #detach(): OutputBlock {
    const block = this.#block;
    block.usedBytes = this.#at;
    this.#block = NO_BLOCK;
    this.#at = 0;
    return block;
  }

  #lend(block: OutputBlock): Uint8Array {
    this.#lent = block;
    return block.bytes.subarray(0, block.usedBytes);
  }
}
