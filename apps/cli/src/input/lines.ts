import { isUtf8 } from 'node:buffer';
import { LineError } from '../failure.js';
import { excerpt } from '../terminal/escape.js';
import type { Chunks } from './source.js';

const LF = 10;
/** The longest line of text, or member of a tab-separated line: a little under the longest string in JavaScript. */
export const MAX_UNIT_BYTES = 500 * 1024 * 1024;

/**
 * Cuts input again so that no block ends in the middle of a unit, such as a line. Every block but the last ends with
 * the separator that `lastSeparator` found.
 */
export async function* wholeUnits(chunks: Chunks, lastSeparator: (chunk: Buffer) => number): Chunks {
  let held: Buffer[] = [];
  let heldBytes = 0;
  for await (const chunk of chunks) {
    const cut = lastSeparator(chunk) + 1;
    if (cut > 0) {
      yield Buffer.concat([...held, chunk.subarray(0, cut)]);
      held = [];
      heldBytes = 0;
    }
    held.push(chunk.subarray(cut));
    heldBytes += chunk.length - cut;
    if (heldBytes > MAX_UNIT_BYTES) throw new Error(`a line goes on for more than ${MAX_UNIT_BYTES >> 20} MiB`);
  }
  if (heldBytes > 0) yield Buffer.concat(held);
}

/** Blocks of whole lines of UTF-8. A line that is not ends them with an error, after the lines before it. */
export async function* utf8Blocks(chunks: Chunks): Chunks {
  let line = 1;
  for await (const block of wholeUnits(chunks, (chunk) => chunk.lastIndexOf(LF))) {
    const valid = isUtf8(block);
    for (let start = 0; start < block.length; line++) {
      const end = block.indexOf(LF, start) + 1 || block.length;
      if (!valid && !isUtf8(block.subarray(start, end))) {
        yield block.subarray(0, start);
        throw new LineError(line, notUtf8(block.subarray(start, end)));
      }
      start = end;
    }
    yield block;
  }
}

function notUtf8(line: Buffer): string {
  const words = line.toString('latin1').split(/[ ,;\t\r\n"]/);
  const word = words.map((text) => Buffer.from(text, 'latin1')).find((bytes) => !isUtf8(bytes)) ?? line;
  return `${excerpt(word)} is not UTF-8: name the file's encoding, as in --encoding windows-1252`;
}

/** Calls `onLine` with each line that is not blank, trimmed, and awaits `pause` after each block of them. */
export async function forEachLine(
  chunks: Chunks,
  onLine: (text: string, line: number) => void,
  pause: () => Promise<void>,
): Promise<void> {
  let line = 1;
  for await (const block of utf8Blocks(chunks)) {
    const lines = block.toString().split('\n');
    lines.forEach((untrimmed, index) => {
      const text = untrimmed.trim();
      if (text) onLine(text, line + index);
    });
    line += lines.length - 1;
    await pause();
  }
}
