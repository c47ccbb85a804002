import type { CommandBatch } from '@setwise/protocol';
import { NO_KEY, type KeyTable } from '../keyspace/key-table.js';
import { EMPTY_SET, KeyBatch, type Storage } from '../storage/index.js';

/** With fewer, too few waits overlap to pay for it. */
const MIN_COMMANDS = 4;
/** With fewer keys, their sets stay in the processor's cache by themselves. */
const MANY_KEYS = 8192;

/**
 * Looks up, all at once instead of one wait for memory after another, what a pipeline's commands will probably look
 * up: the first argument as a key, and the others as members. No command's result depends on it.
 */
export class Prefetcher {
  readonly #storage: Storage;
  readonly #keys = new KeyBatch();
  readonly #members = new KeyBatch();
  readonly #sets = new Int32Array(this.#keys.ids.length);
  #table: KeyTable | undefined;

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  /** `bytes` must stay as they are until `end`, or the next `begin`. */
  begin(table: KeyTable, bytes: Uint8Array, { bounds, places, count }: CommandBatch): void {
    this.end();
    if (count < MIN_COMMANDS) return;
    const keys = this.#keys;
    const members = this.#members;
    const hasEntries = this.#storage.members.entryCount > 0;
    keys.count = members.count = 0;
    for (let i = 0; i < count; i++) {
      const end = places[i + 1];
      let place = places[i] + 2;
      if (place < end) keys.add(bounds[place], bounds[place + 1]);
      if (hasEntries) while ((place += 2) < end) members.add(bounds[place], bounds[place + 1]);
    }
    this.#table = table;
    table.names.prefetch(bytes, keys);
    this.#storage.members.prefetch(bytes, members);
    if (table.names.size >= MANY_KEYS) this.#fetchSets(table);
  }

  end(): void {
    if (!this.#table) return;
    this.#table.names.forgetPrefetched();
    this.#storage.members.forgetPrefetched();
    this.#table = undefined;
  }

  #fetchSets(table: KeyTable): void {
    const { ids, count } = this.#keys;
    const sets = this.#sets;
    for (let i = 0; i < count; i++) sets[i] = ids[i] === NO_KEY ? EMPTY_SET : Math.max(EMPTY_SET, table.setAt(ids[i]));
    this.#storage.sets.prefetch(sets, count);
  }
}
