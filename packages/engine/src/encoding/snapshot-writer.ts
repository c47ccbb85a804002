import { RdbWriter, spanOfLatin1 } from '@setwise/protocol';
import { VERSION } from '../environment/version.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import type { Snapshot, SnapshotItem } from '../keyspace/snapshot.js';
import { NO_DEADLINE, type Storage } from '../storage/index.js';
import { typeOf } from '../values/index.js';
import { PIECE_BYTES, type Pieces } from '../values/record/value-type.js';

/** Each key costs more than its bytes, so a piece of small ones ends sooner. */
const KEYS_PER_PIECE = 1024;

/** The keyspace as it was when this was made, as an RDB file. Make it between groups of changes. */
export class SnapshotWriter {
  protected readonly storage: Storage;
  protected readonly rdb: RdbWriter;
  readonly #snapshot: Snapshot;
  readonly #pieces: Pieces;

  /** The options are those of `RdbWriter.file`. */
  constructor(keyspace: Keyspace, options: Parameters<typeof RdbWriter.file>[0] = {}) {
    const ctime = String(Math.floor(keyspace.clock.nowMs / 1000));
    this.storage = keyspace.storage;
    this.rdb = RdbWriter.file({ ...options, aux: { 'setwise-ver': VERSION, ctime, ...options.aux } });
    for (const { source } of keyspace.libraries.all) this.rdb.functionLibrary(spanOfLatin1(source));
    this.#snapshot = keyspace.snapshot();
    this.#pieces = this.#write();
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

  protected get pendingBytes(): number {
    return this.rdb.pendingBytes;
  }

  protected take(): Uint8Array {
    return this.rdb.take();
  }

  protected writeItem({ db, key, entry }: SnapshotItem): Pieces {
    this.rdb.key(db, key, entry.deadlineMs === NO_DEADLINE ? undefined : entry.deadlineMs);
    return typeOf(entry).writeRdb(this.storage, this.rdb, entry);
  }

  *#write(): Pieces {
    try {
      for (let keyCount = 1, item; (item = this.#snapshot.next()); keyCount++) {
        yield* this.writeItem(item);
        if (this.pendingBytes >= PIECE_BYTES || (keyCount % KEYS_PER_PIECE === 0 && this.pendingBytes > 0))
          yield this.take();
      }
    } finally {
      this.#snapshot.close();
    }
    this.rdb.end();
    yield this.take();
  }
}
