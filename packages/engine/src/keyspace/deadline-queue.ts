import type { Column, Storage } from '../storage/index.js';

/** Makes sure that a later write to this place cannot fail for want of memory. */
export function reserve(column: Column, index: number): void {
  if (column.get(index) !== 0) return;
  column.set(index, 1);
  column.set(index, 0);
}

/** Ids ordered by a time: a binary heap that knows each id's place, so any id can be moved or removed. */
export class DeadlineQueue {
  size = 0;
  /** By place, from 1. */
  readonly #ids: Column;
  /** By id; 0 when it is not queued. */
  readonly #places: Column;
  readonly #timesMs: Column;

  constructor(storage: Storage) {
    this.#ids = storage.createInt32Column();
    this.#places = storage.createInt32Column();
    this.#timesMs = storage.createFloat64Column();
  }

  /** The id with the earliest time. The queue must not be empty. */
  get first(): number {
    return this.#ids.get(1);
  }

  /** 0 when the id is not queued. */
  timeOf(id: number): number {
    return this.#timesMs.get(id);
  }

  /** After this, `set` cannot fail for this id. */
  reserve(id: number): void {
    reserve(this.#ids, this.size + 1);
    reserve(this.#places, id);
    reserve(this.#timesMs, id);
  }

  /** A time of 0 takes the id out. */
  set(id: number, timeMs: number): void {
    const place = this.#places.get(id);
    if (place === 0 && timeMs === 0) return;
    this.#timesMs.set(id, timeMs);
    if (timeMs !== 0) return this.#settle(id, place === 0 ? ++this.size : place);
    this.#places.set(id, 0);
    const last = this.#ids.get(this.size--);
    if (last !== id) this.#settle(last, place);
  }

  /** Up to `max` ids whose time is before `timeMs`, in no order. It costs what it finds. */
  before(timeMs: number, max: number): number[] {
    const found: number[] = [];
    const visit = (place: number): void => {
      if (place > this.size || found.length === max || this.#timeAt(place) >= timeMs) return;
      found.push(this.#ids.get(place));
      visit(2 * place);
      visit(2 * place + 1);
    };
    visit(1);
    return found;
  }

  release(): void {
    for (const column of [this.#ids, this.#places, this.#timesMs]) column.release();
  }

  /** Puts `id` in the hole at `place`, moving the hole up or down until the order holds. */
  #settle(id: number, place: number): void {
    const timeMs = this.timeOf(id);
    for (; place > 1 && this.#timeAt(place >> 1) > timeMs; place >>= 1) this.#put(this.#ids.get(place >> 1), place);
    for (let child = 2 * place; child <= this.size; place = child, child *= 2) {
      if (child < this.size && this.#timeAt(child + 1) < this.#timeAt(child)) child++;
      if (this.#timeAt(child) >= timeMs) break;
      this.#put(this.#ids.get(child), place);
    }
    this.#put(id, place);
  }

  #timeAt(place: number): number {
    return this.timeOf(this.#ids.get(place));
  }

  #put(id: number, place: number): void {
    this.#ids.set(place, id);
    this.#places.set(id, place);
  }
}
