import { spanOf } from '@setwise/protocol';
import { isList, type OneOrMany } from '@setwise/protocol/internal';
import { formatScore, readDouble } from '../values/sorted-set/score-text.js';
import { listOf, pairWords, type Input } from './codec.js';
import { optionWords } from './key-methods.js';
import { SetMethods } from './set-methods.js';

/** A member of a sorted set, with its score. */
export interface Scored<Output = string> {
  readonly member: Output;
  readonly score: number;
}

export interface RangeOptions {
  /** The two ends are scores or texts, and not ranks. `(` before an end leaves it out. */
  readonly byscore?: boolean;
  readonly bylex?: boolean;
  readonly rev?: boolean;
  /** With `byscore` or `bylex`: how many members to pass over, and how many to return. */
  readonly offset?: number;
  readonly limit?: number;
}

/** Any double is a score, also those that are no exact integer and so no argument as a number. */
export const scoreWord = (score: Input): Input => (typeof score === 'number' ? formatScore(score) : score);

export const numberOf = (reply: unknown): number => readDouble(spanOf(reply as string | Uint8Array));

/** Makes an item of each two values of a reply. */
export function pairsOf<Item>(flat: readonly unknown[], itemOf: (first: never, second: unknown) => Item): Item[] {
  return Array.from({ length: flat.length / 2 }, (_, i) => itemOf(flat[2 * i] as never, flat[2 * i + 1]));
}

export const scoredOf = <Output>(flat: readonly unknown[]): Scored<Output>[] =>
  pairsOf(flat, (member: Output, score) => ({ member, score: numberOf(score) }));

function rangeWords(start: Input, stop: Input, { offset, limit, ...flags }: RangeOptions = {}): Input[] {
  const paging = (offset ?? limit) === undefined ? [] : ['LIMIT', offset ?? 0, limit ?? -1];
  return [scoreWord(start), scoreWord(stop), ...optionWords(flags), ...paging];
}

/** The most used of Redis's commands on sorted sets and hashes. `call` runs the others. */
export class ScoreMethods<Output> extends SetMethods<Output> {
  /** Returns how many members are new or, with `ch`, new or changed. */
  zadd(
    key: Input,
    members: Iterable<Scored<Input>>,
    options?: Partial<Record<'nx' | 'xx' | 'gt' | 'lt' | 'ch', boolean>>,
  ): number {
    const pairs = listOf(members, 'The members').flatMap(({ member, score }) => [scoreWord(score), member]);
    return this.runForEach(['ZADD', key, ...optionWords(options)], [pairs], 0);
  }

  zincrby(key: Input, amount: number, member: Input): number {
    return numberOf(this.run(['ZINCRBY', key, scoreWord(amount), member]));
  }

  zrem(key: Input, ...members: OneOrMany<Input>[]): number {
    return this.runForEach(['ZREM', key], members, 0);
  }

  zcard(key: Input): number {
    return this.run(['ZCARD', key]);
  }

  zscore(key: Input, member: Input): number | null {
    const score = this.run(['ZSCORE', key, member]);
    return score === null ? null : numberOf(score);
  }

  zrank(key: Input, member: Input): number | null {
    return this.run(['ZRANK', key, member]);
  }

  zcount(key: Input, min: Input, max: Input): number {
    return this.run(['ZCOUNT', key, scoreWord(min), scoreWord(max)]);
  }

  zrange(key: Input, start: Input, stop: Input, options?: RangeOptions): Output[] {
    return this.run(['ZRANGE', key, ...rangeWords(start, stop, options)]);
  }

  zrangeWithScores(key: Input, start: Input, stop: Input, options?: RangeOptions): Scored<Output>[] {
    return scoredOf(this.run(['ZRANGE', key, ...rangeWords(start, stop, options), 'WITHSCORES']));
  }

  /** Returns how many fields are new. */
  hset(key: Input, fields: Readonly<Record<string, Input>> | Iterable<readonly [field: Input, value: Input]>): number {
    return this.runForEach(['HSET', key], [pairWords(isList(fields) ? fields : Object.entries(fields))], 0);
  }

  hget(key: Input, field: Input): Output | null {
    return this.run(['HGET', key, field]);
  }

  hgetall(key: Input): [field: Output, value: Output][] {
    return pairsOf(this.run(['HGETALL', key]), (field: Output, value) => [field, value as Output]);
  }

  hdel(key: Input, ...fields: OneOrMany<Input>[]): number {
    return this.runForEach(['HDEL', key], fields, 0);
  }

  hlen(key: Input): number {
    return this.run(['HLEN', key]);
  }
}
