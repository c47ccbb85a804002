import { SLOT_COUNT } from '@setwise/protocol';
import type { Column, Storage } from '../storage/index.js';

/** A link holds one more than a row, so that the zeros of a new column mean "no row". */
const NO_LINK = 0;

/** The rows of a key table by their cluster slot, as one doubly linked list for each slot. It takes 8 bytes a key. */
export class SlotIndex {
  readonly #firsts = new Int32Array(SLOT_COUNT);
  readonly #counts = new Int32Array(SLOT_COUNT);
  readonly #next: Column;
  readonly #previous: Column;

  constructor(storage: Storage) {
    this.#next = storage.createInt32Column();
    this.#previous = storage.createInt32Column();
  }

  countIn(slot: number): number {
    return this.#counts[slot];
  }

  rowsIn(slot: number, limit: number): number[] {
    const rows: number[] = [];
    for (let link = this.#firsts[slot]; link !== NO_LINK && rows.length < limit; link = this.#next.get(link - 1)) {
      rows.push(link - 1);
    }
    return rows;
  }

  /** Makes sure that adding this row cannot fail for want of memory. */
  reserve(row: number): void {
    this.#next.reserve(row);
    this.#previous.reserve(row);
  }

  add(row: number, slot: number): void {
    const first = this.#firsts[slot];
    this.#next.set(row, first);
    this.#previous.set(row, NO_LINK);
    if (first !== NO_LINK) this.#previous.set(first - 1, row + 1);
    this.#firsts[slot] = row + 1;
    this.#counts[slot]++;
  }

  remove(row: number, slot: number): void {
    const next = this.#next.get(row);
    const previous = this.#previous.get(row);
    if (next !== NO_LINK) this.#previous.set(next - 1, previous);
    if (previous === NO_LINK) this.#firsts[slot] = next;
    else this.#next.set(previous - 1, next);
    this.#counts[slot]--;
  }

  release(): void {
    this.#next.release();
    this.#previous.release();
  }
}
