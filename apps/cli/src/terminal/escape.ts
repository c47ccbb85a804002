import { isUtf8 } from 'node:buffer';

/** What can move the cursor, start an escape sequence or reorder a line. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\x07': '\\a', '\b': '\\b' };
const EXCERPT_BYTES = 60;

const hex = (bytes: Buffer): string => bytes.toString('hex').replace(/../g, '\\x$&');

/** Text that is safe to show, on one line. */
export const harmless = (text: string): string => text.replace(UNSAFE, (char) => NAMED[char] ?? hex(Buffer.from(char)));

function decode(bytes: Buffer, escape: (text: string) => string): string {
  if (isUtf8(bytes)) return escape(bytes.toString());
  return bytes
    .toString('latin1')
    .replace(/([\x80-\xff]+)|[^\x80-\xff]+/g, (run, high) => (high ? hex(Buffer.from(run, 'latin1')) : escape(run)));
}

/** Bytes as text that is safe to show, on one line. */
export const shown = (bytes: Buffer): string => decode(bytes, harmless);

/** Bytes in double quotes, in the form that the prompt reads back as the same bytes. */
export const quoted = (bytes: Buffer): string =>
  `"${decode(bytes, (text) => harmless(text.replace(/["\\]/g, '\\$&')))}"`;

/** The start of a value, quoted for a message. */
export function excerpt(value: Uint8Array | string): string {
  const bytes = Buffer.from(value.slice(0, 4 * EXCERPT_BYTES));
  if (bytes.length <= EXCERPT_BYTES) return quoted(bytes);
  let end = EXCERPT_BYTES;
  while (end > EXCERPT_BYTES - 3 && (bytes[end] & 0xc0) === 0x80) end--;
  return `${quoted(bytes.subarray(0, end))}...`;
}
