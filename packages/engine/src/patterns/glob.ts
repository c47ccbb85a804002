import type { Span } from '@setwise/protocol';
import { CommandError } from '../errors/command-error.js';

const MAX_PATTERN_BYTES = 256 * 1024;
/** Between two stars. It bounds the work for each byte of the text. */
const MAX_INNER_PIECE_LENGTH = 256;

const [STAR, QUESTION, OPEN, CLOSE, CARET, DASH, BACKSLASH] = Array.from('*?[]^-\\', (sign) => sign.charCodeAt(0));

/** A token matches one byte. From 0 to 255 it is that byte, and from `FIRST_CLASS` on it is a class's place in a list. */
const ANY = -1;
const FIRST_CLASS = 256;
/** A class has a bit for each byte, sixteen to a number. */
const CLASS_LENGTH = 16;
const NO_CLASSES = /* @__PURE__ */ new Uint16Array(0);

/**
 * Redis's glob patterns: `*`, `?`, `[a-c]`, `[^a]` and `\`.
 *
 * Matching never backtracks over a star. The pattern is cut at its stars; the first piece must start the text, the last
 * must end it, and each between takes the earliest place that it fits, which leaves the most room for the rest.
 */
export class Glob {
  readonly #tokens: number[] = [];
  /** Piece `i` is the tokens from `#bounds[i]` up to `#bounds[i + 1]`. */
  readonly #bounds = [0];
  readonly #classes: Uint16Array;
  #classCount = 0;

  constructor({ bytes, start, end }: Span) {
    if (end - start > MAX_PATTERN_BYTES) {
      throw new CommandError(`ERR pattern is longer than ${MAX_PATTERN_BYTES} bytes`);
    }
    let brackets = 0;
    for (let at = start; at < end; at++) if (bytes[at] === OPEN) brackets++;
    this.#classes = brackets > 0 ? new Uint16Array(CLASS_LENGTH * brackets) : NO_CLASSES;

    const tokens = this.#tokens;
    for (let at = start; at < end;) {
      const byte = bytes[at++];
      if (byte === STAR) this.#endPiece();
      else if (byte === OPEN) at = this.#readClass(bytes, at, end);
      else if (byte === QUESTION) tokens.push(ANY);
      else tokens.push(byte === BACKSLASH && at < end ? bytes[at++] : byte);
    }
    this.#bounds.push(tokens.length);
  }

  get matchesAll(): boolean {
    return this.#tokens.length === 0 && this.#bounds.length > 2;
  }

  matches({ bytes, start, end }: Span): boolean {
    const bounds = this.#bounds;
    const minLength = this.#tokens.length;
    const last = bounds.length - 2;
    if (end - start < minLength || !this.#fitsAt(0, bytes, start)) return false;
    if (last === 0) return end - start === minLength;

    const innerEnd = end - (minLength - bounds[last]);
    if (!this.#fitsAt(last, bytes, innerEnd)) return false;
    let at = start + bounds[1];
    for (let piece = 1; piece < last; piece++) {
      const length = bounds[piece + 1] - bounds[piece];
      while (at + length <= innerEnd && !this.#fitsAt(piece, bytes, at)) at++;
      at += length;
      if (at > innerEnd) return false;
    }
    return true;
  }

  #fitsAt(piece: number, bytes: Uint8Array, at: number): boolean {
    const end = this.#bounds[piece + 1];
    for (let i = this.#bounds[piece]; i < end; i++) {
      const token = this.#tokens[i];
      const byte = bytes[at++];
      if (token === byte || token === ANY) continue;
      if (token < FIRST_CLASS || !(this.#classes[token - FIRST_CLASS + (byte >> 4)] & (1 << (byte & 15)))) return false;
    }
    return true;
  }

  #endPiece(): void {
    const isFirst = this.#bounds.length === 1;
    const length = this.#tokens.length - this.#bounds.at(-1)!;
    if (!isFirst && length > MAX_INNER_PIECE_LENGTH) {
      throw new CommandError(`ERR pattern has more than ${MAX_INNER_PIECE_LENGTH} characters between two stars`);
    }
    if (isFirst || length > 0) this.#bounds.push(this.#tokens.length);
  }

  /** Reads what follows a `[`, and returns the offset after it. An unclosed class runs to the end. */
  #readClass(bytes: Uint8Array, at: number, end: number): number {
    const classes = this.#classes;
    const first = CLASS_LENGTH * this.#classCount++;
    this.#tokens.push(FIRST_CLASS + first);
    const isNegated = at < end && bytes[at] === CARET;
    if (isNegated) at++;
    while (at < end && bytes[at] !== CLOSE) {
      let from = bytes[at++];
      let to = from;
      if (from === BACKSLASH && at < end) from = to = bytes[at++];
      else if (at + 1 < end && bytes[at] === DASH) {
        to = bytes[at + 1];
        at += 2;
      }
      for (let byte = Math.min(from, to); byte <= Math.max(from, to); byte++)
        classes[first + (byte >> 4)] |= 1 << (byte & 15);
    }
    if (isNegated) for (let i = first; i < first + CLASS_LENGTH; i++) classes[i] ^= 0xffff;
    return at + 1;
  }
}
