import type { CommandBatch, RequestDecoder } from '@setwise/protocol';
import { NO_KEY, type KeyTable } from '../keyspace/key-table.js';
import { EMPTY_SET, KeyBatch, type Storage } from '../storage/index.js';
import { setType } from '../values/set/set-type.js';
import type { CommandTable } from './command-table.js';
import type { Session } from './session.js';

/** With fewer, too few waits overlap to pay for it. */
const MIN_COMMANDS = 4;
/** With fewer keys, their sets stay in the processor's cache by themselves. */
const MANY_KEYS = 8192;

/**
 * Looks up the keys and members of a pipeline's commands all at once, so that their waits for memory overlap.
 * It assumes that the commands are all of one kind, as they often are. No command's result depends on it.
 */
export class Prefetcher {
  readonly #storage: Storage;
  readonly #commands: CommandTable;
  readonly #keys = new KeyBatch();
  readonly #members = new KeyBatch();
  readonly #sets = new Int32Array(this.#keys.ids.length);
  #table: KeyTable | undefined;

  constructor(storage: Storage, commands: CommandTable) {
    this.#commands = commands;
    this.#storage = storage;
  }

  /** Call it after each `decoder.next()`, and call `end` before the decoder's input can change. */
  follow(session: Session, decoder: RequestDecoder): void {
    const batch = decoder.newBatch;
    if (batch) this.#begin(session.call.db.table, decoder.request.bytes, batch);
  }

  end(): void {
    if (!this.#table) return;
    this.#table.names.forgetPrefetched();
    this.#storage.members.forgetPrefetched();
    this.#table = undefined;
  }

  #begin(table: KeyTable, bytes: Uint8Array, { bounds, places, count }: CommandBatch): void {
    this.end();
    if (count < MIN_COMMANDS) return;
    const middle = places[count >> 1];
    const typical = this.#commands.findName(bytes, bounds[middle], bounds[middle + 1]);
    if (!typical || typical.lastKeyIndex === 0) return;
    const keys = this.#keys;
    const members = this.#members;
    const hasMembers = this.#storage.members.entryCount > 0 && typical.isAboutSets;
    keys.count = members.count = 0;
    for (let i = 0; i < count; i++) {
      const end = places[i + 1];
      const keysEnd = Math.min(end, places[i] + 2 + 2 * typical.lastKeyIndex);
      let place = places[i] + 2;
      for (; place < keysEnd; place += 2) keys.add(bounds[place], bounds[place + 1]);
      if (hasMembers) for (; place < end; place += 2) members.add(bounds[place], bounds[place + 1]);
    }
    this.#table = table;
    table.names.prefetch(bytes, keys);
    this.#storage.members.prefetch(bytes, members);
    if (table.names.size >= MANY_KEYS) this.#fetchSets(table);
  }

  #fetchSets(table: KeyTable): void {
    const { ids, count } = this.#keys;
    const sets = this.#sets;
    for (let i = 0; i < count; i++) {
      const isSet = ids[i] !== NO_KEY && table.holds(ids[i], setType);
      sets[i] = isSet ? table.valueAt(ids[i]) : EMPTY_SET;
    }
    this.#storage.sets.prefetch(sets, count);
  }
}
