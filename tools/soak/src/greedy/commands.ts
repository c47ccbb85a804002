import type { Argument, Command, Random, RespClient } from '@setwise/testing';
import { parseSyntax, type Part } from './syntax.js';

const KB = 1024;
/** What one drawn command may come to, so that the stress is in what the server makes of it. */
const MAX_COMMAND_BYTES = 6 * KB * KB;
/** They reach other servers, log the client out, or would empty the data too often for it to meet the limit. */
const LEFT_OUT = [
  'migrate',
  'auth',
  'hello',
  'quit',
  'reset',
  'select',
  'flushall',
  'flushdb',
  'swapdb',
  'wait',
  'waitaof',
];
const NUMBERS = [0, 1, 2, -1, 100, 5000, -5000, 1_000_000, -1_000_000, 2 ** 29 - 1, 2 ** 32 - 1, 2 ** 53 - 1];
const TEXT_BYTES = [1, 8, 8, 8, 100, 100, KB, 200 * KB, 4 * KB * KB];
const REPEATS = [0, 1, 2, 10, 1000, 30_000];
const KEYS_OF_EACH_KIND = 6;

interface Entry {
  readonly words: readonly string[];
  /** Its commands draw their keys from one family, so that they mostly meet values of their own type. */
  readonly group: string;
  readonly parts: readonly Part[];
}

/** Draws commands that ask for as much as they can, from the syntax that the server itself gives for each. */
export class GreedyCommands {
  readonly #random: Random;
  readonly #entries: readonly Entry[];
  #budgetBytes = 0;
  #serial = 0;

  private constructor(random: Random, entries: readonly Entry[]) {
    this.#random = random;
    this.#entries = entries;
  }

  /** Takes every command that is not for administrators, so a new command needs no edit here. */
  static async of(client: RespClient, random: Random): Promise<GreedyCommands> {
    const barred = [...(await client.call<string[]>('ACL', 'CAT', 'admin')), ...LEFT_OUT];
    const entries: Entry[] = [];
    for (const name of await client.call<string[]>('COMMAND', 'LIST')) {
      const docs = (await client.call<string[][]>('COMMAND', 'DOCS', name))[1];
      const valueOf = (list: unknown[], field: string): unknown =>
        list.includes(field) ? list[list.indexOf(field) + 1] : undefined;
      const [argument] = (valueOf(docs, 'arguments') ?? []) as string[][];
      if (barred.includes(name) || valueOf(docs, 'subcommands')) continue;
      const parts = parseSyntax(argument ? String(valueOf(argument, 'name')) : '');
      entries.push({ words: name.split('|'), group: String(valueOf(docs, 'group')), parts });
    }
    return new GreedyCommands(random, entries);
  }

  get count(): number {
    return this.#entries.length;
  }

  draw(): Command {
    const { words, group, parts } = this.#random.pick(this.#entries);
    const args: Argument[] = [...words];
    this.#budgetBytes = MAX_COMMAND_BYTES;
    this.#fill(args, parts, group, this.#random.pick(REPEATS));
    return args;
  }

  #fill(args: Argument[], parts: readonly Part[], group: string, repeats: number): void {
    const random = this.#random;
    let countAt: number | undefined;
    for (const part of parts) {
      if (part.kind === 'word') {
        if (part.text.startsWith('num')) countAt = args.length;
        args.push(this.#argumentFor(part.text, group, repeats));
      } else if (part.kind === 'repeat') {
        for (let i = 0; i < repeats && this.#budgetBytes > 0; i++) this.#fill(args, part.parts, group, repeats);
      } else if (part.options[0][0].kind === 'repeat') {
        const start = args.length;
        const { parts: repeated } = part.options[0][0];
        this.#fill(args, part.options[0], group, repeats);
        // A count such as `numkeys` announces the item before the brackets and those inside them.
        if (countAt !== undefined) args[countAt] = 1 + (args.length - start) / repeated.length;
        countAt = undefined;
      } else if (!part.isOptional || random.chance(0.3)) this.#fill(args, random.pick(part.options), group, repeats);
    }
  }

  #argumentFor(name: string, group: string, repeats: number): Argument {
    const argument = this.#valueFor(name, group, repeats);
    this.#budgetBytes -= 16 + String(argument).length;
    return argument;
  }

  #valueFor(name: string, group: string, repeats: number): Argument {
    const random = this.#random;
    if (/^[A-Z]/.test(name)) return name;
    if (/^(key|newkey|source|dest|src|dst)/.test(name)) return this.#key(random.chance(0.9) ? group : 'generic');
    if (name === 'expression') {
      return Array.from({ length: Math.min(1 + repeats, 3000) }, () => this.#key('set')).join(
        random.pick(['|', '&', '^', ' - ']),
      );
    }
    if (name === 'pattern') return random.pick(['*', 'set:*', '#', '[a]'.repeat(random.pick([1, 80_000]))]);
    if (name === 'cursor') return 0;
    if (name === 'timeout') return 0.01;
    if (!/member|value|field|message|channel|element|arg|script/.test(name)) return random.pick(NUMBERS);
    if (random.chance(0.3)) return random.below(2 ** 31);
    const length = repeats > 10 ? random.pick([8, 8, 100]) : random.pick(TEXT_BYTES);
    return `${this.#serial++}:`.padEnd(Math.min(length, Math.max(1, this.#budgetBytes)), random.pick(['x', '\x01']));
  }

  #key(group: string): string {
    const groups = ['set', 'string', 'sorted-set', 'hash'];
    const family = group === 'bitmap' ? 'string' : groups.includes(group) ? group : this.#random.pick(groups);
    return `${family}:${this.#random.below(KEYS_OF_EACH_KIND)}`;
  }
}
