import type { DiskFile } from '../disk/disk.js';
import { bodyBytesOf, FRAME_HEAD_BYTES, isBodyIntact, isFrameHead, kindOf, MAX_BODY_BYTES } from './format.js';
import type { FrameKind } from './format.js';

const MAX_FRAME_BYTES = FRAME_HEAD_BYTES + MAX_BODY_BYTES;

export interface Frame {
  readonly kind: FrameKind;
  /** Valid until the next read. */
  readonly body: Uint8Array;
  /** Where the next frame starts. */
  readonly end: number;
}

/** Reads a log's frames through a window, so small ones do not cost a system call each. */
export class FrameReader {
  readonly sizeBytes: number;
  readonly #file: DiskFile;
  readonly #buffer = Buffer.allocUnsafeSlow(2 * MAX_FRAME_BYTES);
  #window = this.#buffer.subarray(0, 0);
  #windowOffset = 0;

  constructor(file: DiskFile) {
    this.#file = file;
    this.sizeBytes = file.sizeBytes();
  }

  /** Undefined unless a whole frame lies there and matches its checksums. */
  frameAt(offset: number): Frame | undefined {
    const end = this.#announcedEnd(offset);
    if (end === undefined || end > this.sizeBytes) return undefined;
    const head = this.#cover(offset, end);
    if (!isBodyIntact(this.#window, head)) return undefined;
    const body = this.#window.subarray(head + FRAME_HEAD_BYTES, head + end - offset);
    return { kind: kindOf(this.#window, head), body, end };
  }

  /** Whether any frame was begun after the bad one at `offset`. If so, that one is not the tail of a write. */
  hasFrameAfter(offset: number): boolean {
    for (let at = this.#announcedEnd(offset) ?? offset + 1; at < this.sizeBytes; at++) {
      if (this.#announcedEnd(at) !== undefined) return true;
    }
    return false;
  }

  #announcedEnd(offset: number): number | undefined {
    if (offset + FRAME_HEAD_BYTES > this.sizeBytes) return undefined;
    const head = this.#cover(offset, offset + FRAME_HEAD_BYTES);
    if (!isFrameHead(this.#window, head, offset)) return undefined;
    return offset + FRAME_HEAD_BYTES + bodyBytesOf(this.#window, head);
  }

  /** Brings that part of the file into the window, and returns where it starts there. */
  #cover(start: number, end: number): number {
    if (start < this.#windowOffset || end > this.#windowOffset + this.#window.length) {
      this.#window = this.#buffer.subarray(0, this.#file.read(this.#buffer, start).length);
      this.#windowOffset = start;
    }
    return start - this.#windowOffset;
  }
}
