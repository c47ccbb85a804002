import { TableError } from '../messages.js';

export type Chunks = AsyncIterable<Uint8Array>;

/** How much of the input is looked at to tell its format, encoding and delimiter. */
const HEAD_BYTES = 64 * 1024;
/** The longest line of text, or member of a tab-separated line: a little under the longest string in JavaScript. */
export const MAX_UNIT_BYTES = 500 * 1024 * 1024;

/** Input whose start can be looked at first. `chunks` still begins with the head. */
export interface Peeked {
  head: Uint8Array;
  chunks: Chunks;
}

export function concat(pieces: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((sizeBytes, piece) => sizeBytes + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    whole.set(piece, offset);
    offset += piece.length;
  }
  return whole;
}

export const startsWithHex = (bytes: Uint8Array, hex: string): boolean =>
  (hex.match(/../g) ?? []).every((pair, index) => bytes[index] === parseInt(pair, 16));

export async function peek(chunks: Chunks): Promise<Peeked> {
  const iterator = chunks[Symbol.asyncIterator]();
  const pieces: Uint8Array[] = [];
  for (let sizeBytes = 0; sizeBytes < HEAD_BYTES;) {
    const { done, value } = await iterator.next();
    if (done) break;
    pieces.push(value);
    sizeBytes += value.length;
  }
  const start = concat(pieces);
  async function* all(): Chunks {
    yield start;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head: start.subarray(0, HEAD_BYTES), chunks: all() };
}

/**
 * Cuts input again so that no block ends in the middle of a unit, such as a line. Every block but the last ends with
 * the separator that `lastSeparator` found.
 */
export async function* wholeUnits(chunks: Chunks, lastSeparator: (chunk: Uint8Array) => number): Chunks {
  let held: Uint8Array[] = [];
  let heldBytes = 0;
  for await (const chunk of chunks) {
    const cut = lastSeparator(chunk) + 1;
    if (cut > 0) {
      yield concat([...held, chunk.subarray(0, cut)]);
      held = [];
      heldBytes = 0;
    }
    held.push(chunk.subarray(cut));
    heldBytes += chunk.length - cut;
    if (heldBytes > MAX_UNIT_BYTES) throw new TableError(`a line goes on for more than ${MAX_UNIT_BYTES >> 20} MiB`);
  }
  if (heldBytes > 0) yield concat(held);
}

/** Not every browser can iterate over a stream itself. */
export async function* chunksOfStream(stream: ReadableStream<Uint8Array>): Chunks {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    // A stream that failed has thrown its error above.
    await reader.cancel().catch(() => {});
  }
}
