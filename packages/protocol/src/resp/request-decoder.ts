import { Request } from '../commands/request.js';
import { CR, DOLLAR, LF, MINUS, STAR, ZERO } from './ascii.js';
import { splitInline } from './inline.js';
import { ProtocolError } from './protocol-error.js';
import {
  CommandBatch,
  MAX_SHORT_BYTES,
  MAX_SHORT_WORDS,
  MIN_ARGUMENT_BYTES,
  readShortArguments,
} from './short-commands.js';

/** A decoder reads its limits as it goes, so a change applies at once. */
export interface RequestLimits {
  maxBulkBytes: number;
  maxArguments: number;
  /** Bounds an inline command, and the line that announces a length. */
  maxInlineBytes: number;
  maxUnauthenticatedBulkBytes: number;
  maxUnauthenticatedArguments: number;
}

export const DEFAULT_REQUEST_LIMITS: Readonly<RequestLimits> = {
  maxBulkBytes: 536_870_912,
  maxArguments: 2_147_483_647,
  maxInlineBytes: 65_536,
  maxUnauthenticatedBulkBytes: 16_384,
  maxUnauthenticatedArguments: 10,
};

/** A request's bounds are 32-bit. */
const MAX_BUFFER_BYTES = 2 ** 31 - 1;
const MAX_SPARE_BYTES = 1 << 20;
const MAX_IDLE_BOUNDS = 1 << 13;
/** Bounds the room that an announced number of arguments takes before they are read. */
const MAX_ARGUMENTS_AT_ONCE = 1024;
const NO_OWNER = 0;
const MAX_LENGTH_DIGITS = 19;
const NO_BYTES: Uint8Array = /* @__PURE__ */ new Uint8Array(0);

/** The buffer that a decoder last gave up. An idle decoder holds none, and a busy one seldom allocates. */
let spare = NO_BYTES;
/** All decoders share one batch. One that finds it taken by another reads its commands again. */
const batch = /* @__PURE__ */ new CommandBatch();
let batchOwner = NO_OWNER;
let lastId = NO_OWNER;

/** A decimal without a plus sign or leading zeros, or else NaN. */
function parseLength(bytes: Uint8Array, start: number, end: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (first === end || end - first > MAX_LENGTH_DIGITS || (bytes[first] === ZERO && end - start > 1)) return NaN;
  let value = 0;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 > 9) return NaN;
    value = 10 * value + digit;
  }
  return first === start ? value : -value;
}

/**
 * Turns a client's bytes into requests, multibulk or inline, and gives the same ones however the bytes are split.
 *
 * Commands are read in place in the caller's buffer; only what is left unread is copied. Memory follows the bytes that
 * have arrived, never an announced length, and no finished argument is read twice.
 *
 * ```ts
 * decoder.feed(chunk);
 * while (decoder.next()) run(decoder.request);
 * ```
 */
export class RequestDecoder {
  /** The command that `next` found. It is valid until the next call of any method. */
  readonly request = new Request();
  /** Whether `request` came as a plain line. */
  isInline = false;
  /** While false, the smaller limits apply. */
  authenticated = true;

  readonly #limits: Readonly<RequestLimits>;
  readonly #id = ++lastId;
  // #bytes:  | consumed | finished part of a command | unread | room, if the buffer is #own |
  //                     ^ #start                     ^ #at    ^ #end
  #bytes = NO_BYTES;
  #own = NO_BYTES;
  #start = 0;
  #at = 0;
  #end = 0;
  #fedBytes = 0;
  #argumentsLeft = 0;
  /** How much of the line at `#at` is known to hold no ending. */
  #searchedBytes = 0;
  /** Where the line that `#readLength` last read ends, after its CRLF. */
  #afterLine = 0;

  constructor(limits: Readonly<RequestLimits> = DEFAULT_REQUEST_LIMITS) {
    this.#limits = limits;
  }

  /** The bytes that were fed and belong to no command returned so far. */
  get bufferedBytes(): number {
    return this.#end - this.#start;
  }

