import type { Argument } from '../connection/connection.js';
import type { KeyReader, TypedKey } from '../connection/key-reader.js';
import { isError, stringOf } from '../connection/reply.js';
import type { Target } from '../connection/target.js';
import { excerpt } from '../terminal/escape.js';
import { tell } from '../terminal/output.js';
import { holdsTheSame } from './compare.js';

const MAX_REPORTED_KEYS = 20;
/** One Set holds 2^24 entries at most. */
const NAME_SHARDS = 256;
/** Errors that every further key would meet too. */
const FATAL =
  /^(IOERR|NOPERM|READONLY|MISCONF|ERR unknown command|ERR Target instance is )|error: (OOM|READONLY|MISCONF|NOAUTH|WRONGPASS|DENIED)/;
const DIFFERS = 'the target has it with other contents, which --replace would overwrite';

export interface Plan {
  /** The target, as the source reaches it. */
  to: Target;
  timeoutMs: number;
  copy?: boolean;
  replace?: boolean;
}

/**
 * Has the source send its keys with MIGRATE, which deletes a key only when the target has it and lets no write come
 * between. So this program can be stopped at any moment.
 */
export class Migration {
  sent = 0;
  /** Keys that an earlier run had already put on the target. */
  alreadyThere = 0;
  failed = 0;

  readonly #source: KeyReader;
  readonly #target: KeyReader;
  readonly #plan: Plan;
  readonly #seen = Array.from({ length: NAME_SHARDS }, () => new Set<string>());

  constructor(source: KeyReader, target: KeyReader, plan: Plan) {
    this.#source = source;
    this.#target = target;
    this.#plan = plan;
  }

  async take(keys: TypedKey[]): Promise<void> {
    const { replace, copy } = this.#plan;
    const unseen = replace && !copy ? keys.filter(({ key }) => this.#comesFirstTime(key)) : keys;
    const taken = await Promise.all(unseen.map(({ key }) => this.#target.connection.call(['EXISTS', key])));
    const present = unseen.filter((_, index) => taken[index]);
    const absent = unseen.filter((_, index) => !taken[index]);

    // An error names no key, and the other keys may have gone through, so a second try never replaces.
    if (absent.length > 0 && (await this.#migrate(absent)) === undefined) this.sent += absent.length;
    else for (const key of absent) await this.#migrateAlone(key);

    if (replace) await Promise.all(present.map((key) => this.#migrateAlone(key, true)));
    else for (const key of present) await this.#reconcile(key);
  }

  /** SCAN may name a key again. If a client has made it anew since, REPLACE would put that part over the whole. */
  #comesFirstTime(key: Buffer): boolean {
    const shard = this.#seen[key.reduce((hash, byte) => (31 * hash + byte) % NAME_SHARDS, 0)];
    const name = key.toString('latin1');
    const sizeBefore = shard.size;
    return shard.add(name).size > sizeBefore;
  }

  /** Gives the error, if there is one that concerns only some of the keys. */
  async #migrate(keys: TypedKey[], replace = false): Promise<string | undefined> {
    const { to, timeoutMs, copy } = this.#plan;
    const command: Argument[] = ['MIGRATE', to.host, to.port, '', to.db, timeoutMs];
    if (copy) command.push('COPY');
    if (replace) command.push('REPLACE');
    if (to.user !== undefined) command.push('AUTH2', to.user, to.password ?? '');
    else if (to.password !== undefined) command.push('AUTH', to.password);
    const reply = await this.#source.connection.send([...command, 'KEYS', ...keys.map(({ key }) => key)]);
    if (!isError(reply)) return undefined;
    const error = stringOf(reply);
    if (!FATAL.test(error)) return error;
    // Redis repeats the arguments of a command that it does not know, the password among them.
    throw new Error(`MIGRATE failed on the source: ${error.replace(/, with args beginning with.*/s, '')}`);
  }

  async #migrateAlone(typed: TypedKey, replace = false): Promise<void> {
    const error = await this.#migrate([typed], replace);
    if (error === undefined) this.sent++;
    else if (error.includes('BUSYKEY')) await this.#reconcile(typed);
    else this.#fail(typed.key, error);
  }

  /** A key is on both servers if the link broke before the source heard that it had arrived. */
  async #reconcile(typed: TypedKey): Promise<void> {
    const { connection } = this.#source;
    await connection.call(['WATCH', typed.key]);
    const same = await holdsTheSame(this.#source, this.#target, typed);
    const removal = same && !this.#plan.copy ? [['DEL', typed.key]] : [];
    const replies = await Promise.all([['MULTI'], ...removal, ['EXEC']].map((command) => connection.call(command)));
    if (same && replies.at(-1) !== null) this.alreadyThere++;
    else if (await connection.call(['EXISTS', typed.key])) this.#fail(typed.key, DIFFERS);
  }

  #fail(key: Buffer, reason: string): void {
    if (++this.failed <= MAX_REPORTED_KEYS) tell(`${excerpt(key)} stays on the source: ${reason}`);
  }
}
