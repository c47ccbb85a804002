import type { InfoFields, Logger } from '@setwise/engine/host';
import { latin1Of, textOf, type Span } from '@setwise/protocol';

/** Bounds the log, whatever names a primary sends. */
const MAX_LOGGED_KINDS = 256;
const LOGGED_KEY_BYTES = 128;

/** The field by which a replica's snapshot passes `Omissions.isAny` on to its own replicas. */
export const OMITS_AUX = 'setwise-omits';

/** What a Redis primary has and this replica lacks. All of it is counted, and each kind of it is logged once. */
export class Omissions {
  /** Whether a Redis at the same point of the history may hold something that is absent here. */
  isAny = false;
  readonly #log: Logger;
  readonly #logged = new Set<string>();
  /** By database: strings that the primary has changed in ways that Setwise lacks. Editing one would invent a value. */
  #lostStrings: (Set<string> | undefined)[] = [];
  #skippedKeys = 0;
  #skippedCommands = 0;
  #removedKeys = 0;

  constructor(log: Logger) {
    this.#log = log;
  }

  get lostStringCount(): number {
    return this.#lostStrings.reduce((sum, names) => sum + (names?.size ?? 0), 0);
  }

  get hasLostStrings(): boolean {
    return this.#lostStrings.length > 0;
  }

  get fields(): InfoFields {
    return {
      repl_skipped_keys: this.#skippedKeys,
      repl_skipped_commands: this.#skippedCommands,
      repl_removed_keys: this.#removedKeys,
      repl_lost_strings: this.lostStringCount,
    };
  }

  /** A full sync has brought every string. */
  startOver(skippedByType: ReadonlyMap<string, number>, aux: ReadonlyMap<string, string>): void {
    this.#lostStrings = [];
    this.#skippedKeys = [...skippedByType.values()].reduce((sum, count) => sum + count, 0);
    this.isAny = this.#skippedKeys > 0 || aux.has(OMITS_AUX);
    if (this.#skippedKeys === 0) return;
    this.#log.warn({ types: Object.fromEntries(skippedByType) }, 'Skipped keys of types that Setwise lacks');
  }

  /** After a promotion, the data here is all that there is. */
  forget(): void {
    this.isAny = false;
    this.#lostStrings = [];
  }

  skipped(command: string): void {
    this.isAny = true;
    this.#skippedCommands++;
    this.#logOnce({ command }, 'Skipping a command that Setwise cannot apply');
  }

  removed(command: string, { bytes, start, end }: Span): void {
    this.#removedKeys++;
    const key = textOf({ bytes, start, end: Math.min(end, start + LOGGED_KEY_BYTES) });
    this.#logOnce({ command, key }, 'Removed a key that the primary changed in a way that Setwise cannot follow');
  }

  isLost(db: number, key: Span): boolean {
    return this.#lostStrings[db]?.has(latin1Of(key)) ?? false;
  }

  markLost(db: number, key: Span, isLost: boolean): void {
    if (isLost) (this.#lostStrings[db] ??= new Set()).add(latin1Of(key));
    else this.#lostStrings[db]?.delete(latin1Of(key));
  }

  flush(db: number | 'all'): void {
    if (db === 'all') this.#lostStrings = [];
    else this.#lostStrings[db]?.clear();
  }

  swap(db: number, other: number): void {
    const lost = this.#lostStrings;
    [lost[db], lost[other]] = [lost[other], lost[db]];
  }

  #logOnce(fields: { command: string; key?: string }, message: string): void {
    const kind = `${fields.command} ${message}`;
    if (this.#logged.has(kind) || this.#logged.size >= MAX_LOGGED_KINDS) return;
    this.#logged.add(kind);
    this.#log.warn(fields, message);
  }
}
