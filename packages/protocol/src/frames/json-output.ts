import { copyBytes, spanOf } from '../bytes/span.js';
import { base64Of } from './base64.js';

/** Output that is produced as its reader asks for it. */
export interface LongText {
  /** What it holds already encoded. */
  readonly sizeBytes: number;
  /** The next piece, which the caller owns, or undefined at the end. */
  read(): Uint8Array | undefined;
  close(): void;
}

export type JsonText = Uint8Array | LongText;

const FIRST_BUFFER_BYTES = 256;
const PIECE_BYTES = 64 * 1024;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const NO_BYTES = new Uint8Array(0);
/** It is a multiple of three, so that only the last piece has padding. */
const BASE64_PIECE_BYTES = 3 * 16_384;
const MAX_ESCAPE_BYTES = '\\u0000'.length;

/** How JSON spells each byte that may not stand in a string as it is. */
const ESCAPES = /* @__PURE__ */ Array.from({ length: 256 }, (_, byte) => {
  const isPlain = byte >= 0x20 && byte !== QUOTE && byte !== BACKSLASH;
  return isPlain ? undefined : spanOf(JSON.stringify(String.fromCharCode(byte)).slice(1, -1)).bytes;
});

/** The length of a long text once its control characters are escaped. For a short one, its own length is near enough. */
export function escapedLength(bytes: Uint8Array, start: number, end: number): number {
  let length = end - start;
  if (length <= PIECE_BYTES || !isUtf8(bytes, start, end)) return length;
  for (let at = start; at < end; at++) if (bytes[at] < 0x20) length += MAX_ESCAPE_BYTES - 1;
  return length;
}

let strictDecoder = new TextDecoder('utf-8', { fatal: true });

function isUtf8(bytes: Uint8Array, start: number, end: number): boolean {
  try {
    for (let from = start; from < end; from += PIECE_BYTES) {
      const to = Math.min(end, from + PIECE_BYTES);
      strictDecoder.decode(bytes.subarray(from, to), to < end ? { stream: true } : undefined);
    }
    return true;
  } catch {
    // A decoder that fails in the middle of a stream may keep the bytes that it had begun.
    if (end - start > PIECE_BYTES) strictDecoder = new TextDecoder('utf-8', { fatal: true });
    return false;
  }
}

/** JSON text as UTF-8, in pieces, some of which may be produced only when they are read. */
export class JsonOutput {
  #pieces: JsonText[] = [];
  #sealedBytes = 0;
  #bytes = NO_BYTES;
  #at = 0;

  get sizeBytes(): number {
    return this.#sealedBytes + this.#at;
  }

  ascii(text: string): void {
    const bytes = this.#reserve(text.length);
    for (let i = 0; i < text.length; i++) bytes[this.#at++] = text.charCodeAt(i);
  }

  value(value: string | number | null): void {
    if (typeof value === 'string') this.append(spanOf(JSON.stringify(value)).bytes);
    else this.ascii(String(value));
  }

  /** A string if the bytes are UTF-8, or else `{"base64":"..."}`. */
  bytes(source: Uint8Array, start: number, end: number): void {
    const bytes = this.#reserve(end - start + 2);
    let at = this.#at;
    bytes[at++] = QUOTE;
    for (let from = start; from < end; from++) {
      const byte = source[from];
      if (byte < 0x20 || byte >= 0x80 || byte === QUOTE || byte === BACKSLASH) return this.#escape(source, start, end);
      bytes[at++] = byte;
    }
    bytes[at++] = QUOTE;
    this.#at = at;
  }

  /** Writes the bytes in base64, without quotes. */
  base64(bytes: Uint8Array, start: number, end: number): void {
    for (let from = start; from < end; from += BASE64_PIECE_BYTES) {
      this.ascii(base64Of({ bytes, start: from, end: Math.min(end, from + BASE64_PIECE_BYTES) }));
    }
  }

  append(text: JsonText): void {
    if (text instanceof Uint8Array) {
      const bytes = this.#reserve(text.length);
      this.#at = copyBytes(text, 0, text.length, bytes, this.#at);
    } else {
      this.#seal();
      this.#pieces.push(text);
      this.#sealedBytes += text.sizeBytes;
    }
  }

  /** Hands over all that was written, and starts again. */
  take(): JsonText {
    if (this.#pieces.length === 0) return this.#detach();
    this.#seal();
    const text = joined(this.#pieces, this.#sealedBytes);
    this.#pieces = [];
    this.#sealedBytes = 0;
    return text;
  }

  discard(): void {
    closeText(this.take());
  }

  /** It works a piece at a time, because a long value would not fit on the JavaScript heap as one string. */
  #escape(bytes: Uint8Array, start: number, end: number): void {
    if (!isUtf8(bytes, start, end)) {
      this.ascii('{"base64":"');
      this.base64(bytes, start, end);
      return this.ascii('"}');
    }
    this.ascii('"');
    for (let from = start; from < end; from += PIECE_BYTES) {
      const to = Math.min(end, from + PIECE_BYTES);
      const target = this.#reserve(MAX_ESCAPE_BYTES * (to - from));
      for (let i = from; i < to; i++) {
        const escape = ESCAPES[bytes[i]];
        if (escape === undefined) target[this.#at++] = bytes[i];
        else this.#at = copyBytes(escape, 0, escape.length, target, this.#at);
      }
    }
    this.ascii('"');
  }

  #reserve(sizeBytes: number): Uint8Array {
    if (this.#at + sizeBytes <= this.#bytes.length) return this.#bytes;
    if (this.#at >= PIECE_BYTES) this.#seal();
    const grown = new Uint8Array(Math.max(FIRST_BUFFER_BYTES, 2 * this.#at + sizeBytes));
    grown.set(this.#bytes.subarray(0, this.#at));
    return (this.#bytes = grown);
  }

  #seal(): void {
    this.#sealedBytes += this.#at;
    if (this.#at > 0) this.#pieces.push(this.#detach());
  }

  /** Only the smallest buffer is kept, so an idle connection holds next to nothing. */
  #detach(): Uint8Array {
    const [bytes, length] = [this.#bytes, this.#at];
    this.#at = 0;
    if (bytes.length <= FIRST_BUFFER_BYTES) return bytes.slice(0, length);
    this.#bytes = NO_BYTES;
    return bytes.subarray(0, length);
  }
}

export function closeText(text: JsonText): void {
  if (!(text instanceof Uint8Array)) text.close();
}

function joined(pieces: JsonText[], sizeBytes: number): LongText {
  pieces.reverse();
  return {
    sizeBytes,
    read() {
      for (let next; (next = pieces.at(-1)); pieces.pop()) {
        if (next instanceof Uint8Array) return pieces.pop() as Uint8Array;
        const piece = next.read();
        if (piece) return piece;
        next.close();
      }
      return undefined;
    },
    close: () => pieces.splice(0).forEach(closeText),
  };
}
