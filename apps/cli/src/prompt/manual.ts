import type { Connection } from '../connection/connection.js';
import { isError, itemsOf, pairsOf, stringOf, type Reply } from '../connection/reply.js';
import { excerpt, harmless } from '../terminal/escape.js';

const OVERVIEW = `Type a command, such as SADD colours red "sky blue", or an expression, such as colours & in-stock.
Tab completes commands and keys. "help sadd" describes a command, and "help expressions" the operators.
"clear" clears the screen. "quit" or Ctrl-D leaves.
`;

const EXPRESSIONS = `  a & b                   in both
  a | b                   in either
  a - b                   in a and not in b
  a ^ b                   in exactly one
  age >= 25               a comparison of the scores in a sorted set: <, <=, >, >=, = or !=
  age in 25..40           a range, with both ends; a date such as 2026-11-01 or now-30d is a value too
  any(day:*)              in any set that matches the pattern
  atleast(2, a, b, c)     in at least that many

Put a key with spaces in double quotes. If the first key has a command's name, put it in parentheses: (type) & a.
`;

type Fields = Record<string, Reply | undefined>;

const fieldsOf = (map: Reply): Fields =>
  Object.fromEntries(pairsOf(map).map(([name, value]) => [stringOf(name), value]));

const listOf = (reply: Reply | undefined): Reply[] => (reply ? itemsOf(reply) : []);

/** What a server says about its commands. It is read once, so that it can be used inside a transaction too. */
export class Manual {
  /** By name in lower case. A subcommand's name is like `config set`. */
  readonly #pages = new Map<string, Fields>();

  /** It stays empty if the server does not say, as before a login. */
  async read(connection: Connection): Promise<void> {
    const docs = await connection.send(['COMMAND', 'DOCS']);
    if (!isError(docs)) this.#add(docs);
  }

  get isEmpty(): boolean {
    return this.#pages.size === 0;
  }

  get names(): string[] {
    return [...this.#pages.keys()];
  }

  has(name: string): boolean {
    return this.#pages.has(name.toLowerCase());
  }

  /** The answer to `help topic`. A command with subcommands lists them. */
  help(topic: string): string {
    const name = topic.toLowerCase().split(/\s+/).join(' ');
    if (name === '') return OVERVIEW;
    if (name === 'expressions') return EXPRESSIONS;
    if (this.isEmpty) return 'The server does not describe its commands to this user.\n';
    if (!this.has(name)) return `There is no command ${excerpt(topic)}.\n`;
    const subcommands = this.names.filter((it) => it.startsWith(`${name} `)).sort();
    return [name, ...subcommands].map((it) => this.#describe(it)).join('\n');
  }

  #add(docs: Reply): void {
    for (const [name, page] of pairsOf(docs)) {
      const fields = fieldsOf(page);
      this.#pages.set(harmless(stringOf(name)).toLowerCase().replace('|', ' '), fields);
      if (fields.subcommands) this.#add(fields.subcommands);
    }
  }

  #describe(name: string): string {
    const page = this.#pages.get(name)!;
    const syntax = [name.toUpperCase(), ...listOf(page.arguments).map(syntaxOf)].join(' ');
    return `${harmless(syntax)}\n  ${harmless(stringOf(page.summary ?? null))}\n`;
  }
}

/** An argument as Redis's manual writes it, such as `[LIMIT offset count]`. */
function syntaxOf(argument: Reply): string {
  const { name, type, token, flags, arguments: parts } = fieldsOf(argument);
  const kind = stringOf(type ?? null);
  const hasFlag = (flag: string): boolean => listOf(flags).map(stringOf).includes(flag);
  const inner = listOf(parts).map(syntaxOf);
  const value = parts ? inner.join(kind === 'oneof' ? ' | ' : ' ') : stringOf(name ?? null);
  const once = [token ? stringOf(token) : '', kind === 'pure-token' ? '' : value].join(' ').trim();
  const text = hasFlag('multiple') ? `${once} [${hasFlag('multiple_token') ? once : value} ...]` : once;
  return hasFlag('optional') ? `[${text}]` : kind === 'oneof' ? `<${text}>` : text;
}
