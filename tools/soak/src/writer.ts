import { type Command, isError, type Random, type RespClient } from '@setwise/testing';
import { deepStrictEqual } from 'node:assert';
import { Columns } from './columns.js';
import { MAX_SIZE, takeOldest } from './trimming.js';

const SET_COUNT = 6;
const COMMANDS_PER_BATCH = 40;
/** The watched segment has the members whose score is at least this. */
const MIN_WATCHED_SCORE = 500;
export const MAX_LIFETIME_MS = 500;

/** One client's keys, and a model of them. Nobody else writes there, so the model needs no ordering between clients. */
export class Writer {
  readonly keys: string[];
  readonly columns: Columns;
  readonly #sets: Set<string>[];
  #counter = 0;
  #nextMember = 0;

  constructor(
    private readonly prefix: string,
    private readonly random: Random,
  ) {
    this.keys = Array.from({ length: SET_COUNT }, (_, i) => `${prefix}:set:${i}`);
    this.columns = new Columns(prefix, random);
    this.#sets = this.keys.map(() => new Set());
  }

  get expression(): string {
    const [a, b, c] = this.keys;
    return `(${a} | ${b} & ${this.columns.scoresKey} >= ${MIN_WATCHED_SCORE}) - ${c}`;
  }

  get result(): string[] {
    const [a, b, c] = this.#sets;
    const high = [...b].filter((member) => (this.columns.scoreOf(member) ?? 0) >= MIN_WATCHED_SCORE);
    return [...new Set([...a, ...high])].filter((member) => !c.has(member)).sort();
  }

  /** The keys that last. */
  get keyCount(): number {
    return this.#sets.filter(({ size }) => size > 0).length + Math.sign(this.#counter) + this.columns.keyCount;
  }

  /** Returns how many commands it sent. */
  async writeBatch(client: RespClient): Promise<number> {
    const writes = Array.from({ length: COMMANDS_PER_BATCH }, () => this.#nextWrite());
    const commands: Command[] = this.random.chance(0.2) ? [['MULTI'], ...writes, ['EXEC']] : writes;
    const failure = (await client.pipeline(commands)).flat().find(isError);
    if (failure) throw new Error(`A write failed: ${failure.error}`);
    return commands.length;
  }

  async check(client: RespClient, where: string): Promise<void> {
    for (const [i, key] of this.keys.entries()) {
      deepStrictEqual(
        (await client.call<string[]>('SMEMBERS', key)).sort(),
        [...this.#sets[i]].sort(),
        `${key} differs ${where}`,
      );
    }
    deepStrictEqual(
      Number(await client.call('GET', `${this.prefix}:counter`)),
      this.#counter,
      `a counter differs ${where}`,
    );
    await this.columns.check(client, where);
  }

  /** Makes a command, and applies it to the model. */
  #nextWrite(): Command {
    const { random, prefix } = this;
    const [i, j] = [random.below(SET_COUNT), random.below(SET_COUNT)];
    const [key, set] = [this.keys[i], this.#sets[i]];
    const members = Array.from({ length: random.between(1, 30) }, () => this.#recentMember());
    const lifetimeMs = random.between(1, MAX_LIFETIME_MS);
    if (random.chance(0.3)) return this.columns.nextWrite(members, lifetimeMs);
    const roll = random.below(1000);
    if (set.size > MAX_SIZE) return ['SREM', key, ...takeOldest(set)];
    if (roll < 2) {
      const other = this.#sets[(j + 1) % SET_COUNT];
      this.#sets[i] = new Set([...this.#sets[j]].filter((member) => !other.has(member)));
      return ['SDIFFSTORE', key, this.keys[j], this.keys[(j + 1) % SET_COUNT]];
    }
    if (roll < 100) return ['SADDEX', `${prefix}:online`, 'PX', lifetimeMs, 'MEMBERS', members.length, ...members];
    if (roll < 200) return ['SET', `${prefix}:session:${members[0]}`, members.join(), 'PX', lifetimeMs];
    if (roll < 250) {
      this.#counter++;
      return ['INCR', `${prefix}:counter`];
    }
    if (roll < 400) {
      if (set.delete(members[0])) this.#sets[j].add(members[0]);
      return ['SMOVE', key, this.keys[j], members[0]];
    }
    for (const member of members) set[roll < 550 ? 'delete' : 'add'](member);
    return [roll < 550 ? 'SREM' : 'SADD', key, ...members];
  }

  /** Names from a window that keeps moving, so the server has to reclaim the old ones. */
  #recentMember(): string {
    const serial = this.#nextMember++ + this.random.below(2000);
    return serial % 3 === 0 ? String(serial) : `${this.prefix}:user:${serial}`;
  }
}