  /** The length of the input up to the end of the last whole command, blank ones included. */
  get consumedBytes(): number {
    return this.#fedBytes - this.bufferedBytes;
  }

  /** Adds input, which is never written to. It is borrowed until `next` returns false or `retain` is called. */
  feed(bytes: Uint8Array, start = 0, end = bytes.length): void {
    if (this.#start === this.#end) {
      this.#bytes = bytes;
      this.#start = this.#at = start;
      this.#end = end;
    } else {
      this.#makeRoom(end - start);
      this.#own.set(bytes.subarray(start, end), this.#end);
      this.#end += end - start;
    }
    this.#fedBytes += end - start;
  }

  /**
   * Fills `request` with the next command, or returns false if that needs more input.
   * @throws ProtocolError, after which the rest of the input has no meaning.
   */
  next(): boolean {
    return this.#takeFromBatch() || this.#readOne();
  }

  /** If `request` is the first of several that were read together, all of them. They lie in `request.bytes`. */
  get newBatch(): CommandBatch | undefined {
    return batchOwner === this.#id && batch.taken === 1 ? batch : undefined;
  }

  /** Whether `request` is one of the batch that `newBatch` gave last. */
  get isFromBatch(): boolean {
    return batchOwner === this.#id && batch.taken > 0;
  }

