import { slotOfKey, spanOf } from '@setwise/protocol';
import type { Argument } from '../connection/connection.js';
import type { KeyReader, TypedKey } from '../connection/key-reader.js';
import { isError, stringOf } from '../connection/reply.js';
import type { Target } from '../connection/target.js';
import { excerpt } from '../terminal/escape.js';
import { tell } from '../terminal/output.js';
import { coversTarget, holdsTheSame, sizeOverTarget } from './compare.js';
import { LargeSet } from './large-set.js';
import type { MovedKeys } from './moved-keys.js';

const MAX_REPORTED_KEYS = 20;
/** Errors that every further key would meet too. */
const FATAL =
  /^(IOERR|NOPERM|READONLY|MISCONF|ERR unknown command|ERR Target instance is )|error: (OOM|READONLY|MISCONF|NOAUTH|WRONGPASS|DENIED)/;
const DIFFERS = 'the target has it with other contents, which --replace would overwrite';
const CAME_BACK = 'a client wrote to it after it had moved, so the source has only a part';
const MAY_HAVE_COME_BACK = "it is smaller than the target's and may be only a part, written after an earlier move";
const WRITTEN_MEANWHILE = 'a client wrote to it during this run';

const nameOf = (key: Buffer): string => key.toString('latin1');

export interface Plan {
  /** Where the source reaches the target, if not where this program does. */
  toAddress?: Pick<Target, 'host' | 'port'>;
  /** Whether either side is a cluster, so that one MIGRATE can take the keys of one slot only. */
  goesBySlot: boolean;
  timeoutMs: number;
  copy?: boolean;
  replace?: boolean;
  /** Replaces even a key that may be only a part of what has moved. */
  force?: boolean;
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
  /** Those of the failed keys that clients wrote on the source after, or during, their move. */
  rewritten = 0;

  readonly #source: KeyReader;
  readonly #target: KeyReader;
  readonly #moved: MovedKeys;
  readonly #plan: Plan;
  readonly #seen = new LargeSet();
  readonly #reported = new LargeSet();

  constructor(source: KeyReader, target: KeyReader, moved: MovedKeys, plan: Plan) {
    this.#source = source;
    this.#target = target;
    this.#moved = moved;
    this.#plan = plan;
  }

