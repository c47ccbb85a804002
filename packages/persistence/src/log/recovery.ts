import { PackedSnapshotLoader, ReplayError, SnapshotLoader, type Replayer } from '@setwise/engine/internal';
import { RdbError } from '@setwise/protocol';
import type { Context } from '../context.js';
import type { DiskFile } from '../disk/disk.js';
import { isOutOfMemory, outOfMemory } from '../load-errors.js';
import { decodeBookmark } from './bookmark.js';
import { decodeCheckpoint, type Checkpoint } from './checkpoint.js';
import { decodeHeader, FIRST_PACKED_VERSION, FrameKind, HEADER_BYTES, LOG_NAME, LOG_VERSION } from './format.js';
import { FrameReader } from './frame-reader.js';
import { LogFile } from './log-file.js';

export interface RecoveredLog {
  /** Where the snapshot ends. */
  readonly baseBytes: number;
  /** Where the last whole batch ends. */
  readonly wholeBytes: number;
  /** How much follows that: a write that a crash interrupted, which was never acknowledged as safe. */
  readonly tornBytes: number;
  /** The last checkpoint. A log written by Setwise 0.1 has none. */
  readonly checkpoint: Checkpoint | undefined;
  /** The bookmark that follows the last change, if one does. */
  readonly bookmark: string | undefined;
}

/** Reads the log into an empty engine. It alters no file, and its errors tell the operator what to do. */
export class Recovery {
  readonly id: string;
  readonly #context: Context;
  readonly #frames: FrameReader;
  readonly #path: string;
  readonly #version: number;
  #checkpoint: Checkpoint | undefined;

  constructor(context: Context, file: DiskFile) {
    this.#context = context;
    this.#path = context.disk.pathOf(LOG_NAME);
    const bytes = Buffer.alloc(HEADER_BYTES);
    const header = decodeHeader(bytes.subarray(0, file.read(bytes, 0).length));
    if (header && header.version > LOG_VERSION) {
      throw new Error(
        `${this.#path} is in log format ${header.version}, which is newer than this server's format ${LOG_VERSION}` +
          `${header.isIntact ? '' : ', or else its header is damaged'}. No file was changed. Start a newer Setwise.`,
      );
    }
    if (!header?.isIntact) throw this.#damagedSnapshot(0, 'it does not start with the header of a log');
    this.id = header.id;
    this.#version = header.version;
    this.#frames = new FrameReader(file);
  }

