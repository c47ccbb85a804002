import type { DiskFile } from '../disk/disk.js';
import { encodeFrame, encodeHeader, FRAME_HEAD_BYTES, FrameKind, HEADER_BYTES, MAX_BODY_BYTES } from './format.js';

const NO_BODY = new Uint8Array(0);
const scratch = Buffer.allocUnsafeSlow(FRAME_HEAD_BYTES + MAX_BODY_BYTES);

/** The writing end of one log file. An append that throws leaves the end where it was, so it can be tried again. */
export class LogFile {
  readonly file: DiskFile;
  sizeBytes: number;
  /** The size of the file when its snapshot ended. */
  baseBytes: number;

  constructor(file: DiskFile, sizeBytes: number, baseBytes: number) {
    this.file = file;
    this.sizeBytes = sizeBytes;
    this.baseBytes = baseBytes;
  }

  static begin(file: DiskFile, id: string): LogFile {
    file.write(encodeHeader(id), 0);
    return new LogFile(file, HEADER_BYTES, HEADER_BYTES);
  }

  appendSnapshot(piece: Uint8Array): void {
    this.#append(piece, FrameKind.snapshot, FrameKind.snapshot);
  }

  endSnapshot(): void {
    this.seal();
    this.baseBytes = this.sizeBytes;
  }

  /** A batch is recovered whole or not at all. */
  appendBatch(commands: Uint8Array): void {
    this.#append(commands, FrameKind.changesPart, FrameKind.changes);
  }

  seal(): void {
    this.#append(NO_BODY, FrameKind.seal, FrameKind.seal);
  }

  /** Throws unless the file could grow by that much. A crash meanwhile leaves a torn tail. */
  probe(roomBytes: number): void {
    try {
      this.file.write(new Uint8Array(roomBytes), this.sizeBytes);
    } finally {
      this.file.truncate(this.sizeBytes);
    }
  }

  #append(bytes: Uint8Array, kind: FrameKind, lastKind: FrameKind): void {
    let offset = this.sizeBytes;
    let at = 0;
    do {
      const body = bytes.length <= MAX_BODY_BYTES ? bytes : bytes.subarray(at, at + MAX_BODY_BYTES);
      at += body.length;
      const frame = encodeFrame(scratch, offset, at < bytes.length ? kind : lastKind, body);
      this.file.write(frame, offset);
      offset += frame.length;
    } while (at < bytes.length);
    this.sizeBytes = offset;
  }
}
