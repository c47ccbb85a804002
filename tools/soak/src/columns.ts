import type { Command, Random, RespClient } from '@setwise/testing';
import { deepStrictEqual } from 'node:assert';
import { MAX_SIZE, takeOldest } from './trimming.js';

const MAX_SCORE = 1000;
const SCRIPT = "redis.call('HSET', KEYS[2], ARGV[1], redis.call('ZINCRBY', KEYS[1], ARGV[2], ARGV[1]))";

/** One writer's sorted set and hash, and a model of them. */
export class Columns {
  readonly scoresKey: string;
  readonly #fieldsKey: string;
  readonly #scores = new Map<string, number>();
  readonly #fields = new Map<string, string>();

  constructor(
    private readonly prefix: string,
    private readonly random: Random,
  ) {
    this.scoresKey = `${prefix}:scores`;
    this.#fieldsKey = `${prefix}:fields`;
  }

  /** The keys that last. */
  get keyCount(): number {
    return Math.sign(this.#scores.size) + Math.sign(this.#fields.size);
  }

  scoreOf(member: string): number | undefined {
    return this.#scores.get(member);
  }

  /** Makes a command, and applies it to the model. */
  nextWrite(members: readonly string[], lifetimeMs: number): Command {
    const { random, scoresKey } = this;
    const [scores, fields] = [this.#scores, this.#fields];
    if (scores.size > MAX_SIZE) return ['ZREM', scoresKey, ...takeOldest(scores)];
    if (fields.size > MAX_SIZE) return ['HDEL', this.#fieldsKey, ...takeOldest(fields)];
    const roll = random.below(100);
    if (roll < 10) {
      const pairs = members.flatMap((member) => [member, lifetimeMs]);
      return ['HSETEX', `${this.prefix}:visits`, 'PX', lifetimeMs, 'FIELDS', members.length, ...pairs];
    }
    if (roll < 20) {
      const [member] = members;
      const amount = random.below(MAX_SCORE);
      scores.set(member, (scores.get(member) ?? 0) + amount);
      fields.set(member, String(scores.get(member)));
      return ['EVAL', SCRIPT, 2, scoresKey, this.#fieldsKey, member, amount];
    }
    if (roll < 30) {
      for (const member of members) scores.delete(member);
      return ['ZREM', scoresKey, ...members];
    }
    if (roll < 70) {
      for (const member of members) scores.set(member, random.below(MAX_SCORE));
      return ['ZADD', scoresKey, ...members.flatMap((member) => [scores.get(member)!, member])];
    }
    for (const member of members) fields.set(member, member.repeat(random.below(8)));
    return ['HSET', this.#fieldsKey, ...members.flatMap((member) => [member, fields.get(member)!])];
  }

  async check(client: RespClient, where: string): Promise<void> {
    const scores = await client.call<string[]>('ZRANGE', this.scoresKey, 0, -1, 'WITHSCORES');
    deepStrictEqual(mapOf(scores, Number), this.#scores, `${this.scoresKey} differs ${where}`);
    const fields = await client.call<string[]>('HGETALL', this.#fieldsKey);
    deepStrictEqual(mapOf(fields, String), this.#fields, `${this.#fieldsKey} differs ${where}`);
  }
}

function mapOf<Value>(flat: readonly string[], read: (text: string) => Value): Map<string, Value> {
  return new Map(Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], read(flat[2 * i + 1])]));
}
