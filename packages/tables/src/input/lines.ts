import { TableError } from '../messages.js';
import { wholeUnits, type Chunks } from './chunks.js';

const LF = 10;
const SHOWN_BYTES = 30;
const strictDecoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export interface Line {
  text: string;
  line: number;
}

/** The text of some bytes, or undefined if they are not UTF-8. */
export function utf8Of(bytes: Uint8Array): string | undefined {
  try {
    return strictDecoder.decode(bytes);
  } catch {
    return undefined;
  }
}

export function lineFeedsIn(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** Blocks of whole lines. A line that is not UTF-8 ends them with an error, after the lines before it. */
export async function* textBlocks(chunks: Chunks): AsyncIterable<string> {
  let line = 1;
  for await (const block of wholeUnits(chunks, (chunk) => chunk.lastIndexOf(LF))) {
    const whole = utf8Of(block);
    if (whole !== undefined) {
      line += lineFeedsIn(whole);
      yield whole;
      continue;
    }
    for (let start = 0; start < block.length; line++) {
      const end = block.indexOf(LF, start) + 1 || block.length;
      const text = utf8Of(block.subarray(start, end));
      if (text === undefined) throw notUtf8(block.subarray(start, end), line);
      yield text;
      start = end;
    }
  }
}

/** The error shows the first word that is not UTF-8, with `\xNN` for each byte outside ASCII. */
export function notUtf8(bytes: Uint8Array, line: number): TableError {
  const isGap = (byte: number): boolean => ' ,;\t\r\n"'.includes(String.fromCharCode(byte));
  let word = bytes;
  for (let start = 0, end = 0; end <= bytes.length; end++) {
    if (end < bytes.length && !isGap(bytes[end])) continue;
    word = bytes.subarray(start, end);
    if (utf8Of(word) === undefined) break;
    start = end + 1;
  }
  const shown = Array.from(word.subarray(0, SHOWN_BYTES), (byte) =>
    byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : `\\x${byte.toString(16).padStart(2, '0')}`,
  );
  const advice = "name the file's encoding, as in --encoding windows-1252";
  return new TableError(`line ${line}: "${shown.join('')}" is not UTF-8: ${advice}`, 'encoding');
}

/** The lines that are not blank, trimmed, in batches. */
export async function* textLines(chunks: Chunks): AsyncIterable<Line[]> {
  let first = 1;
  for await (const block of textBlocks(chunks)) {
    const lines = block.split('\n').map((text, index) => ({ text: text.trim(), line: first + index }));
    first += lines.length - 1;
    yield lines.filter(({ text }) => text);
  }
}
