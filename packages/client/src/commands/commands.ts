import { flatten, isList, type OneOrMany, type Stats } from '@setwise/protocol/internal';
import { queryArguments, type Query, type QueryOptions } from './query.js';
import { asPairs, asScore, asScored, asScoreOrNull, asStats, scoreWord, type Scored } from './scores.js';
import { listOf, type Argument, type Bytes, type Reply } from './values.js';

/** A command that is yet to be sent. */
export interface Command<Result> {
  readonly args: readonly Argument[];
  /** It changes nothing, so it may be sent again. */
  readonly isRead: boolean;
  readonly decode: (reply: Reply) => Result;
}

type Member = Argument;
type Limit = { readonly limit?: number };
type Scan = { readonly match?: Bytes; readonly count?: number };
type Lifetime = { readonly ex?: number; readonly px?: number };
/** One of these at most: the key's string, or its digest, must be equal or not equal to this. */
type Condition = {
  readonly ifeq?: Argument;
  readonly ifne?: Argument;
  readonly ifdeq?: string;
  readonly ifdne?: string;
};
type Presence = { readonly nx?: boolean; readonly xx?: boolean };
/** Both ends are included. They count bytes unless `unit` is `BIT`, and a negative one counts from the end. */
type BitRange = { readonly start: number; readonly end: number; readonly unit?: 'BYTE' | 'BIT' };
type BitOperator = 'AND' | 'OR' | 'XOR' | 'NOT' | 'DIFF' | 'DIFF1' | 'ANDOR' | 'ONE';
/** With `byscore` or `bylex` the two ends are scores or texts, and `offset` and `limit` page through the range. */
type Range = Partial<Record<'byscore' | 'bylex' | 'rev', boolean>> & Limit & { readonly offset?: number };
/** The order of the scores in the sorted set `by`, highest first with `desc`. */
export type Ranking = { readonly by: Bytes; readonly desc?: boolean };
type KeyType = 'set' | 'zset' | 'hash' | 'string';
type Page<Value> = { cursor: number; items: Value[] };

/** The typed commands. `Value` is what keys, members and strings come back as. */
export interface CommandBuilders<Value = string> {
  sadd(key: Bytes, ...members: OneOrMany<Member>[]): Command<number>;
  srem(key: Bytes, ...members: OneOrMany<Member>[]): Command<number>;
  smove(source: Bytes, destination: Bytes, member: Member): Command<boolean>;
  scard(key: Bytes): Command<number>;
  smembers(key: Bytes): Command<Value[]>;
  sismember(key: Bytes, member: Member): Command<boolean>;
  smismember(key: Bytes, ...members: OneOrMany<Member>[]): Command<boolean[]>;
  spop(key: Bytes, count: number): Command<Value[]>;
  srandmember(key: Bytes, count: number): Command<Value[]>;
  sscan(key: Bytes, cursor: number, options?: Scan): Command<Page<Value>>;
  sinter(...keys: OneOrMany<Bytes>[]): Command<Value[]>;
  sunion(...keys: OneOrMany<Bytes>[]): Command<Value[]>;
  sdiff(...keys: OneOrMany<Bytes>[]): Command<Value[]>;
  sintercard(keys: Iterable<Bytes>, options?: Limit): Command<number>;
  sunioncard(keys: Iterable<Bytes>, options?: Limit): Command<number>;
  sdiffcard(keys: Iterable<Bytes>, options?: Limit): Command<number>;
  sinterstore(destination: Bytes, ...keys: OneOrMany<Bytes>[]): Command<number>;
  sunionstore(destination: Bytes, ...keys: OneOrMany<Bytes>[]): Command<number>;
  sdiffstore(destination: Bytes, ...keys: OneOrMany<Bytes>[]): Command<number>;
  /** Adds members that expire, or renews them. */
  saddex(key: Bytes, members: Iterable<Member>, lifetime: Lifetime): Command<boolean>;
  sexpire(key: Bytes, seconds: number, members: Iterable<Member>): Command<number[]>;
  sttl(key: Bytes, members: Iterable<Member>): Command<number[]>;
  spersist(key: Bytes, members: Iterable<Member>): Command<number[]>;

  zadd(
    key: Bytes,
    members: Iterable<Scored<Member>>,
    options?: Presence & Partial<Record<'gt' | 'lt' | 'ch', boolean>>,
  ): Command<number>;
  zincrby(key: Bytes, amount: number, member: Member): Command<number>;
  zrem(key: Bytes, ...members: OneOrMany<Member>[]): Command<number>;
  zcard(key: Bytes): Command<number>;
  zscore(key: Bytes, member: Member): Command<number | null>;
  zrank(key: Bytes, member: Member): Command<number | null>;
  zcount(key: Bytes, min: Argument, max: Argument): Command<number>;
  zrange(key: Bytes, start: Argument, stop: Argument, options?: Range): Command<Value[]>;
  zrangeWithScores(key: Bytes, start: Argument, stop: Argument, options?: Range): Command<Scored<Value>[]>;

