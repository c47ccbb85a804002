import { spanOfLatin1, type Request } from '@setwise/protocol';
import { CommandError, excerpt, wrongArity } from '../errors/command-error.js';
import { absentTypeOf } from '../specs/absent-types.js';
import { Args } from '../specs/args.js';
import { command, type Command } from './command.js';

const BUCKET_COUNT = 1024;
const ECHOED_BYTES = 128;
const CASE_BIT = 0x20;

/** A first word: a command, or the container of subcommands, or both (COMMAND). */
export interface Family {
  readonly id: string;
  readonly own: Command | undefined;
  readonly subcommands: ReadonlyMap<string, Command>;
}

interface Slot extends Family {
  readonly name: Uint8Array;
  own: Command | undefined;
  readonly subcommands: Map<string, Command>;
  readonly nextInBucket: Slot | undefined;
}

/** Finds a request's command from its bytes, in any case, without making a string. */
export class CommandTable {
  readonly #buckets = new Array<Slot | undefined>(BUCKET_COUNT).fill(undefined);
  readonly #slots = new Map<string, Slot>();

  /** A package that owns commands adds them here. A container gets its HELP by itself. */
  add(...commands: readonly Command[]): void {
    for (const { record } of commands) {
      // Each table has its own, since a command carries its counters.
      const added = command(record);
      if (this.get(added.id)) throw new Error(`the command ${added.record.name} is already in the table`);
      const [first, second] = added.id.split('|');
      const slot = this.#slots.get(first) ?? this.#addSlot(first);
      if (second === undefined) slot.own = added;
      else slot.subcommands.set(second, added);
      if (second !== undefined && !slot.subcommands.has('help')) slot.subcommands.set('help', helpFor(slot));
    }
  }

  get families(): Family[] {
    return [...this.#slots.values()];
  }

  get all(): Command[] {
    return this.families.flatMap(({ own, subcommands }) => [...(own ? [own] : []), ...subcommands.values()]);
  }

  family(id: string): Family | undefined {
    return this.#slots.get(id);
  }

  /** As `find`, but also a subcommand. It is slower, since it makes strings. */
  findAny(request: Request): Command | undefined {
    const command = this.find(request);
    if (command || request.count < 2) return command;
    const args = new Args(request);
    return this.get(`${args.word(0)}|${args.word(1)}`.toLowerCase());
  }

  get(id: string): Command | undefined {
    const [first, second, third] = id.split('|');
    const slot = third === undefined ? this.#slots.get(first) : undefined;
    return second === undefined ? slot?.own : slot?.subcommands.get(second);
  }

  /** The command that a request's first word names, if that is one. */
  find(request: Request): Command | undefined {
    return this.findName(request.bytes, request.bounds[0], request.bounds[1]);
  }

  findName(bytes: Uint8Array, start: number, end: number): Command | undefined {
    return this.#find(bytes, start, end)?.own;
  }

  /** Throws Redis's error if there is no such command. The number of arguments is not checked. */
  resolve(request: Request): Command {
    const slot = this.#find(request.bytes, request.bounds[0], request.bounds[1]);
    if (!slot) throw unknownCommand(request);
    if (slot.own && (slot.subcommands.size === 0 || request.count === 1)) return slot.own;
    if (request.count === 1) throw wrongArity(slot.id);
    const name = excerpt(request.at(1));
    const subcommand = slot.subcommands.get(name.toLowerCase());
    if (!subcommand) throw new CommandError(`ERR unknown subcommand '${name}'. Try ${slot.id.toUpperCase()} HELP.`);
    return subcommand;
  }

  #find(bytes: Uint8Array, start: number, end: number): Slot | undefined {
    if (start === end) return undefined;
    let slot = this.#buckets[bucketOf(bytes, start, end)];
    while (slot && !isNamed(slot.name, bytes, start, end)) slot = slot.nextInBucket;
    return slot;
  }

  #addSlot(id: string): Slot {
    const name = spanOfLatin1(id);
    const bucket = bucketOf(name.bytes, name.start, name.end);
    const slot: Slot = {
      id,
      name: name.bytes,
      own: undefined,
      subcommands: new Map(),
      nextInBucket: this.#buckets[bucket],
    };
    this.#buckets[bucket] = slot;
    this.#slots.set(id, slot);
    return slot;
  }
}

/** The length and three of the bytes tell nearly all names apart. */
function bucketOf(bytes: Uint8Array, start: number, end: number): number {
  const first = bytes[start] | CASE_BIT;
  const middle = bytes[start + ((end - start) >> 1)] | CASE_BIT;
  const last = bytes[end - 1] | CASE_BIT;
  return ((first * 31 + middle) * 31 + last + 97 * (end - start)) & (BUCKET_COUNT - 1);
}

function isNamed(lowerCase: Uint8Array, bytes: Uint8Array, start: number, end: number): boolean {
  if (lowerCase.length !== end - start) return false;
  for (let i = 0; i < lowerCase.length; i++) {
    const byte = bytes[start + i];
    if ((byte >= 65 && byte <= 90 ? byte | CASE_BIT : byte) !== lowerCase[i]) return false;
  }
  return true;
}

function unknownCommand(request: Request): CommandError {
  let echoed = '';
  for (let i = 1; i < request.count && echoed.length < ECHOED_BYTES; i++) {
    echoed += `'${excerpt(request.at(i), ECHOED_BYTES - echoed.length)}' `;
  }
  const name = excerpt(request.at(0));
  const type = absentTypeOf(name);
  const cause = type ? `(Setwise has no ${type})` : '';
  return new CommandError(`ERR unknown command '${name}', with args beginning with: ${echoed}${cause}`);
}

/** As in Redis, HELP shares only these categories with its container's other subcommands. */
const HELP_CATEGORIES = ['connection', 'keyspace', 'scripting'];

function helpFor({ id, subcommands }: Family): Command {
  const container = id.toUpperCase();
  const kinds = [...subcommands.values()][0].record.categories.filter((it) => HELP_CATEGORIES.includes(it));
  return command({
    name: `${container} HELP`,
    summary: 'List the subcommands.',
    arity: 2,
    categories: [...kinds, 'slow'],
    run({ reply }) {
      reply.array(1 + 2 * subcommands.size);
      reply.status(`${container} <subcommand> [<arg> [value] [opt] ...]. Subcommands are:`);
      for (const [name, { record }] of subcommands) {
        reply.status(`${name.toUpperCase()} ${record.syntax ?? ''}`.trimEnd());
        reply.status(`    ${record.summary}`);
      }
    },
  });
}
