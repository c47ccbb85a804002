import { randomBytes } from 'node:crypto';
import type { ReplicationSettings } from '../settings.js';
import { Backlog } from './backlog.js';

/** The field of a snapshot that gives `History.database`. */
export const STREAM_DATABASE_AUX = 'repl-stream-db';

const newHistoryId = (): string => randomBytes(20).toString('hex');

export interface HistoryListener {
  /** The bytes are borrowed. */
  appended(bytes: Uint8Array): void;
  /** The id has changed, which a replica can only learn by connecting again. */
  renamed(): void;
  /** Whether a replica that is not a Setwise is connected. */
  readonly hasRedis: boolean;
  /** Such replicas cannot apply what comes next, and must take a full sync. */
  dropRedis(): void;
}

/**
 * The stream of commands that this server's data is the result of. Two servers at the same id and offset have the same
 * data. A primary writes it; a replica copies its primary's, so it can serve replicas and take the primary's place.
 */
export class History {
  id = newHistoryId();
  /** The bytes of the stream so far. */
  offset = 0;
  /** On a replica, the database that the stream has selected. A primary repeats SELECT for each new reader. */
  database = 0;
  /** The id that the stream had up to `offset`, which replicas of the former primary still use. */
  previous: { readonly id: string; readonly offset: number } | undefined;
  /** Undefined until the first sync in either role, so that a lone server pays nothing. */
  backlog: Backlog | undefined;
  listener: HistoryListener | undefined;
  /** A Redis cannot resume from before this offset, because it would miss a change. */
  #redisFloor = 0;
  #isRedisLeftOut = false;
  readonly #settings: Readonly<ReplicationSettings>;

  constructor(settings: Readonly<ReplicationSettings>) {
    this.#settings = settings;
  }

  append(bytes: Uint8Array): void {
    this.offset += bytes.length;
    if (this.#isRedisLeftOut) this.#redisFloor = this.offset;
    this.backlog!.append(bytes, this.#settings.backlogBytes);
    this.listener?.appended(bytes);
  }

  /** Says that the bytes which are appended from now on, until `includeRedis`, hold a change that a Redis would miss. */
  leaveRedisOut(): void {
    this.#isRedisLeftOut = true;
    this.listener?.dropRedis();
  }

  includeRedis(): void {
    this.#isRedisLeftOut = false;
  }

  /** What a replica at this point lacks, or undefined if it needs a full sync. */
  since(id: string, offset: number, isSetwise: boolean): Uint8Array[] | undefined {
    if (!isSetwise && offset < this.#redisFloor) return undefined;
    const { backlog, previous } = this;
    const sharedEnd = id === this.id ? this.offset : id === previous?.id ? previous.offset : -Infinity;
    if (!backlog || offset > sharedEnd || this.offset - offset > backlog.length) return undefined;
    return backlog.last(this.offset - offset);
  }

  /** The stream goes on under a new primary. */
  branch(id = newHistoryId()): void {
    this.previous = { id: this.id, offset: this.offset };
    this.id = id;
    this.listener?.renamed();
  }

  /** The data no longer follows from the stream so far. */
  restart(id = newHistoryId(), offset = this.offset): void {
    this.id = id;
    this.offset = offset;
    this.previous = undefined;
    this.#redisFloor = 0;
    this.backlog = new Backlog();
    this.listener?.renamed();
  }
}
