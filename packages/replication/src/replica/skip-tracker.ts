import type { InfoFields, Logger } from '@setwise/engine/internal';
import { textOf, type Span } from '@setwise/protocol';
import { MissingKeys } from './missing-keys.js';

/** Bounds the log, whatever names a primary sends. */
const MAX_LOGGED_KINDS = 256;
const LOGGED_KEY_BYTES = 128;

/** The field by which a replica's snapshot passes `SkipTracker.hasSkipped` on to its own replicas. */
const HAS_SKIPPED_AUX = 'setwise-omits';

/** What a Redis primary has and this replica lacks. All of it is counted, and each kind of it is logged once. */
export class SkipTracker {
  /** Whether a Redis at the same point of the history may hold something that is absent here. */
  hasSkipped = false;
  missing = new MissingKeys();
  readonly #log: Logger;
  readonly #logged = new Set<string>();
  #skippedKeys = 0;
  #skippedCommands = 0;
  #unknownCommands = 0;
  #removedKeys = 0;

  constructor(log: Logger) {
    this.#log = log;
  }

  get fields(): InfoFields {
    return {
      repl_skipped_keys: this.#skippedKeys,
      repl_skipped_commands: this.#skippedCommands,
      repl_unknown_commands: this.#unknownCommands,
      repl_removed_keys: this.#removedKeys,
      repl_lost_keys: this.missing.lostCount,
      repl_lost_strings: this.missing.lostStringCount,
    };
  }

  /** The aux fields that tell a replica of this server what its snapshot lacks. */
  get aux(): Record<string, string> {
    return { ...(this.hasSkipped && { [HAS_SKIPPED_AUX]: '1' }), ...this.missing.aux };
  }

  /** A full sync has replaced the data. */
  afterFullSync(
    skippedByType: ReadonlyMap<string, number>,
    aux: ReadonlyMap<string, string>,
    missing: MissingKeys,
  ): void {
    this.missing = missing;
    this.#skippedKeys = [...skippedByType.values()].reduce((sum, count) => sum + count, 0);
    this.hasSkipped = this.#skippedKeys > 0 || aux.has(HAS_SKIPPED_AUX);
    if (this.#skippedKeys === 0) return;
    this.#log.warn({ types: Object.fromEntries(skippedByType) }, 'Skipped keys of types that Setwise lacks');
  }

  /** After a promotion, the data here is all that there is. */
  afterPromotion(): void {
    const { lostCount } = this.missing;
    if (lostCount > 0) this.#log.warn({ keys: lostCount }, 'Promoted without keys that the old primary has');
    this.hasSkipped = false;
    this.missing.flushAll();
  }

  countSkipped(command: string): void {
    this.hasSkipped = true;
    this.#skippedCommands++;
    this.#logOnce({ command }, 'Skipping a command that Setwise cannot apply');
  }

  countUnknown(command: string): void {
    this.#unknownCommands++;
    this.countSkipped(command);
  }

  countRemoved(command: string, { bytes, start, end }: Span): void {
    this.hasSkipped = true;
    this.#removedKeys++;
    const key = textOf({ bytes, start, end: Math.min(end, start + LOGGED_KEY_BYTES) });
    this.#logOnce({ command, key }, 'Removed a key that the primary changed in a way that Setwise cannot follow');
  }

  #logOnce(fields: { command: string; key?: string }, message: string): void {
    const kind = `${fields.command} ${message}`;
    if (this.#logged.has(kind) || this.#logged.size >= MAX_LOGGED_KINDS) return;
    this.#logged.add(kind);
    this.#log.warn(fields, message);
  }
}
