import { TableError } from '../messages.js';
import { detached } from '../values/remembering.js';
import { askEach, slicesOf, type Command, type TableServer } from './server.js';

/** What a load that was killed leaves behind is gone after this time. */
const LIFETIME_MS = 15 * 60_000;
const RENEWAL_MS = LIFETIME_MS / 3;
const KEYS_PER_UNLINK = 1000;

interface Staged {
  readonly name: string;
  readonly countCommand: 'SCARD' | 'ZCARD';
  /** The members that the server has confirmed. */
  size: number;
}

/**
 * A copy of the table's keys under other names, which no reader looks at. Each gets its deadline in the transaction that
 * creates it, so none outlives a load that is killed.
 */
export class Staging {
  readonly #stem: string;
  readonly #server: TableServer;
  readonly #staged = new Map<string, Staged>();
  #renewedAtMs = Date.now();

  /** The names start with the table's prefix, so a user who is confined to that may write them. */
  constructor(server: TableServer, prefix: string) {
    const [high, low] = crypto.getRandomValues(new Uint32Array(2));
    this.#server = server;
    this.#stem = `${prefix}setwise:staging:${high.toString(36)}${low.toString(36)}`;
  }

  /** Where a key of the table is staged, if it has any members. */
  nameOf(key: string): string | undefined {
    return this.#staged.get(key)?.name;
  }

  /** Makes sure that the server still has all that was staged. */
  async check(): Promise<void> {
    await this.#renewIfDue();
    await askEach([...this.#staged.values()], async ({ name, countCommand, size }) => {
      if ((await this.#server.call([countCommand, name])) === size) return;
      throw new TableError('the server evicted or deleted a part of the table before it was complete');
    });
  }

  /** Leaves in a staged set only the members that the server's own set lacks, and counts them. */
  async subtract(key: string): Promise<number> {
    const staged = this.#staged.get(key)!;
    const [count] = await this.#server.transaction([['SDIFFSTORE', staged.name, staged.name, key], expiry(staged)]);
    return Number(count);
  }

  /** Deletes the staged keys if it can. Otherwise their deadlines do. */
  async discard(): Promise<void> {
    const names = [...this.#staged.values()].map(({ name }) => name);
    await askEach([...slicesOf(names, KEYS_PER_UNLINK)], (some) => this.#server.call(['UNLINK', ...some])).catch(
      () => {},
    );
  }

  /** Takes the SADD and ZADD commands of one batch, which may be none. */
  async send(commands: Command[]): Promise<void> {
    await this.#renewIfDue();
    if (commands.length === 0) return;
    const targets = commands.map(([verb, key]) => this.#stage(key, verb === 'SADD' ? 'SCARD' : 'ZCARD'));
    const replies = await this.#server.transaction([
      ...commands.map((command, index) => command.with(1, targets[index].name)),
      ...targets.map(expiry),
    ]);
    targets.forEach((target, index) => (target.size += Number(replies[index])));
  }

  #stage(key: string, countCommand: Staged['countCommand']): Staged {
    const name = `${this.#stem}:${this.#staged.size.toString(36)}`;
    if (!this.#staged.has(key)) this.#staged.set(detached(key), { name, countCommand, size: 0 });
    return this.#staged.get(key)!;
  }

  async #renewIfDue(): Promise<void> {
    if (Date.now() - this.#renewedAtMs < RENEWAL_MS) return;
    this.#renewedAtMs = Date.now();
    await askEach([...this.#staged.values()], (staged) => this.#server.call(expiry(staged)));
  }
}

const expiry = ({ name }: Staged): Command => ['PEXPIRE', name, String(LIFETIME_MS)];
