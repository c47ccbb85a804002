import { RdbWriter, spanOfLatin1 } from '@setwise/protocol';
import { VERSION } from '../environment/version.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import type { Snapshot } from '../keyspace/snapshot.js';
import { NO_DEADLINE, type Storage } from '../storage/index.js';
import { typeOf } from '../values/index.js';
import { PIECE_BYTES } from '../values/record/value-type.js';

/** Each key costs more than its bytes, so a piece of small ones ends sooner. */
const KEYS_PER_PIECE = 1024;

/** The keyspace as it was when this was made, as an RDB file. Make it between groups of changes. */
export class SnapshotWriter {
  readonly #snapshot: Snapshot;
  readonly #pieces: Generator<Uint8Array, void, void>;

  /** The options are those of `RdbWriter.file`. */
  constructor(keyspace: Keyspace, options: Parameters<typeof RdbWriter.file>[0] = {}) {
    const ctime = String(Math.floor(keyspace.clock.nowMs / 1000));
    const writer = RdbWriter.file({ ...options, aux: { 'setwise-ver': VERSION, ctime, ...options.aux } });
    for (const { source } of keyspace.libraries.all) writer.functionLibrary(spanOfLatin1(source));
    this.#snapshot = keyspace.snapshot();
    this.#pieces = this.#write(writer, keyspace.storage);
  }

  /** One short slice of work. The piece is valid until the next call. At the end, or if it throws, it has closed. */
  next(): Uint8Array | undefined {
    return this.#pieces.next().value ?? undefined;
  }

  /** Stops early. It may be called again. */
  close(): void {
    this.#pieces.return();
    this.#snapshot.close();
  }

  *#write(writer: RdbWriter, storage: Storage): Generator<Uint8Array, void, void> {
    try {
      for (let keyCount = 1, item; (item = this.#snapshot.next()); keyCount++) {
        const { db, key, entry } = item;
        writer.key(db, key, entry.deadlineMs === NO_DEADLINE ? undefined : entry.deadlineMs);
        yield* typeOf(entry).writeRdb(storage, writer, entry);
        const isDue = writer.pendingBytes >= PIECE_BYTES || keyCount % KEYS_PER_PIECE === 0;
        if (isDue && writer.pendingBytes > 0) yield writer.take();
      }
    } finally {
      this.#snapshot.close();
    }
    writer.end();
    yield writer.take();
  }
}
