import { SnapshotLoader } from '@setwise/engine/host';
import { RdbError } from '@setwise/protocol';
import type { Context } from '../context.js';
import type { DiskFile } from '../disk/disk.js';
import { decodeHeader, FrameKind, HEADER_BYTES, LOG_NAME, LOG_VERSION } from './format.js';
import { FrameReader } from './frame-reader.js';
import { LogFile } from './log-file.js';
import { ReplayError, Replayer } from './replayer.js';

export interface RecoveredLog {
  /** Where the snapshot ends. */
  readonly baseBytes: number;
  /** Where the last whole batch ends. */
  readonly wholeBytes: number;
  /** How much follows that: a write that a crash interrupted, which was never acknowledged as safe. */
  readonly tornBytes: number;
}

/** Reads the log into an empty engine. It alters no file, and its errors tell the operator what to do. */
export class Recovery {
  readonly id: string;
  readonly #context: Context;
  readonly #frames: FrameReader;
  readonly #path: string;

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
    this.#frames = new FrameReader(file);
  }

  async load(): Promise<RecoveredLog> {
    const { firstChanges, baseBytes } = this.#loadSnapshot();
    const replayer = new Replayer(this.#context.engine);
    try {
      const wholeBytes = await this.#replay(replayer, firstChanges);
      return { baseBytes, wholeBytes, tornBytes: this.#frames.sizeBytes - wholeBytes };
    } finally {
      replayer.close();
    }
  }

  /** The file was synced to the snapshot's end before it got its name, so no fault up to there is a torn write. */
  #loadSnapshot(): { firstChanges: number; baseBytes: number } {
    const loader = new SnapshotLoader(this.#context.engine.keyspace, { checksum: false });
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
      try {
        if (frame.kind === FrameKind.changes) await replayer.run([...parts.splice(0), frame.body]);
      } catch (error) {
        throw error instanceof ReplayError
          ? this.#damagedChanges(batchStart, 'cannot be replayed', error.message)
          : error;
      }
      batchStart = frame.end;
    }
    if (!this.#frames.hasFrameAfter(offset)) return batchStart;
    throw this.#damagedChanges(offset, 'is damaged', 'a frame fails its checksum, and others follow it');
  }

  #damagedSnapshot(offset: number, cause: string): Error {
    return new Error(
      `${this.#path} is damaged at byte offset ${offset}: ${cause}. No file was changed. Restore it from a backup, ` +
        `or move it away to start from ${this.#context.settings.dumpName} if there is one.`,
    );
  }

  #damagedChanges(offset: number, state: string, cause: string): Error {
    return new Error(
      `${this.#path} ${state} at byte offset ${offset}: ${cause}. No file was changed. Restore it from a backup, or ` +
        `give up every write from there on: keep a copy, then run truncate -s ${offset} ${JSON.stringify(this.#path)}`,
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
