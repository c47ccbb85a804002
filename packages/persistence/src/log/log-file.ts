import { messageOf, type DiskFile } from '../disk/disk.js';
import { encodeFrame, encodeHeader, FRAME_HEAD_BYTES, FrameKind, HEADER_BYTES, MAX_BODY_BYTES } from './format.js';

/** A backlog grows although clients' writes are refused, because a primary's stream and expiry go on. */
const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;
const NO_BODY = new Uint8Array(0);
const scratch = Buffer.allocUnsafeSlow(FRAME_HEAD_BYTES + MAX_BODY_BYTES);

/** The file can no longer be brought up to date, so only a new log, written from a snapshot, will do. */
export class LogLostError extends Error {}

const lost = (cause: unknown): LogLostError => new LogLostError(messageOf(cause), { cause });

/** Appends frames to one log file. An append that throws leaves the end where it was, so it can be tried again. */
export class LogFile {
  sizeBytes: number;
  /** The size of the file when its snapshot ended. */
  baseBytes: number;
  /** The size of the batches that are queued and not yet written. */
  backlogBytes = 0;
  readonly #file: DiskFile;
  readonly #backlog: Uint8Array[] = [];
  #syncedBytes = 0;

  constructor(file: DiskFile, sizeBytes: number, baseBytes: number) {
    this.#file = file;
    this.sizeBytes = sizeBytes;
    this.baseBytes = baseBytes;
  }

  static begin(file: DiskFile, id: string): LogFile {
    file.write(encodeHeader(id), 0);
    return new LogFile(file, HEADER_BYTES, HEADER_BYTES);
  }

  get isSynced(): boolean {
    return this.#syncedBytes === this.sizeBytes;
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

  queue(batch: Uint8Array): void {
    if (this.backlogBytes > MAX_BACKLOG_BYTES) throw new LogLostError('too many changes are waiting for room');
    this.#backlog.push(batch);
    this.backlogBytes += batch.length;
  }

  /** Appends the queued batches. If it throws, those that were not written stay queued for another try. */
  drain(): void {
    let written = 0;
    try {
      for (; written < this.#backlog.length; written++) {
        this.appendBatch(this.#backlog[written]);
        this.backlogBytes -= this.#backlog[written].length;
      }
    } finally {
      this.#backlog.splice(0, written);
    }
  }

  /** Throws `LogLostError`, because the system may have dropped the bytes of a failed sync. */
  syncNow(): void {
    try {
      this.#file.syncNow();
    } catch (cause) {
      throw lost(cause);
    }
    this.#syncedBytes = this.sizeBytes;
  }

  /** Syncs in the background. Rejects with `LogLostError`. */
  async sync(): Promise<void> {
    const { sizeBytes } = this;
    try {
      await this.#file.sync();
    } catch (cause) {
      throw lost(cause);
    }
    this.#syncedBytes = Math.max(this.#syncedBytes, sizeBytes);
  }

  close(): void {
    this.#file.close();
  }

  seal(): void {
    this.#append(NO_BODY, FrameKind.seal, FrameKind.seal);
  }

  /** Throws unless the file could grow by that much. A crash meanwhile leaves a torn tail. */
  probe(roomBytes: number): void {
    try {
      this.#file.write(new Uint8Array(roomBytes), this.sizeBytes);
    } finally {
      this.#file.truncate(this.sizeBytes);
    }
  }

  #append(bytes: Uint8Array, kind: FrameKind, lastKind: FrameKind): void {
    let offset = this.sizeBytes;
    let at = 0;
    do {
      const body = bytes.length <= MAX_BODY_BYTES ? bytes : bytes.subarray(at, at + MAX_BODY_BYTES);
      at += body.length;
      const frame = encodeFrame(scratch, offset, at < bytes.length ? kind : lastKind, body);
      this.#file.write(frame, offset);
      offset += frame.length;
    } while (at < bytes.length);
    this.sizeBytes = offset;
  }
}
