/**
 * A run of bytes inside a larger buffer, which is how keys and members travel without being copied.
 * A span is borrowed: whoever keeps one past the call that gave it must copy it.
 */
export interface Span {
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly end: number;
}

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** Under this length, a loop copies faster than a view can be made. */
const SHORT_COPY_BYTES = 48;
/** Keeps the arguments of one `String.fromCharCode` call well inside the stack. */
const STRING_PIECE_BYTES = 8192;

/** Text becomes UTF-8. */
export function spanOf(value: Uint8Array | string): Span {
  const bytes = typeof value === 'string' ? encoder.encode(value) : value;
  return { bytes, start: 0, end: bytes.length };
}

export const viewOf = ({ bytes, start, end }: Span): Uint8Array => bytes.subarray(start, end);

// Not `slice`, which on Node's Buffer is a view.
export const copyOf = (span: Span): Uint8Array => new Uint8Array(viewOf(span));

/** Reads UTF-8. Bytes that are not become U+FFFD, so use it for display, never for identity. */
export const textOf = (span: Span): string => decoder.decode(viewOf(span));

/** Up to this length, V8 keeps a growing string flat, and adding characters costs less than a view of the bytes. */
const SHORT_STRING_BYTES = 12;

/** One character per byte: a string that stands for the bytes exactly, fit to be the key of a Map. */
export function latin1Of({ bytes, start, end }: Span): string {
  let text = '';
  if (end - start <= SHORT_STRING_BYTES) {
    for (let at = start; at < end; at++) text += String.fromCharCode(bytes[at]);
    return text;
  }
  for (let at = start; at < end; at += STRING_PIECE_BYTES) {
    const piece = bytes.subarray(at, Math.min(end, at + STRING_PIECE_BYTES));
    text += String.fromCharCode.apply(null, piece as unknown as number[]);
  }
  return text;
}

export function spanOfLatin1(text: string): Span {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return spanOf(bytes);
}

/** Orders by bytes, as memcmp does, a prefix first. */
export function compareSpans(a: Span, b: Span): number {
  const shared = Math.min(a.end - a.start, b.end - b.start);
  for (let i = 0; i < shared; i++) {
    const difference = a.bytes[a.start + i] - b.bytes[b.start + i];
    if (difference !== 0) return difference;
  }
  return a.end - a.start - (b.end - b.start);
}

/** Copies `source[start..end)` to `target` at `at`, and returns the offset after it. */
export function copyBytes(source: Uint8Array, start: number, end: number, target: Uint8Array, at: number): number {
  if (end - start >= SHORT_COPY_BYTES) {
    target.set(source.subarray(start, end), at);
    return at + end - start;
  }
  while (start < end) target[at++] = source[start++];
  return at;
}
