import type { Span } from '@setwise/protocol';
import { CommandError } from '../errors/command-error.js';

const MAX_PATTERN_BYTES = 256 * 1024;
/** Between two stars. It bounds the work for each byte of the text. */
const MAX_INNER_PIECE_LENGTH = 256;

const [STAR, QUESTION, OPEN, CLOSE, CARET, DASH, BACKSLASH] = Array.from('*?[]^-\\', (sign) => sign.charCodeAt(0));

/** Matches one byte: that byte, any byte, or those whose bit is set. */
type Token = number | typeof ANY | Uint8Array;
const ANY = -1;

/**
 * Redis's glob patterns: `*`, `?`, `[a-c]`, `[^a]` and `\`.
 *
 * Matching never backtracks over a star. The pattern is cut at its stars; the first piece must start the text, the last
 * must end it, and each between takes the earliest place that it fits, which leaves the most room for the rest.
 */
export class Glob {
  readonly #pieces: Token[][] = [[]];
  readonly #minLength: number;

  constructor({ bytes, start, end }: Span) {
    if (end - start > MAX_PATTERN_BYTES)
      throw new CommandError(`ERR pattern is longer than ${MAX_PATTERN_BYTES} bytes`);
    let piece = this.#pieces[0];
    for (let at = start; at < end;) {
      const byte = bytes[at++];
      if (byte === STAR) {
        if (piece.length > 0 || this.#pieces.length === 1) this.#pieces.push((piece = []));
      } else if (byte === OPEN) {
        const bits = new Uint8Array(32);
        at = readClass(bytes, at, end, bits);
        piece.push(bits);
      } else if (byte === QUESTION) piece.push(ANY);
      else piece.push(byte === BACKSLASH && at < end ? bytes[at++] : byte);
    }
    if (this.#pieces.slice(1, -1).some((inner) => inner.length > MAX_INNER_PIECE_LENGTH)) {
      throw new CommandError(`ERR pattern has more than ${MAX_INNER_PIECE_LENGTH} characters between two stars`);
    }
    this.#minLength = this.#pieces.reduce((sum, { length }) => sum + length, 0);
  }

  get matchesAll(): boolean {
    return this.#minLength === 0 && this.#pieces.length > 1;
  }

  matches({ bytes, start, end }: Span): boolean {
    const pieces = this.#pieces;
    if (end - start < this.#minLength || !fitsAt(pieces[0], bytes, start)) return false;
    if (pieces.length === 1) return end - start === this.#minLength;

    const last = pieces[pieces.length - 1];
    const innerEnd = end - last.length;
    if (!fitsAt(last, bytes, innerEnd)) return false;
    let at = start + pieces[0].length;
    for (let i = 1; i < pieces.length - 1; i++) {
      const piece = pieces[i];
      while (at + piece.length <= innerEnd && !fitsAt(piece, bytes, at)) at++;
      at += piece.length;
      if (at > innerEnd) return false;
    }
    return true;
  }
}

function fitsAt(piece: Token[], bytes: Uint8Array, at: number): boolean {
  for (let i = 0; i < piece.length; i++) {
    const token = piece[i];
    const byte = bytes[at + i];
    const fits = typeof token === 'number' ? token === byte || token === ANY : token[byte >> 3] & (1 << (byte & 7));
    if (!fits) return false;
  }
  return true;
}

/** Reads what follows a `[` into `bits`, and returns the offset after it. An unclosed class runs to the end. */
function readClass(bytes: Uint8Array, at: number, end: number, bits: Uint8Array): number {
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
    for (let byte = Math.min(from, to); byte <= Math.max(from, to); byte++) bits[byte >> 3] |= 1 << (byte & 7);
  }
  if (isNegated) bits.forEach((byte, i) => (bits[i] = ~byte));
  return at + 1;
}