  hset(
    key: Bytes,
    fields: Readonly<Record<string, Argument>> | Iterable<readonly [field: Argument, value: Argument]>,
  ): Command<number>;
  hget(key: Bytes, field: Argument): Command<Value | null>;
  hgetall(key: Bytes): Command<[field: Value, value: Value][]>;
  hdel(key: Bytes, ...fields: OneOrMany<Argument>[]): Command<number>;
  hlen(key: Bytes): Command<number>;

  del(...keys: OneOrMany<Bytes>[]): Command<number>;
  exists(...keys: OneOrMany<Bytes>[]): Command<number>;
  type(key: Bytes): Command<KeyType | 'none'>;
  rename(key: Bytes, newKey: Bytes): Command<void>;
  expire(key: Bytes, seconds: number): Command<boolean>;
  ttl(key: Bytes): Command<number>;
  persist(key: Bytes): Command<boolean>;
  scan(cursor: number, options?: Scan & { readonly type?: KeyType }): Command<Page<Value>>;
  dbsize(): Command<number>;
  get(key: Bytes): Command<Value | null>;
  /** False if `nx`, `xx` or a condition kept it from being set. */
  set(key: Bytes, value: Argument, options?: Lifetime & Presence & Condition): Command<boolean>;
  msetex(pairs: Iterable<readonly [key: Bytes, value: Argument]>, options?: Lifetime & Presence): Command<boolean>;
  delex(key: Bytes, condition?: Condition): Command<boolean>;
  /** The hash that `ifdeq` and `ifdne` compare with. */
  digest(key: Bytes): Command<string | null>;
  incrby(key: Bytes, increment: number | bigint): Command<number | bigint>;
  incrbyfloat(key: Bytes, increment: number | string): Command<number>;
  getrange(key: Bytes, start: number, end: number): Command<Value>;
  setrange(key: Bytes, offset: number, value: Argument): Command<number>;
  getbit(key: Bytes, offset: number): Command<0 | 1>;
  /** Gives what the bit was. */
  setbit(key: Bytes, offset: number, bit: 0 | 1): Command<0 | 1>;
  bitcount(key: Bytes, range?: BitRange): Command<number>;
  /** -1 if there is no such bit. */
  bitpos(key: Bytes, bit: 0 | 1, range?: BitRange): Command<number>;
  bitop(operator: BitOperator, destination: Bytes, ...keys: OneOrMany<Bytes>[]): Command<number>;
  /** The operations are the command's own words: `'INCRBY', 'u8', 0, 1`. */
  bitfield(key: Bytes, ...operations: Argument[]): Command<(number | bigint | null)[]>;
  publish(channel: Bytes, message: Argument): Command<number>;

  count(query: Query, options?: QueryOptions): Command<number>;
  has(query: Query, member: Member, options?: QueryOptions): Command<boolean>;
  members(query: Query, options?: QueryOptions & Limit & { sorted?: boolean; after?: Member }): Command<Value[]>;
  random(query: Query, count: number, options?: QueryOptions): Command<Value[]>;
  /** Highest count first. */
  facets(query: Query, pattern: Bytes, options?: QueryOptions & Limit): Command<{ key: Value; count: number }[]>;
  /** As `facets`, with the sum of the members' scores in the sorted set `key` in place of their number. */
  facetSums(
    query: Query,
    pattern: Bytes,
    key: Bytes,
    options?: QueryOptions & Limit,
  ): Command<{ key: Value; sum: number }[]>;
  /** The members that have a score, with it, in the order of the scores. */
  top(query: Query, options: QueryOptions & Ranking & Limit & { offset?: number }): Command<Scored<Value>[]>;
  stats(query: Query, key: Bytes, options?: QueryOptions & { quantiles?: readonly number[] }): Command<Stats>;
  /** One count more than there are bounds: below the first, from each to below the next, and from the last up. */
  histogram(query: Query, key: Bytes, bounds: readonly (number | string)[], options?: QueryOptions): Command<number[]>;
  setsOf(pattern: Bytes, member: Member, options?: Pick<QueryOptions, 'parts'>): Command<Value[]>;
  forget(pattern: Bytes, ...members: OneOrMany<Member>[]): Command<number>;
  explain(query: Query, options?: QueryOptions): Command<string[]>;
  store(destination: Bytes, query: Query, options?: QueryOptions & { ex?: number }): Command<number>;

  /** Any other command. */
  call(name: string, ...args: Argument[]): Command<Reply>;
}

const STATEFUL = /^(auth|select|reset|multi|exec|discard|(sq\.)?(un)?watch|p?(un)?subscribe)$/i;

