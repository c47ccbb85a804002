import { wholeUnits as wholeByteUnits, type Chunks } from '@setwise/tables/internal';

export const asBuffer = ({ buffer, byteOffset, length }: Uint8Array): Buffer => Buffer.from(buffer, byteOffset, length);

/** Cuts input again so that every block but the last ends with the separator that `lastSeparator` found. */
export async function* wholeUnits(chunks: Chunks, lastSeparator: (chunk: Buffer) => number): AsyncIterable<Buffer> {
  for await (const block of wholeByteUnits(chunks, (chunk) => lastSeparator(asBuffer(chunk)))) yield asBuffer(block);
}
