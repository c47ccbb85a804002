import type { ReplySink } from '@setwise/protocol';
import { EMPTY_SET, type SetId, type Storage } from '../storage/index.js';

/** One step of a long reply writes at most this many members, and stops once it has written this many bytes. */
export const MEMBERS_PER_STEP = 4096;
export const BYTES_PER_STEP = 256 * 1024;

const page = new Int32Array(MEMBERS_PER_STEP);

/** Reads a list from start to end. */
export interface MemberReader {
  readonly remaining: number;
  /** How many of the next members, at most `max`, one step may write. It is 0 only if `max` is, or none remains. */
  stepCount(max: number): number;
  /** Writes the next `count` members, which must remain, as bulk strings. */
  write(sink: ReplySink, count: number): void;
  close(): void;
}

/** A set that no longer changes, shared by its readers and freed after the last. */
export class MemberList {
  readonly length: number;
  readonly #storage: Storage;
  /** It is borrowed. */
  readonly set: SetId;
  #holders = 1;

  /** Takes the set. The maker is the first holder. */
  constructor(storage: Storage, set: SetId = EMPTY_SET) {
    this.#storage = storage;
    this.set = set;
    this.length = storage.sets.size(set);
  }

  /** Whether one step can write all of it. */
  get isShort(): boolean {
    return stepCountOf(this.#storage, this.set, 0, this.length) === this.length;
  }

  open(): MemberReader {
    let cursor = 0;
    let isOpen = true;
    this.#holders++;
    const reader = {
      remaining: this.length,
      stepCount: (max: number): number => stepCountOf(this.#storage, this.set, cursor, Math.min(max, reader.remaining)),
      write: (sink: ReplySink, count: number): void => {
        cursor = writeMembers(this.#storage, this.set, cursor, count, sink);
        reader.remaining -= count;
      },
      close: (): void => {
        if (isOpen) this.release();
        isOpen = false;
      },
    };
    return reader;
  }

  release(): void {
    if (--this.#holders === 0 && this.set !== EMPTY_SET) this.#storage.sets.free(this.set);
  }
}

/** How many of the `count` members that a set has from `cursor` on fit in one step. */
export function stepCountOf({ algebra, members }: Storage, set: SetId, cursor: number, count: number): number {
  const max = Math.min(count, MEMBERS_PER_STEP);
  if (members.surelyFit(max, BYTES_PER_STEP)) return max;
  return members.countFitting(page, algebra.read(set, cursor, page, max), BYTES_PER_STEP);
}

/** Writes the `count` members that a set has from `cursor` on, and returns the cursor after them. */
export function writeMembers(storage: Storage, set: SetId, cursor: number, count: number, sink: ReplySink): number {
  for (let left = count; left > 0; left -= MEMBERS_PER_STEP) {
    const read = storage.algebra.read(set, cursor, page, Math.min(left, MEMBERS_PER_STEP));
    cursor = storage.algebra.cursorAfter(page[read - 1]);
    storage.members.write(page, read, sink);
  }
  return cursor;
}
