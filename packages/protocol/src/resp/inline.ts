import type { Span } from '../bytes/span.js';
import { Request } from '../commands/request.js';
import { CR, LF, SPACE } from './ascii.js';
import { ProtocolError } from './protocol-error.js';

const TAB = 0x09;
const DOUBLE_QUOTE = 0x22;
const SINGLE_QUOTE = 0x27;
const BACKSLASH = 0x5c;
const LOWER_X = 0x78;
/** What `\a`, `\b`, `\n`, `\r` and `\t` stand for. Any other escaped byte stands for itself. */
const ESCAPES: Readonly<Record<number, number | undefined>> = { 0x61: 0x07, 0x62: 0x08, 0x6e: LF, 0x72: CR, 0x74: TAB };

const isBlank = (byte: number): boolean => byte === SPACE || (byte >= TAB && byte <= CR);
const endsBareWord = (byte: number): boolean => byte === SPACE || byte === TAB || byte === LF || byte === CR;
const hexValue = (byte: number): number => Number.parseInt(String.fromCharCode(byte), 16);

/**
 * Splits a line into arguments as Redis does for an inline command, a prompt or a config file: at blanks, with
 * `"double quotes"` that take escapes such as `\n` and `\xff`, and `'single quotes'` that take only `\'`.
 * A blank line gives no arguments. The request has bytes of its own.
 *
 * @throws ProtocolError if a quote is left open, or something other than a blank follows a closing quote.
 */
export function splitInline({ bytes, start, end }: Span, request: Request = new Request()): Request {
  const words = (request.bytes = new Uint8Array(end - start));
  request.count = 0;
  let length = 0;
  for (let at = start; at < end; at++) {
    if (isBlank(bytes[at])) continue;
    const wordStart = length;
    let quote = 0;
    for (; at < end; at++) {
      let byte = bytes[at];
      if (quote === 0) {
        if (endsBareWord(byte)) break;
        if (byte === DOUBLE_QUOTE || byte === SINGLE_QUOTE) {
          quote = byte;
          continue;
        }
      } else if (byte === quote) {
        if (++at === end || isBlank(bytes[at])) quote = 0;
        break;
      } else if (byte === BACKSLASH && at + 1 < end && (quote === DOUBLE_QUOTE || bytes[at + 1] === SINGLE_QUOTE)) {
        byte = bytes[++at];
        const code = byte === LOWER_X && at + 2 < end ? 16 * hexValue(bytes[at + 1]) + hexValue(bytes[at + 2]) : NaN;
        if (code >= 0) at += 2;
        byte = code >= 0 ? code : (ESCAPES[byte] ?? byte);
      }
      words[length++] = byte;
    }
    if (quote !== 0) throw new ProtocolError('unbalanced quotes in request');
    request.push(wordStart, length);
  }
  return request;
}
