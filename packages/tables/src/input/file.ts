import { TableError } from '../messages.js';
import { concat, type Chunks } from './chunks.js';

const CHUNK_BYTES = 64 * 1024;
/** A workbook or a Parquet file is not read from start to end, so one that comes compressed is unpacked into memory. */
const MAX_UNPACKED_BYTES = 512 * 1024 * 1024;

/** The part of a `File` that is needed. It is read in pieces, and more than once. */
export interface TableFile {
  readonly name: string;
  readonly size: number;
  slice(start: number, end: number): { arrayBuffer(): Promise<ArrayBuffer> };
}

/** Hears how much of a file has been read, from 0 to 1. */
export type OnFraction = (fraction: number) => void;

export const bytesAt = async (file: TableFile, start: number, end: number): Promise<Uint8Array> =>
  new Uint8Array(await file.slice(start, Math.min(end, file.size)).arrayBuffer());

export async function* chunksOfFile(file: TableFile, onFraction: OnFraction): Chunks {
  for (let start = 0; start < file.size; start += CHUNK_BYTES) {
    const chunk = await bytesAt(file, start, start + CHUNK_BYTES);
    onFraction((start + chunk.length) / file.size);
    yield chunk;
  }
}

export async function fileInMemory(name: string, chunks: Chunks): Promise<TableFile> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    pieces.push(chunk);
    size += chunk.length;
    if (size > MAX_UNPACKED_BYTES) {
      throw new TableError(`${name} unpacks to more than ${MAX_UNPACKED_BYTES >> 20} MiB: unpack it first`);
    }
  }
  const bytes = concat(pieces);
  return { name, size, slice: (start, end) => ({ arrayBuffer: async () => bytes.slice(start, end).buffer }) };
}
