import type { CommandBatch, Request, RequestDecoder, Span } from '@setwise/protocol';
import type { LookAhead } from '../specs/args.js';
import type { CommandSpec } from '../specs/command-spec.js';
import { FoundKey, KeyBatch, type ByteTable, type Storage } from '../storage/index.js';
import { VALUE_TYPES } from '../values/index.js';
import type { CommandTable } from './command-table.js';
import type { Session } from './session.js';

/** With fewer, too few waits overlap to pay for it. */
const MIN_COMMANDS = 4;
/** With fewer keys, their values stay in the processor's cache by themselves. */
const MANY_KEYS = 8192;
/** More than the arguments of a batch of commands. */
const MAX_ARGUMENTS = 512;
const NOT_LOOKED_UP = -1;
/** Marks the index of a member, as against that of a key. */
const MEMBER = 1 << 12;

/** One table's share of a look-ahead. */
class Lookups {
  readonly batch = new KeyBatch();
  #removals = 0;

  constructor(public table: ByteTable) {}

  run(bytes: Uint8Array, valueOutlines?: Int32Array): void {
    this.table.lookAhead(bytes, this.batch, valueOutlines);
    this.#removals = this.table.removals;
  }

  /** It checks the bounds, because a replica may rearrange a request before it runs. */
  spanAt(index: number, bytes: Uint8Array, start: number, end: number): Span {
    const { bounds, hashes, ids } = this.batch;
    if (bounds[2 * index] !== start || bounds[2 * index + 1] !== end) return { bytes, start, end };
    return new FoundKey(bytes, start, end, hashes[index], ids[index], this.table, this.#removals);
  }
}

/**
 * Looks up the keys and members of a pipeline's commands all at once, so that their waits for memory overlap. A handler
 * gets each result with its argument, as a `FoundKey`.
 *
 * It assumes that the commands are all of one kind, as they often are. No command's result depends on that.
 */
export class Prefetcher implements LookAhead {
  request: Request | undefined;

  readonly #storage: Storage;
  readonly #commands: CommandTable;
  readonly #keys: Lookups;
  readonly #members: Lookups;
  readonly #valueOutlines = new Int32Array(1 + VALUE_TYPES.length);
  /** For each argument of the batch, its index among the keys or the members. */
  readonly #indexes = new Int32Array(MAX_ARGUMENTS);
  #batch: CommandBatch | undefined;
  /** The number in the batch of the request's first argument. */
  #firstArgument = 0;

  constructor(storage: Storage, commands: CommandTable) {
    this.#commands = commands;
    this.#storage = storage;
    this.#keys = new Lookups(storage.dictionary);
    this.#members = new Lookups(storage.dictionary);
  }

  /** Call it after each `decoder.next()`, and call `end` before the decoder's input can change. */
  follow(session: Session, decoder: RequestDecoder): void {
    const { newBatch, request } = decoder;
    if (newBatch) this.#begin(session.call.db.table.names, request.bytes, newBatch);
    const batch = this.#batch;
    if (!batch || !decoder.isFromBatch) return this.end();
    this.request = request;
    this.#firstArgument = batch.places[batch.taken - 1] >> 1;
  }

  end(): void {
    this.#batch = this.request = undefined;
  }

  argumentAt({ bytes, bounds }: Request, position: number): Span {
    const start = bounds[2 * position];
    const end = bounds[2 * position + 1];
    const index = this.#indexes[this.#firstArgument + position];
    if (index === NOT_LOOKED_UP) return { bytes, start, end };
    return (index < MEMBER ? this.#keys : this.#members).spanAt(index & (MEMBER - 1), bytes, start, end);
  }

  #begin(names: ByteTable, bytes: Uint8Array, batch: CommandBatch): void {
    this.end();
    if (batch.count < MIN_COMMANDS) return;
    const middle = batch.places[batch.count >> 1];
    const typical = this.#commands.findName(bytes, batch.bounds[middle], batch.bounds[middle + 1]);
    if (!typical || typical.lastKeyIndex === 0) return;
    this.#gather(batch, typical);
    this.#keys.table = names;
    this.#keys.run(bytes, names.size >= MANY_KEYS ? this.#currentValueOutlines() : undefined);
    this.#members.run(bytes);
    this.#batch = batch;
  }

  #gather({ bounds, places, count }: CommandBatch, { lastKeyIndex, firstMemberIndex, memberStep }: CommandSpec): void {
    const keys = this.#keys.batch;
    const members = this.#members.batch;
    const indexes = this.#indexes;
    const hasMembers = this.#storage.dictionary.size > 0;
    keys.count = members.count = 0;
    for (let i = 0; i < count; i++) {
      const first = places[i] >> 1;
      const end = places[i + 1] >> 1;
      let nextMember = hasMembers ? first + firstMemberIndex : end;
      indexes[first] = NOT_LOOKED_UP;
      for (let at = first + 1; at < end; at++) {
        if (at - first <= lastKeyIndex) {
          indexes[at] = keys.add(bounds[2 * at], bounds[2 * at + 1]);
        } else if (at === nextMember) {
          indexes[at] = MEMBER + members.add(bounds[2 * at], bounds[2 * at + 1]);
          nextMember += memberStep;
        } else {
          indexes[at] = NOT_LOOKED_UP;
        }
      }
    }
  }

  #currentValueOutlines(): Int32Array {
    for (const type of VALUE_TYPES) this.#valueOutlines[type.tag] = type.outline(this.#storage);
    return this.#valueOutlines;
  }
}
