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
  readonly #settings: Readonly<ReplicationSettings>;

  constructor(settings: Readonly<ReplicationSettings>) {
    this.#settings = settings;
  }

  append(bytes: Uint8Array): void {
    this.offset += bytes.length;
    this.backlog!.append(bytes, this.#settings.backlogBytes);
    this.listener?.appended(bytes);
  }

  /** What a replica at this point lacks, or undefined if it needs a full sync. */
  since(id: string, offset: number): Uint8Array[] | undefined {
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
    this.backlog = new Backlog();
    this.listener?.renamed();
  }
}
