import type { Random } from '../environment/random.js';
import type { Column, Storage } from '../storage/index.js';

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

  /** One of the queued ids, each as likely as any other. The queue must not be empty. */
  pick(random: Random): number {
    return this.#ids.get(1 + random.below(this.size));
  }

  /** 0 when the id is not queued. */
  timeOf(id: number): number {
    return this.#timesMs.get(id);
  }

  /** After this, `set` cannot fail for this id. */
  reserve(id: number): void {
    this.#ids.reserve(this.size + 1);
    this.#places.reserve(id);
    this.#timesMs.reserve(id);
  }

  /** A time of 0 takes the id out. */
  set(id: number, timeMs: number): void {
    const place = this.#places.get(id);
    if (place === 0 && timeMs === 0) return;
    this.#timesMs.set(id, timeMs);
    if (timeMs !== 0) return this.#sift(id, place === 0 ? ++this.size : place);
    this.#places.set(id, 0);
    const last = this.#ids.get(this.size--);
    if (last !== id) this.#sift(last, place);
  }

  release(): void {
    for (const column of [this.#ids, this.#places, this.#timesMs]) column.release();
  }

  /** Puts `id` in the hole at `place`, moving the hole up or down until the order holds. */
  #sift(id: number, place: number): void {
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