const asItIs = <Result>(reply: Reply): Result => reply as Result;
const asFlags = (reply: Reply): boolean[] => (reply as Reply[]).map(Boolean);

function asPage(reply: Reply): Page<Bytes> {
  const [cursor, items] = reply as [string, Bytes[]];
  return { cursor: Number(cursor), items };
}

const asFacets = asPairs((key, count) => ({ key, count: count as number }));
const asSums = asPairs((key, sum) => ({ key, sum: asScore(sum) }));
const asFields = asPairs((field, value): [Bytes, Bytes] => [field, value as Bytes]);

const kind =
  (isRead: boolean) =>
  <Result>(name: string, decode: (reply: Reply) => Result = asItIs) =>
  (...args: Argument[]): Command<Result> => ({ args: [name, ...args], isRead, decode });
const [read, write] = [kind(true), kind(false)];

/** Every option but a query's keys and parts, as a command's words: the server refuses one that it does not know. */
export function words(options: object = {}): Argument[] {
  return Object.entries(options).flatMap(([name, value]: [string, Argument | boolean | undefined]) => {
    if (value === undefined || value === false || name === 'keys' || name === 'parts') return [];
    return value === true ? [name] : [name, value];
  });
}

/** Ends a command with words that may be too many to spread into a call. */
const extended = <Result>(command: Command<Result>, rest: readonly Argument[]): Command<Result> => ({
  ...command,
  args: [...command.args, ...rest],
});

/**
 * Lets a command take lists after its first `fixedCount` arguments. Redis refuses a command without any item, but an
 * empty list is no mistake: if the command has a reply `ifEmpty`, a PING goes in its place.
 */
const variadic =
  <Result>(build: (...fixed: Argument[]) => Command<Result>, fixedCount: number, ifEmpty?: () => Result) =>
  (...args: OneOrMany<Argument>[]): Command<Result> => {
    const items = flatten(args.slice(fixedCount));
    if (ifEmpty && args.length > fixedCount && items.length === 0) return read('PING', ifEmpty)();
    return extended(build(...(args.slice(0, fixedCount) as Argument[])), items);
  };

const zero = (): number => 0;

const withCount = (items: readonly Argument[]): Argument[] => [items.length, ...items];

const withMembers = <Result>(command: Command<Result>, members: Iterable<Member>): Command<Result> =>
  extended(command, ['MEMBERS', ...withCount(listOf(members))]);

const pairWords = (pairs: Iterable<readonly [Argument, Argument]>): Argument[] => listOf(pairs).flatMap(listOf);

const spanned = (range?: BitRange): Argument[] => (range ? [range.start, range.end, range.unit ?? 'BYTE'] : []);

function ranged(start: Argument, stop: Argument, { offset, limit, ...flags }: Range = {}): Argument[] {
  const paging = (offset ?? limit) === undefined ? [] : ['LIMIT', offset ?? 0, limit ?? -1];
  return [scoreWord(start), scoreWord(stop), ...words(flags), ...paging];
}

const counted = (option: string, items: readonly Argument[] = []): Argument[] =>
  items.length > 0 ? [option, items.length, ...items.map(scoreWord)] : [];

const counting =
  (name: string): CommandBuilders['sintercard'] =>
  (keys, options) =>
    extended(read<number>(name)(), [...withCount(listOf(keys)), ...words(options)]);

