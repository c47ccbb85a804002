import { MAX_UNIT_BYTES, wholeUnits, type Chunks, type Peeked } from '../input/chunks.js';
import { lineFeedsIn, notUtf8, textLines, utf8Of, type Line } from '../input/lines.js';
import { TableError } from '../messages.js';

/** An array of objects, or any array that is spread over lines. `["key", "member"]` on one line is JSON Lines. */
const ARRAY_START = /^\s*\[(\s*\{(?!\s*"base64"\s*:)|\s*\[|[ \t\r]*\n|\s*\]\s*$)/;
const COMMA = 44;

/** The text of each value of JSON Lines, or of each element of one JSON array, in batches. */
export function jsonValues({ head, chunks }: Peeked): AsyncIterable<Line[]> {
  return ARRAY_START.test(new TextDecoder().decode(head)) ? arrayElements(chunks) : textLines(chunks);
}

/** Finds only where the elements end, so that the array is never held whole. JSON.parse checks each of them later. */
async function* arrayElements(chunks: Chunks): AsyncIterable<Line[]> {
  let depth = 0;
  let isInString = false;
  let isEscaped = false;
  let held = '';
  /** The line on which the held text starts. */
  let line = 1;

  // The array may be one long line. A comma is never part of a longer character, so a block can end there.
  for await (const bytes of wholeUnits(chunks, (chunk) => chunk.lastIndexOf(COMMA))) {
    const block = utf8Of(bytes);
    if (block === undefined) throw notUtf8(bytes, line);
    const elements: Line[] = [];
    let start = 0;
    const cut = (end: number): void => {
      const spaced = held + block.slice(start, end);
      const text = spaced.trim();
      const textLine = line + lineFeedsIn(spaced.slice(0, spaced.length - spaced.trimStart().length));
      if (text) elements.push({ text, line: textLine });
      line += lineFeedsIn(spaced);
      held = '';
      start = end + 1;
    };
    for (let at = 0; at < block.length; at++) {
      const char = block[at];
      if (isInString) {
        isInString = isEscaped || char !== '"';
        isEscaped = !isEscaped && char === '\\';
      } else if (char === '"') {
        isInString = true;
      } else if (char === '[' || char === '{') {
        if (depth === 0 && char === '[') cut(at);
        depth++;
      } else if (char === ']' || char === '}') {
        depth--;
        if (depth === 0) cut(char === ']' ? at : at + 1);
      } else if (char === ',' && depth === 1) {
        cut(at);
      }
    }
    held += block.slice(start);
    if (held.length > MAX_UNIT_BYTES) throw new TableError(`line ${line}: a value is over ${MAX_UNIT_BYTES >> 20} MiB`);
    yield elements;
  }
  if (depth !== 0 || held.trim()) throw new TableError(`line ${line}: the JSON array does not end where the file does`);
}
