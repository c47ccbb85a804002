import { NO_DEADLINE, ReplayError, type Args, type Database, type Engine } from '@setwise/engine/internal';
import type { Span } from '@setwise/protocol';
import { ANY_TYPE, missingKey, OTHER_TYPE, UNKNOWN_DEADLINE, type MissingKey } from './missing-keys.js';
import type { KeyEffect } from './redis-commands.js';
import type { SkipTracker } from './skip-tracker.js';

/** Keeps the data right where a command is not applied: it removes the keys that the command wrote, and records them. */
export class Invalidator {
  readonly #engine: Engine;
  readonly #skips: SkipTracker;

  constructor(engine: Engine, skips: SkipTracker) {
    this.#engine = engine;
    this.#skips = skips;
  }

  holds(db: Database, key: Span): boolean {
    return this.#withExpiredKeys(() => db.has(key));
  }

  /** The deadline that the key has on the primary, which may be `NO_DEADLINE` or `UNKNOWN_DEADLINE`. */
  deadlineOf(db: Database, key: Span): number {
    const { missing } = this.#skips;
    const known = this.#withExpiredKeys(() => db.findEntry(key)) ?? missing.get(db.index, key);
    return known?.deadlineMs ?? (missing.hasUnrecordedDeadlines ? UNKNOWN_DEADLINE : NO_DEADLINE);
  }

  /** The primary's key is now as `record` says, and its value is not known here. */
  remove(command: string, db: Database, key: Span, record: MissingKey | undefined): void {
    if (this.#withExpiredKeys(() => db.delete(key))) this.#skips.countRemoved(command, key);
    this.#skips.missing.set(db.index, key, record);
  }

  /** The primary made a change to a value of this type, and the result is not known here. */
  lose(command: string, db: Database, key: Span, type: string, change: KeyEffect): void {
    const formerMs = change === 'replaces' ? NO_DEADLINE : this.deadlineOf(db, key);
    // The key may have gone with its last element, and its deadline with it.
    const isUncertain = change === 'shrinks' && formerMs !== NO_DEADLINE;
    this.remove(command, db, key, missingKey(this.#engine, type, isUncertain ? UNKNOWN_DEADLINE : formerMs));
  }

  /** The primary gave a new deadline to a key that is not held here. */
  noteDeadline(db: Database, key: Span, deadlineMs: number): void {
    const { missing } = this.#skips;
    const type = missing.get(db.index, key)?.type ?? OTHER_TYPE;
    missing.set(db.index, key, missingKey(this.#engine, type, deadlineMs));
  }

  /** Any argument of an unknown command may be a key that it changed or made. */
  skipUnknown(db: Database, args: Args): void {
    const { missing } = this.#skips;
    const name = args.word(0);
    const keys = args.from(1);
    this.#skips.countUnknown(name);
    if (keys.length === 0) throw new ReplayError(`${name} is unknown here, and may have changed any key`);
    if (keys.some((key) => this.holds(db, key))) {
      throw new ReplayError(`${name} is unknown here, and names a key that this server holds`);
    }
    for (const key of keys) {
      const former = missing.get(db.index, key);
      // A lost key stays in the count of lost keys.
      missing.set(db.index, key, missingKey(this.#engine, former?.isLost ? former.type : ANY_TYPE, UNKNOWN_DEADLINE));
    }
  }

  /** A key that has expired by this server's clock is only hidden. It counts until the primary deletes it. */
  #withExpiredKeys<T>(work: () => T): T {
    return this.#engine.keyspace.expiry.whilePaused(work);
  }
}