  /** Copies what is unread, for a caller that stops early and wants its buffer back. */
  retain(): void {
    if (this.#start < this.#end) return this.#makeRoom(0);
    if (this.#own.length > spare.length && this.#own.length <= MAX_SPARE_BYTES) spare = this.#own;
    this.request.bytes = this.#bytes = this.#own = NO_BYTES;
    if (this.request.bounds.length > MAX_IDLE_BOUNDS) this.request.bounds = new Int32Array(16);
  }

  #readOne(): boolean {
    while (this.#at < this.#end) {
      this.isInline = this.#argumentsLeft === 0 && this.#bytes[this.#at] !== STAR;
      if (!(this.isInline ? this.#readInline() : this.#readMultibulk())) break;
      this.#start = this.#at;
      if (this.request.count > 0) return true;
    }
    this.retain();
    return false;
  }

  #takeFromBatch(): boolean {
    if (this.#argumentsLeft > 0 || !this.#mayReadShort()) {
      batchOwner = NO_OWNER;
      return false;
    }
    if (batchOwner !== this.#id || batch.taken === batch.count) {
      batch.read(this.#bytes, this.#at, this.#end);
      batchOwner = this.#id;
      if (batch.count === 0) return false;
      this.isInline = false;
      this.request.bytes = this.#bytes;
    }
    this.#start = this.#at = batch.take(this.request);
    return true;
  }

  #mayReadShort(): boolean {
    const { maxBulkBytes, maxArguments } = this.#limits;
    const areAllowed = this.authenticated && maxBulkBytes >= MAX_SHORT_BYTES && maxArguments >= MAX_SHORT_WORDS;
    return areAllowed && this.#searchedBytes === 0;
  }

  #readMultibulk(): boolean {
    const { request } = this;
    const limits = this.#limits;
    const bytes = this.#bytes;
    if (this.#argumentsLeft === 0) {
      const count = this.#readLength('too big mbulk count string');
      if (count === undefined) return false;
      if (!(count <= limits.maxArguments)) throw new ProtocolError('invalid multibulk length');
      if (!this.authenticated && count > limits.maxUnauthenticatedArguments) {
        throw new ProtocolError('unauthenticated multibulk length');
      }
      this.#at = this.#afterLine;
      this.#argumentsLeft = count > 0 ? count | 0 : 0;
      request.count = 0;
    }
    for (this.#readShortArguments(); this.#argumentsLeft > 0; this.#readShortArguments()) {
      if (this.#at === this.#end) return false;
      if (bytes[this.#at] !== DOLLAR) {
        throw new ProtocolError(`expected '$', got '${String.fromCharCode(bytes[this.#at])}'`);
      }
      const length = this.#readLength('too big bulk count string');
      if (length === undefined) return false;
      if (!(length >= 0 && length <= limits.maxBulkBytes)) throw new ProtocolError('invalid bulk length');
      if (!this.authenticated && length > limits.maxUnauthenticatedBulkBytes) {
        throw new ProtocolError('unauthenticated bulk length');
      }
      if (this.#afterLine + length + 2 > this.#end) return false;
      const end = (this.#afterLine + length) | 0;
      if (bytes[end] !== CR || bytes[end + 1] !== LF) throw new ProtocolError('invalid CRLF in request');
      request.push(this.#afterLine, end);
      this.#at = end + 2;
      this.#argumentsLeft--;
    }
    request.bytes = bytes;
    return true;
  }

  #readShortArguments(): void {
    if (!this.#mayReadShort()) return;
    const { request } = this;
    const most =
      request.count +
      Math.min(this.#argumentsLeft, ((this.#end - this.#at) / MIN_ARGUMENT_BYTES) | 0, MAX_ARGUMENTS_AT_ONCE);
    const bounds = request.reserve(most);
    const count = readShortArguments(this.#bytes, this.#at, this.#end, bounds, 2 * request.count, 2 * most) >> 1;
    if (count === request.count) return;
    this.#at = bounds[2 * count - 1] + 2;
    this.#argumentsLeft -= count - request.count;
    request.count = count;
  }

  /** The number after the type byte at `#at`: NaN if it is malformed, undefined while its line is unfinished. */
  #readLength(tooLong: string): number | undefined {
    const bytes = this.#bytes;
    const start = this.#at + 1;
    const end = this.#findInLine(CR, tooLong);
    if (end < 0 || end + 1 === this.#end) return undefined;
    this.#afterLine = end + 2;
    return bytes[end + 1] === LF ? parseLength(bytes, start, end) : NaN;
  }

  #readInline(): boolean {
    const end = this.#findInLine(LF, 'too big inline request');
    if (end < 0) return false;
    splitInline({ bytes: this.#bytes, start: this.#at, end }, this.request);
    if (this.request.count > this.#limits.maxArguments) throw new ProtocolError('too big inline request');
    this.#at = end + 1;
    return true;
  }

  /** The offset of `ending` in the line at `#at`, or -1 if it has not arrived. */
  #findInLine(ending: number, tooLong: string): number {
    const bytes = this.#bytes;
    let at = this.#at + this.#searchedBytes;
    while (at < this.#end && bytes[at] !== ending) at++;
    if (at - this.#at > this.#limits.maxInlineBytes) throw new ProtocolError(tooLong);
    const found = at < this.#end;
    this.#searchedBytes = found ? 0 : at - this.#at;
    return found ? at : -1;
  }

  /** Puts the buffered bytes in `#own`, with room after them. Each move leaves it half empty, so moves are rare. */
  #makeRoom(extraBytes: number): void {
    if (this.#bytes === this.#own && this.#end + extraBytes <= this.#own.length) return;
    batchOwner = NO_OWNER;
    const neededBytes = this.bufferedBytes + extraBytes;
    if (neededBytes > MAX_BUFFER_BYTES) throw new ProtocolError('too big request');
    const wantedBytes = Math.min(2 * neededBytes, MAX_BUFFER_BYTES);
    if (this.#own.length < wantedBytes || this.#own.length > Math.max(MAX_SPARE_BYTES, 4 * wantedBytes)) {
      if (spare.length >= wantedBytes) [this.#own, spare] = [spare, NO_BYTES];
      else this.#own = new Uint8Array(Math.min(2 ** Math.ceil(Math.log2(wantedBytes)), MAX_BUFFER_BYTES));
    }
    const shift = this.#start;
    if (this.#bytes === this.#own) this.#own.copyWithin(0, shift, this.#end);
    else this.#own.set(this.#bytes.subarray(shift, this.#end));
    const { bounds, count } = this.request;
    if (this.#argumentsLeft > 0) for (let i = 0; i < 2 * count; i++) bounds[i] -= shift;
    this.request.bytes = this.#bytes = this.#own;
    this.#start = 0;
    this.#at -= shift;
    this.#end -= shift;
  }
}
