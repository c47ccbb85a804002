import { Crc64 } from '@setwise/protocol';
import type { Disk, DiskFile } from './disk.js';

const CHUNK_BYTES = 256 * 1024;
const SAMPLE_BYTES = 4096;

function withFile<T>(disk: Disk, name: string, read: (file: DiskFile) => T): T {
  const file = disk.open(name, 'read');
  try {
    return read(file);
  } finally {
    file.close();
  }
}

/** Reads a file from `offset` to its end. Each chunk is valid until the next is read. */
export function* chunksOf(disk: Disk, name: string, offset = 0, chunkBytes = CHUNK_BYTES): Generator<Uint8Array> {
  const file = disk.open(name, 'read');
  try {
    const buffer = new Uint8Array(chunkBytes);
    for (let chunk; (chunk = file.read(buffer, offset)).length > 0; offset += chunk.length) yield chunk;
  } finally {
    file.close();
  }
}

export interface Sample {
  readonly head: Uint8Array;
  readonly sizeBytes: number;
  /** A checksum of the file's two ends. The end of a snapshot holds the checksum of all the rest. */
  readonly fingerprint: string;
}

/** Reads only the two ends of a file. */
export const sampleOf = (disk: Disk, name: string): Sample =>
  withFile(disk, name, (file) => {
    const sizeBytes = file.sizeBytes();
    const head = file.read(new Uint8Array(SAMPLE_BYTES), 0);
    const tail = file.read(new Uint8Array(SAMPLE_BYTES), Math.max(0, sizeBytes - SAMPLE_BYTES));
    const checksum = Buffer.alloc(8);
    new Crc64().update(head, 0, head.length).update(tail, 0, tail.length).writeTo(checksum, 0);
    return { head, sizeBytes, fingerprint: checksum.toString('hex') };
  });

/** A text that changes whenever a log or a snapshot is appended to or replaced. */
export function versionOf(disk: Disk, name: string): string {
  const { sizeBytes, fingerprint } = sampleOf(disk, name);
  return `${sizeBytes}-${fingerprint}`;
}