  async take(keys: TypedKey[]): Promise<void> {
    const { replace, force } = this.#plan;
    // SCAN may name a key again. If a client has made it anew since, REPLACE would put that part over the whole.
    const unseen = keys.filter(({ key }) => this.#seen.add(nameOf(key)));
    const taken = await Promise.all(unseen.map(({ key }) => this.#target.connection.call(['EXISTS', key])));
    const present = unseen.filter((_, index) => taken[index]);
    const absent = unseen.filter((_, index) => !taken[index]);

    this.#record(absent);
    const batches = this.#batchesOf(absent);
    const errors = await Promise.all(batches.map((batch) => this.#migrate(batch)));
    for (const [index, batch] of batches.entries()) {
      // An error names no key, and the other keys may have gone through, so a second try never replaces.
      if (errors[index] === undefined) this.sent += batch.length;
      else for (const key of batch) await this.#migrateAgain(key);
    }

    const doubts = force ? [] : await Promise.all(present.map((key) => this.#doubtAbout(key)));
    const isReplaced = (index: number): boolean => Boolean(force || replace) && doubts[index] === undefined;
    const replaced = present.filter((_, index) => isReplaced(index));
    this.#record(replaced);
    await Promise.all(replaced.map((key) => this.#migrateAlone(key, true)));
    for (const [index, key] of present.entries()) if (!isReplaced(index)) await this.#reconcile(key, doubts[index]);
  }

  /** Takes the keys that the source has once all were moved. One that did not fail was written meanwhile. */
  noteLeft(keys: TypedKey[]): void {
    for (const { key } of keys) this.#failAsRewritten(key, this.#seen.has(nameOf(key)) ? CAME_BACK : WRITTEN_MEANWHILE);
  }

  #batchesOf(keys: TypedKey[]): TypedKey[][] {
    const bySlot = new Map<number, TypedKey[]>();
    for (const typed of keys) {
      const slot = this.#plan.goesBySlot ? slotOfKey(spanOf(typed.key)) : 0;
      bySlot.set(slot, [...(bySlot.get(slot) ?? []), typed]);
    }
    return [...bySlot.values()];
  }

  #record(keys: TypedKey[]): void {
    if (!this.#plan.copy) this.#moved.add(keys.map(({ key }) => key));
  }

  /** Says why the source's key may be only a part of the target's, if it may. */
  async #doubtAbout(typed: TypedKey): Promise<string | undefined> {
    if (this.#moved.has(typed.key)) {
      return (await coversTarget(this.#source, this.#target, typed)) ? undefined : CAME_BACK;
    }
    if (!this.#moved.isIncomplete) return undefined;
    const surplus = await sizeOverTarget(this.#source, this.#target, typed);
    return surplus !== undefined && surplus < 0 ? MAY_HAVE_COME_BACK : undefined;
  }

  /** Gives the error, if there is one that concerns only some of the keys. */
  async #migrate(keys: TypedKey[], replace = false): Promise<string | undefined> {
    const { toAddress, timeoutMs, copy } = this.#plan;
    const [source, target] = await Promise.all(
      [this.#source, this.#target].map(({ connection }) => connection.nodeOf(keys[0].key)),
    );
    const to = { ...target.target, ...toAddress };
    const command: Argument[] = ['MIGRATE', to.host, to.port, '', to.db, timeoutMs];
    if (copy) command.push('COPY');
    if (replace) command.push('REPLACE');
    if (to.user !== undefined) command.push('AUTH2', to.user, to.password ?? '');
    else if (to.password !== undefined) command.push('AUTH', to.password);
    const reply = await source.send([...command, 'KEYS', ...keys.map(({ key }) => key)]);
    if (!isError(reply)) return undefined;
    const error = stringOf(reply);
    // Keys are replaced one at a time, so a refusal means that this key has certainly not moved.
    if (replace && !copy && !error.startsWith('IOERR')) this.#moved.retract(keys[0].key);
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

  /** The target lacked this key before a batch that failed. If it has it now, that batch has brought it. */
  async #migrateAgain(typed: TypedKey): Promise<void> {
    const { alreadyThere } = this;
    await this.#migrateAlone(typed);
    this.sent += this.alreadyThere - alreadyThere;
    this.alreadyThere = alreadyThere;
  }

  /** A key is on both servers if the link broke before the source heard that it had arrived. */
  async #reconcile(typed: TypedKey, doubt?: string): Promise<void> {
    const connection = await this.#source.connection.nodeOf(typed.key);
    await connection.call(['WATCH', typed.key]);
    const same = await holdsTheSame(this.#source, this.#target, typed);
    const removal = same && !this.#plan.copy ? [['DEL', typed.key]] : [];
    if (same) this.#record([typed]);
    const replies = await Promise.all([['MULTI'], ...removal, ['EXEC']].map((command) => connection.call(command)));
    if (same && replies.at(-1) !== null) this.alreadyThere++;
    else if (!(await connection.call(['EXISTS', typed.key]))) return;
    else if (doubt === undefined) this.#fail(typed.key, DIFFERS);
    else this.#failAsRewritten(typed.key, doubt);
  }

  #failAsRewritten(key: Buffer, reason: string): void {
    if (!this.#reported.has(nameOf(key))) this.rewritten++;
    this.#fail(key, reason);
  }

  #fail(key: Buffer, reason: string): void {
    if (!this.#reported.add(nameOf(key))) return;
    if (++this.failed <= MAX_REPORTED_KEYS) tell(`${excerpt(key)} stays on the source: ${reason}`);
  }
}
