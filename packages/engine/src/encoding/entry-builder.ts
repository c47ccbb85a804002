import type { RdbValueVisitor } from '@setwise/protocol';
import type { Entry } from '../entries/entry.js';
import { NO_DEADLINE, type Storage } from '../storage/index.js';
import { VALUE_TYPES } from '../values/index.js';
import type { ValueReader } from '../values/record/value-type.js';

/** Turns the values that an RDB reader finds into entries, through the reader of each value type. */
export class EntryBuilder {
  readonly visitor: RdbValueVisitor;
  /** The deadline that the next entry gets. */
  deadlineMs = NO_DEADLINE;
  readonly #readers: readonly ValueReader[];

  /** `take` gets each entry, and frees it if it fails. */
  constructor(storage: Storage, take: (entry: Entry) => void) {
    this.#readers = VALUE_TYPES.map((type) =>
      type.readRdb(storage, (value, memberDeadlines) => take(type.entryOf(value, this.deadlineMs, memberDeadlines))),
    );
    this.visitor = Object.assign({}, ...this.#readers.map((reader) => reader.visitor));
  }

  /** Must end each slice of reading. */
  flush(): void {
    for (const reader of this.#readers) reader.flush?.();
  }

  /** Frees the value that is unfinished, if there is one. */
  discard(): void {
    for (const reader of this.#readers) reader.discard?.();
  }
}
