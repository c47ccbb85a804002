import { Crc64 } from '@setwise/protocol';

// The log is a header and then frames. Numbers are little-endian, checksums CRC-64.
// docs/reference/data-folder.md has it in full.
//   header:  | "SETWISE LOG\n" | version, 32 bits | id, 64 bits | checksum of all that |
//   frame:   | own offset, low 32 bits | body length, 24 bits | kind | body's checksum | checksum of all that | body |

export const LOG_NAME = 'setwise.log';
/** The name of a log that was switched off, once a snapshot has replaced it. */
export const RETIRED_LOG_NAME = 'setwise.log.old';
export const LOG_VERSION = 2;
/** Before this version, a log's snapshot is an RDB file. */
export const FIRST_PACKED_VERSION = 2;
export const HEADER_BYTES = 32;
export const FRAME_HEAD_BYTES = 24;
export const MAX_BODY_BYTES = 1024 * 1024;

const MAGIC = 'SETWISE LOG\n';
const VERSION_AT = 12;
const ID_AT = 16;
const HEADER_CHECKSUM_AT = 24;
const LENGTH_AT = 4;
const KIND_AT = 7;
const BODY_CHECKSUM_AT = 8;
const HEAD_CHECKSUM_AT = 16;

export const FrameKind = {
  /** A piece of the snapshot: the data at the instant when the log began. */
  snapshot: 1,
  /** A piece of a batch of commands. It counts only if the batch's last piece follows. */
  changesPart: 2,
  /** The last piece of a batch, and mostly the only one. */
  changes: 3,
  /**
   * Has no body. It ends the snapshot, and is written at a clean stop, so that damage to the frame before it is never
   * taken for a torn tail.
   */
  seal: 4,
} as const;
export type FrameKind = (typeof FrameKind)[keyof typeof FrameKind];

const checksumOf = (bytes: Uint8Array, start: number, end: number): Crc64 => new Crc64().update(bytes, start, end);

/** An id is 16 hexadecimal digits. */
export function encodeHeader(id: string): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.write(MAGIC);
  header.writeUInt32LE(LOG_VERSION, VERSION_AT);
  header.write(id, ID_AT, 'hex');
  checksumOf(header, 0, HEADER_CHECKSUM_AT).writeTo(header, HEADER_CHECKSUM_AT);
  return header;
}

/** Undefined if it is not the header of a log of any version. */
export function decodeHeader(header: Buffer): { version: number; id: string; isIntact: boolean } | undefined {
  if (header.length < HEADER_BYTES || header.toString('latin1', 0, VERSION_AT) !== MAGIC) return undefined;
  return {
    version: header.readUInt32LE(VERSION_AT),
    id: header.toString('hex', ID_AT, HEADER_CHECKSUM_AT),
    isIntact: checksumOf(header, 0, HEADER_CHECKSUM_AT).matches(header, HEADER_CHECKSUM_AT),
  };
}

/** Lays a frame out at the start of `target`, and returns it. */
export function encodeFrame(target: Buffer, offset: number, kind: FrameKind, body: Uint8Array): Uint8Array {
  const end = FRAME_HEAD_BYTES + body.length;
  target.set(body, FRAME_HEAD_BYTES);
  target.writeUInt32LE(offset >>> 0, 0);
  target.writeUIntLE(body.length, LENGTH_AT, 3);
  target[KIND_AT] = kind;
  checksumOf(target, FRAME_HEAD_BYTES, end).writeTo(target, BODY_CHECKSUM_AT);
  checksumOf(target, 0, HEAD_CHECKSUM_AT).writeTo(target, HEAD_CHECKSUM_AT);
  return target.subarray(0, end);
}

/** A head names its own place, so the bytes of a frame that a user stored as a value are not taken for one. */
export const isFrameHead = (bytes: Buffer, at: number, offset: number): boolean =>
  at + FRAME_HEAD_BYTES <= bytes.length &&
  bytes.readUInt32LE(at) === offset >>> 0 &&
  checksumOf(bytes, at, at + HEAD_CHECKSUM_AT).matches(bytes, at + HEAD_CHECKSUM_AT) &&
  bodyBytesOf(bytes, at) <= MAX_BODY_BYTES &&
  kindOf(bytes, at) >= FrameKind.snapshot &&
  kindOf(bytes, at) <= FrameKind.seal;

export const bodyBytesOf = (bytes: Buffer, head: number): number => bytes.readUIntLE(head + LENGTH_AT, 3);

export const kindOf = (bytes: Buffer, head: number): FrameKind => bytes[head + KIND_AT] as FrameKind;

export function isBodyIntact(bytes: Buffer, head: number): boolean {
  const start = head + FRAME_HEAD_BYTES;
  return checksumOf(bytes, start, start + bodyBytesOf(bytes, head)).matches(bytes, head + BODY_CHECKSUM_AT);
}
