import { NO_DEADLINE, ReplayError, type Engine } from '@setwise/engine/internal';
import { latin1Of, spanOfLatin1, textOf, type RdbFileOptions, type Span } from '@setwise/protocol';

/** Past this size, the deadlines of further keys of other types are not recorded. */
const MAX_DEADLINE_BYTES = 128 * 2 ** 20;
/** Past this size, a full sync fetches the lost keys again. */
const MAX_BYTES = 512 * 2 ** 20;
/** Roughly what a record takes, beside its key's name. */
const RECORD_BYTES = 100;

/** The aux fields by which a replica's snapshot passes the records on. Each holds a JSON list of rows. */
const ROWS_AUX = 'setwise-missing-';
const ROWS_PER_AUX = 1000;
const INCOMPLETE_AUX = 'setwise-unrecorded-deadlines';
type Row = [db: number, name: string, type: string, deadlineMs: number];

/** Setwise holds a type if the engine has the command that makes it. */
const MAKER_OF_TYPE = new Map(
  Object.entries({
    string: 'set',
    set: 'sadd',
    zset: 'zadd',
    hash: 'hset',
    list: 'rpush',
    stream: 'xadd',
    array: 'arset',
  }),
);

/** The type of a key that an unknown command may have made. It may not exist at all. */
export const ANY_TYPE = 'any';
/** The type of a key of which it is only known that Setwise does not hold its type. */
export const OTHER_TYPE = 'other';
export const UNKNOWN_DEADLINE = -1;

export interface MissingKey {
  /** As TYPE names it, or `ANY_TYPE` or `OTHER_TYPE`. */
  readonly type: string;
  /** Unix milliseconds, `NO_DEADLINE` or `UNKNOWN_DEADLINE`. */
  readonly deadlineMs: number;
  /** Whether Setwise holds keys of this type. */
  readonly isLost: boolean;
}

export function missingKey({ commands }: Engine, type: string, deadlineMs: number): MissingKey {
  const maker = MAKER_OF_TYPE.get(type);
  return { type, deadlineMs, isLost: maker !== undefined && commands.get(maker) !== undefined };
}

/**
 * The keys that the primary has and this replica lacks, as far as a later command can depend on them:
 *
 * - A lost key has a type that Setwise holds, and a value that it could not work out. Editing it would invent a value.
 * - A key of another type is recorded only while it has a deadline, which SET with KEEPTTL would give to a string.
 * - A key of `ANY_TYPE` is an argument of a command that Setwise does not know.
 */
export class MissingKeys {
  /** Whether a key that has no record may have a deadline on the primary. */
  hasUnrecordedDeadlines = false;
  readonly #databases = new Map<number, Map<string, MissingKey>>();
  readonly #lostOfType = new Map<string, number>();
  #sizeBytes = 0;

  get isEmpty(): boolean {
    return this.#sizeBytes === 0 && !this.hasUnrecordedDeadlines;
  }

  get lostCount(): number {
    return [...this.#lostOfType.values()].reduce((sum, count) => sum + count, 0);
  }

  get lostStringCount(): number {
    return this.#lostOfType.get('string') ?? 0;
  }

  /** For a key that this server does not hold. */
  get(db: number, key: Span): MissingKey | undefined {
    return this.#databases.get(db)?.get(latin1Of(key));
  }

  /** Replaces the key's record. Undefined says that the key is held here, or that nothing depends on it. */
  set(db: number, key: Span, record: MissingKey | undefined): void {
    const isNeeded = record !== undefined && (record.type === ANY_TYPE || record.isLost);
    const isWanted = isNeeded || (record !== undefined && record.deadlineMs !== NO_DEADLINE);
    if (!isWanted && this.#sizeBytes === 0) return;

    const name = latin1Of(key);
    const records = this.#recordsOf(db);
    const former = records.get(name);
    if (former) this.#count(name, former, -1);
    records.delete(name);
    if (!isWanted) return;
    if (!isNeeded && this.#sizeBytes > MAX_DEADLINE_BYTES) {
      this.hasUnrecordedDeadlines = true;
      return;
    }
    if (this.#sizeBytes > MAX_BYTES) throw new ReplayError('too many keys are missing to keep track of');
    records.set(name, record);
    this.#count(name, record, 1);
  }

  flush(db: number): void {
    for (const [name, record] of this.#recordsOf(db)) this.#count(name, record, -1);
    this.#databases.delete(db);
  }

  flushAll(): void {
    this.#databases.clear();
    this.#lostOfType.clear();
    this.#sizeBytes = 0;
    this.hasUnrecordedDeadlines = false;
  }

  swap(db: number, other: number): void {
    const [first, second] = [this.#recordsOf(db), this.#recordsOf(other)];
    this.#databases.set(db, second).set(other, first);
  }

  /** The records as aux fields of a snapshot, because a replica of this server gets the same stream. */
  get aux(): Record<string, string> {
    const rows: Row[] = [];
    for (const [db, records] of this.#databases) {
      for (const [name, { type, deadlineMs }] of records) rows.push([db, name, type, deadlineMs]);
    }
    const aux: Record<string, string> = this.hasUnrecordedDeadlines ? { [INCOMPLETE_AUX]: '1' } : {};
    for (let at = 0; at < rows.length; at += ROWS_PER_AUX) {
      aux[ROWS_AUX + at] = JSON.stringify(rows.slice(at, at + ROWS_PER_AUX));
    }
    return aux;
  }

  /** Fills the records from a snapshot while it is read. */
  snapshotListeners(engine: Engine): RdbFileOptions {
    return {
      onSkippedKey: (db, key, type, deadlineMs) => {
        this.set(db, key, missingKey(engine, type, deadlineMs === undefined ? NO_DEADLINE : Math.max(1, deadlineMs)));
      },
      onAux: (field, value) => {
        if (latin1Of(field) === INCOMPLETE_AUX) this.hasUnrecordedDeadlines = true;
        if (!latin1Of(field).startsWith(ROWS_AUX)) return;
        for (const [db, name, type, deadlineMs] of JSON.parse(textOf(value)) as Row[]) {
          this.set(db, spanOfLatin1(name), missingKey(engine, type, deadlineMs));
        }
      },
    };
  }

  #recordsOf(db: number): Map<string, MissingKey> {
    if (!this.#databases.has(db)) this.#databases.set(db, new Map());
    return this.#databases.get(db)!;
  }

  #count(name: string, { type, isLost }: MissingKey, sign: 1 | -1): void {
    this.#sizeBytes += sign * (RECORD_BYTES + name.length);
    if (isLost) this.#lostOfType.set(type, (this.#lostOfType.get(type) ?? 0) + sign);
  }
}