export const COMMANDS: CommandBuilders<Bytes> = {
  sadd: variadic(write('SADD'), 1, zero),
  srem: variadic(write('SREM'), 1, zero),
  smove: write('SMOVE', Boolean),
  scard: read('SCARD'),
  smembers: read('SMEMBERS'),
  sismember: read('SISMEMBER', Boolean),
  smismember: variadic(read('SMISMEMBER', asFlags), 1, () => []),
  spop: write('SPOP'),
  srandmember: read('SRANDMEMBER'),
  sscan: (key, cursor, options) => read('SSCAN', asPage)(key, cursor, ...words(options)),
  sinter: variadic(read('SINTER'), 0),
  sunion: variadic(read('SUNION'), 0),
  sdiff: variadic(read('SDIFF'), 0),
  sintercard: counting('SINTERCARD'),
  sunioncard: counting('SUNIONCARD'),
  sdiffcard: counting('SDIFFCARD'),
  sinterstore: variadic(write('SINTERSTORE'), 1),
  sunionstore: variadic(write('SUNIONSTORE'), 1),
  sdiffstore: variadic(write('SDIFFSTORE'), 1),
  saddex: (key, members, lifetime) => withMembers(write('SADDEX', Boolean)(key, ...words(lifetime)), members),
  sexpire: (key, seconds, members) => withMembers(write<number[]>('SEXPIRE')(key, seconds), members),
  sttl: (key, members) => withMembers(read<number[]>('STTL')(key), members),
  spersist: (key, members) => withMembers(write<number[]>('SPERSIST')(key), members),

  zadd: (key, members, options) =>
    variadic(
      () => write<number>('ZADD')(key, ...words(options)),
      0,
      zero,
    )(listOf(members).flatMap(({ member, score }) => [scoreWord(score), member])),
  zincrby: (key, amount, member) => write('ZINCRBY', asScore)(key, scoreWord(amount), member),
  zrem: variadic(write('ZREM'), 1, zero),
  zcard: read('ZCARD'),
  zscore: read('ZSCORE', asScoreOrNull),
  zrank: read('ZRANK'),
  zcount: (key, min, max) => read<number>('ZCOUNT')(key, scoreWord(min), scoreWord(max)),
  zrange: (key, start, stop, options) => read<Bytes[]>('ZRANGE')(key, ...ranged(start, stop, options)),
  zrangeWithScores: (key, start, stop, options) =>
    read('ZRANGE', asScored)(key, ...ranged(start, stop, options), 'WITHSCORES'),

  hset: (key, fields) =>
    variadic(write('HSET'), 1, zero)(key, pairWords(isList(fields) ? fields : Object.entries(fields))),
  hget: read('HGET'),
  hgetall: read('HGETALL', asFields),
  hdel: variadic(write('HDEL'), 1, zero),
  hlen: read('HLEN'),

  del: variadic(write('DEL'), 0, zero),
  exists: variadic(read('EXISTS'), 0, zero),
  type: read('TYPE'),
  rename: write('RENAME', () => {}),
  expire: write('EXPIRE', Boolean),
  ttl: read('TTL'),
  persist: write('PERSIST', Boolean),
  scan: (cursor, options) => read('SCAN', asPage)(cursor, ...words(options)),
  dbsize: read('DBSIZE'),
  get: read('GET'),
  set: (key, value, options) => write('SET', Boolean)(key, value, ...words(options)),
  msetex: (pairs, options) => {
    const flat = pairWords(pairs);
    return extended(write('MSETEX', Boolean)(flat.length / 2), [...flat, ...words(options)]);
  },
  delex: (key, condition) => write('DELEX', Boolean)(key, ...words(condition)),
  digest: read('DIGEST'),
  incrby: write('INCRBY'),
  incrbyfloat: write('INCRBYFLOAT', Number),
  getrange: read('GETRANGE'),
  setrange: write('SETRANGE'),
  getbit: read('GETBIT'),
  setbit: write('SETBIT'),
  bitcount: (key, range) => read<number>('BITCOUNT')(key, ...spanned(range)),
  bitpos: (key, bit, range) => read<number>('BITPOS')(key, bit, ...spanned(range)),
  bitop: variadic(write('BITOP'), 2),
  bitfield: write('BITFIELD'),
  publish: write('PUBLISH'),

  count: (query, options) => read<number>('SQ.COUNT')(...queryArguments(query, options)),
  has: (query, member, options) => read('SQ.HAS', Boolean)(...queryArguments(query, options, member)),
  members: (query, options) => read<Bytes[]>('SQ.MEMBERS')(...queryArguments(query, options, ...words(options))),
  random: (query, count, options) => read<Bytes[]>('SQ.RANDOM')(...queryArguments(query, options, count)),
  facets: (query, pattern, options) =>
    read('SQ.FACETS', asFacets)(...queryArguments(query, options, pattern, ...words(options))),
  facetSums: (query, pattern, key, options) =>
    read('SQ.FACETS', asSums)(...queryArguments(query, options, pattern, 'SUM', key, ...words(options))),
  top: (query, options) =>
    read('SQ.MEMBERS', asScored)(...queryArguments(query, options, ...words(options), 'WITHSCORES')),
  stats: (query, key, options) =>
    read('SQ.STATS', asStats)(...queryArguments(query, options, key, ...counted('QUANTILES', options?.quantiles))),
  histogram: (query, key, bounds, options) =>
    read<number[]>('SQ.HISTOGRAM')(...queryArguments(query, options, key, ...counted('BOUNDS', bounds))),
  setsOf: (pattern, member, options) =>
    read<Bytes[]>('SQ.SETSOF')(pattern, member, ...(options?.parts === undefined ? [] : ['PARTS', options.parts])),
  forget: variadic(write('SQ.FORGET'), 1, zero),
  explain: (query, options) => read<string[]>('SQ.EXPLAIN')(...queryArguments(query, options)),
  store: (destination, query, options) =>
    write<number>('SQ.STORE')(destination, ...queryArguments(query, options, ...words(options))),

  call(name, ...args) {
    if (!STATEFUL.test(name)) return write<Reply>(name)(...args);
    throw new TypeError(
      `a reconnection would undo ${name}: use login(), transaction(), watch(), subscribe() or the option "database"`,
    );
  },
};
