import type { LiveQuery } from '../query/live-query.js';
import type { ResultChange } from '../query/watch-update.js';
import type { Watcher } from './watcher.js';

/** About what each key of a watched expression takes on the JavaScript heap, beside its name, and what each watch does. */
const KEY_BYTES = 896;
export const WATCH_BYTES = 512;
const MIN_MEASURED_CHANGES = 256;

export interface Watch {
  readonly id: number;
  readonly watcher: Watcher;
  readonly topic: Topic;
  readonly isCountOnly: boolean;
  /** It is new, or it missed a change. */
  needsReset: boolean;
}

/** What a refresh did to a topic's result. */
export interface Refresh {
  readonly change: ResultChange;
  readonly hasNewCount: boolean;
}

/** One live query, with everyone who watches it. */
export class Topic {
  readonly watches = new Set<Watch>();
  /** What the expression takes on the JavaScript heap. */
  readonly expressionBytes: number;
  /** What the result took in storage when it was last measured. */
  pageBytes: number;
  #changesUntilMeasured = 0;

  constructor(
    readonly identity: string,
    readonly query: LiveQuery,
  ) {
    this.expressionBytes = query.expression.keys.reduce(
      (sum, { start, end }) => sum + KEY_BYTES + 3 * (end - start),
      0,
    );
    this.pageBytes = query.sizeBytes;
  }

  get sizeBytes(): number {
    return this.expressionBytes + this.pageBytes;
  }

  refresh(): Refresh {
    const { query } = this;
    const formerCount = query.count;
    const change = query.refresh(this.#needsMembers());
    // Measuring costs a step for each leaf, so it waits until a fair share of the result may have changed.
    const changes = Math.max(change.added.length + change.removed.length, Math.abs(change.count - formerCount));
    this.#changesUntilMeasured -= changes;
    if (this.#changesUntilMeasured < 0) {
      this.pageBytes = query.sizeBytes;
      this.#changesUntilMeasured = Math.max(MIN_MEASURED_CHANGES, change.count / 8);
    }
    return { change, hasNewCount: change.count !== formerCount };
  }

  #needsMembers(): boolean {
    for (const { isCountOnly } of this.watches) if (!isCountOnly) return true;
    return false;
  }
}