  async load(): Promise<RecoveredLog> {
    const { firstChanges, baseBytes } = this.#loadSnapshot();
    let bookmark: string | undefined;
    const replayer: Replayer = this.#context.engine.replay({
      address: 'log',
      localAddress: 'log',
      apply(command, request) {
        bookmark = decodeBookmark(command, request);
        return replayer.apply(command, request);
      },
    });
    try {
      const wholeBytes = await this.#replay(replayer, firstChanges);
      const tornBytes = this.#frames.sizeBytes - wholeBytes;
      return { baseBytes, wholeBytes, tornBytes, checkpoint: this.#checkpoint, bookmark };
    } finally {
      replayer.close();
      this.#context.engine.resetStats();
    }
  }

  /** The file was synced to the snapshot's end before it got its name, so no fault up to there is a torn write. */
  #loadSnapshot(): { firstChanges: number; baseBytes: number } {
    const { keyspace } = this.#context.engine;
    const isPacked = this.#version >= FIRST_PACKED_VERSION;
    const loader = isPacked ? new PackedSnapshotLoader(keyspace) : new SnapshotLoader(keyspace, { checksum: false });
    let firstChanges: number | undefined;
    let offset = HEADER_BYTES;
    try {
      for (;;) {
        const frame = this.#frames.frameAt(offset);
        if (!frame) throw this.#damagedSnapshot(offset, 'a frame of its snapshot is cut short or fails its checksum');
        if (frame.kind === FrameKind.seal) {
          loader.adopt();
          return { firstChanges: firstChanges ?? offset, baseBytes: frame.end };
        }
        if (frame.kind === FrameKind.snapshot) loader.feed(frame.body);
        else firstChanges ??= offset;
        offset = frame.end;
      }
    } catch (error) {
      loader.discard();
      if (isOutOfMemory(error)) throw outOfMemory(this.#path, error);
      throw error instanceof RdbError ? this.#damagedSnapshot(offset, error.message) : error;
    }
  }

  /** Returns where the last whole batch ends. */
  async #replay(replayer: Replayer, start: number): Promise<number> {
    const parts: Uint8Array[] = [];
    let batchStart = start;
    let offset = start;
    for (let frame; (frame = this.#frames.frameAt(offset)); offset = frame.end) {
      if (frame.kind === FrameKind.changesPart) {
        parts.push(Buffer.from(frame.body));
        continue;
      }
      if (frame.kind === FrameKind.changes)
        await this.#replayBatch(replayer, [...parts.splice(0), frame.body], batchStart);
      batchStart = frame.end;
    }
    if (!this.#frames.hasFrameAfter(offset)) return batchStart;
    throw this.#damagedChanges(offset);
  }

  async #replayBatch(replayer: Replayer, pieces: Uint8Array[], offset: number): Promise<void> {
    const checkpoint = decodeCheckpoint(pieces[0]);
    if (checkpoint) return void (this.#checkpoint = checkpoint);
    try {
      await replayer.replayAll(pieces);
      if (replayer.isUnfinished) throw new ReplayError('a batch ends inside a command');
    } catch (error) {
      if (!(error instanceof ReplayError)) throw error;
      throw isOutOfMemory(error) ? outOfMemory(this.#path, error) : this.#notReplayable(offset, error);
    }
  }

  /** The bytes are as they were written, so cutting the log would throw good writes away. */
  #notReplayable(offset: number, cause: ReplayError): Error {
    return new Error(
      `${this.#path} cannot be replayed at byte offset ${offset}: ${cause.message}. No file was changed. The log's ` +
        'checksums are right, so keep it as it is. Start the version of Setwise that wrote it, and run BGREWRITEAOF.',
      { cause },
    );
  }

  #damagedSnapshot(offset: number, cause: string): Error {
    return new Error(
      `${this.#path} is damaged at byte offset ${offset}: ${cause}. No file was changed. Restore it from a backup, ` +
        `or move it away to start from ${this.#context.settings.dumpName} if there is one.`,
    );
  }

  /** The offset is past the snapshot, since every frame up to the snapshot's end has been checked. */
  #damagedChanges(offset: number): Error {
    const quotedPath = `"${this.#path.replace(/["$`\\]/g, '\\$&')}"`;
    return new Error(
      `${this.#path} is damaged at byte offset ${offset}: a frame fails its checksum, and others follow it. No file ` +
        `was changed. ${this.#context.settings.dumpName} may hold later data. Restore a backup, or give up every ` +
        `write from there on: keep a copy of the folder, then run truncate -s ${offset} ${quotedPath}`,
    );
  }
}

/** Opens a recovered log for more writes, without its torn tail. */
export function reopenLog({ engine, disk }: Context, { baseBytes, wholeBytes, tornBytes }: RecoveredLog): LogFile {
  const file = disk.open(LOG_NAME, 'update');
  if (tornBytes > 0) {
    const fields = { file: disk.pathOf(LOG_NAME), offset: wholeBytes, tornBytes };
    engine.host.log.warn(fields, 'Cut a torn tail off the log: a write that a crash left unfinished');
    file.truncate(wholeBytes);
  }
  // A server that was killed may have left either unsynced, and what was loaded is about to be served.
  file.syncNow();
  disk.syncFolder();
  return new LogFile(file, wholeBytes, baseBytes);
}
