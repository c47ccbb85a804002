import { copyOf, Request, spanOf, textOf } from '@setwise/protocol';
import { isList } from '@setwise/protocol/internal';
import { LONE_SURROGATE } from '../query/expressions/tokens.js';

/** A key, member or value. Text is stored as UTF-8, and a number as its decimal digits. */
export type Input = string | number | bigint | Uint8Array;

/** How the bytes of a reply become what the caller gets. */
export interface Decoder<Output> {
  fromBytes(bytes: Uint8Array, start: number, end: number): Output;
  fromText(text: string): Output;
}

/** Up to here, a loop over ASCII beats the call into the runtime's coder. */
const SHORT_TEXT_LENGTH = 24;
const KEPT_BUFFER_BYTES = 64 * 1024;
const MAX_UTF8_BYTES_PER_UNIT = 3;

export const TEXT: Decoder<string> = {
  fromBytes(bytes, start, end) {
    let text = '';
    let at = start;
    if (end - start <= SHORT_TEXT_LENGTH) while (at < end && bytes[at] < 0x80) text += String.fromCharCode(bytes[at++]);
    return at === end ? text : textOf({ bytes, start, end });
  },
  fromText: (text) => text,
};

export const BYTES: Decoder<Uint8Array> = {
  fromBytes: (bytes, start, end) => copyOf({ bytes, start, end }),
  fromText: (text) => spanOf(text).bytes,
};

const encoder = new TextEncoder();

/** Turns arguments into a request, reusing one buffer for all but the largest. */
export class RequestBuilder {
  readonly #request = new Request();
  readonly #buffer = new Uint8Array(KEPT_BUFFER_BYTES);

  /** The request lasts until the next call. */
  build(args: readonly Input[]): Request {
    const values = args.map(textOrBytes);
    const maxBytes = values.reduce(
      (sum, it) => sum + it.length * (typeof it === 'string' ? MAX_UTF8_BYTES_PER_UNIT : 1),
      0,
    );
    const isSmall = maxBytes <= KEPT_BUFFER_BYTES;
    const request = isSmall ? this.#request : new Request();
    request.bytes = isSmall ? this.#buffer : new Uint8Array(maxBytes);
    request.count = 0;
    let at = 0;
    for (const value of values) request.push(at, (at = write(value, request.bytes, at)));
    return request;
  }
}

/** A string or a Uint8Array in place of a list would be spread into its characters or bytes. */
export function listOf<Item>(items: Iterable<Item>, what: string): readonly Item[] {
  if (isList(items)) return [...items];
  throw new TypeError(`${what} must be an array or another iterable.`);
}

export const pairWords = (pairs: Iterable<readonly [Input, Input]>): Input[] =>
  listOf(pairs, 'The pairs').flatMap((pair) => listOf(pair, 'A pair'));

function textOrBytes(value: Input): string | Uint8Array {
  if (typeof value === 'string' || value instanceof Uint8Array) return value;
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') {
    if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return String(value);
    throw new TypeError(`${value} is not an exact number: pass a string or a bigint.`);
  }
  const found = isList(value) ? 'a list' : value === null ? 'null' : typeof value;
  throw new TypeError(`An argument must be a string, a number or a Uint8Array, not ${found}.`);
}

/** Returns the offset after the value. */
function write(value: string | Uint8Array, bytes: Uint8Array, at: number): number {
  if (typeof value !== 'string') {
    bytes.set(value, at);
    return at + value.length;
  }
  let i = 0;
  if (value.length <= SHORT_TEXT_LENGTH)
    for (; i < value.length && value.charCodeAt(i) < 0x80; i++) bytes[at + i] = value.charCodeAt(i);
  if (i === value.length) return at + i;
  // The encoder would write U+FFFD, and so make one member of several.
  if (LONE_SURROGATE.test(value)) throw new TypeError('A string holds half of a surrogate pair, which has no UTF-8.');
  return at + encoder.encodeInto(value, bytes.subarray(at)).written;
}
