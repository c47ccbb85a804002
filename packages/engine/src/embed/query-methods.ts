import type { OneOrMany, Stats } from '@setwise/protocol/internal';
import { listOf, TEXT, type Input } from './codec.js';
import type { WatchChange } from './connection.js';
import { optionWords, type Page } from './key-methods.js';
import { numberOf, pairsOf, scoredOf, ScoreMethods, scoreWord, type Scored } from './score-methods.js';
import type { LimitOption } from './set-methods.js';

/** An expression, alone or with the keys that its `$1`, `$2` stand for. */
export type Query = string | { readonly expression: string; readonly keys: readonly Input[] };

export interface QueryOptions {
  /** What `$1`, `$2` stand for. Pass names that you do not control this way. */
  readonly keys?: readonly Input[];
  /** The sets are cut into this many parts, the keys `{0}name` and so on. */
  readonly parts?: number;
}

export interface MembersOptions extends QueryOptions, LimitOption {
  /** By bytes. */
  readonly sorted?: boolean;
  /** With `sorted`: only the members after this one. */
  readonly after?: Input;
}

/** The order of the scores in the sorted set `by`, highest first with `desc`. */
export interface RankOptions extends QueryOptions, LimitOption {
  readonly by: Input;
  readonly desc?: boolean;
}

export interface Facet<Output = string> {
  readonly key: Output;
  readonly count: number;
}

export interface Watch {
  stop(): void;
}

/** The expression, then `fixed`, the options and the keys. */
function queryWords(query: Query, fixed: readonly Input[], { keys, ...options }: QueryOptions = {}): Input[] {
  const [expression, given = []] = typeof query === 'string' ? [query, keys] : [query.expression, query.keys];
  const placeholders = listOf(given, 'The option "keys"');
  return [expression, ...fixed, ...optionWords(options), ...(placeholders.length > 0 ? ['KEYS', ...placeholders] : [])];
}

const facetsOf = <Output>(flat: readonly unknown[]): Facet<Output>[] =>
  pairsOf(flat, (key: Output, count) => ({ key, count: count as number }));

/** The SQ commands. */
export class QueryMethods<Output> extends ScoreMethods<Output> {
  count(query: Query, options?: QueryOptions): number {
    return this.run(['SQ.COUNT', ...queryWords(query, [], options)]);
  }

  has(query: Query, member: Input, options?: QueryOptions): boolean {
    return this.ask(['SQ.HAS', ...queryWords(query, [member], options)]);
  }

  members(query: Query, options?: MembersOptions): Output[] {
    return this.run(['SQ.MEMBERS', ...queryWords(query, [], options)]);
  }

  scanMembers(query: Query, cursor: number, options?: QueryOptions & { readonly count?: number }): Page<Output> {
    return this.page(['SQ.SCAN', ...queryWords(query, [cursor], options)]);
  }

  /** A negative count allows repeats. */
  random(query: Query, count: number, options?: QueryOptions): Output[] {
    return this.run(['SQ.RANDOM', ...queryWords(query, [count], options)]);
  }

  /** Returns the size. `ex` is in seconds. */
  store(destination: Input, query: Query, options?: QueryOptions & { readonly ex?: number }): number {
    return this.run(['SQ.STORE', destination, ...queryWords(query, [], options)]);
  }

  /** For each set whose key matches the glob, how many of the result it holds. Highest first. */
  facets(query: Query, pattern: Input, options?: QueryOptions & LimitOption): Facet<Output>[] {
    return facetsOf(this.run(['SQ.FACETS', ...queryWords(query, [pattern], options)]));
  }

  /** As `facets`, with the sum of the members' scores in the sorted set `key` in place of their number. */
  facetSums(
    query: Query,
    pattern: Input,
    key: Input,
    options?: QueryOptions & LimitOption,
  ): { key: Output; sum: number }[] {
    const flat = this.run<unknown[]>(['SQ.FACETS', ...queryWords(query, [pattern, 'SUM', key], options)]);
    return pairsOf(flat, (name: Output, sum) => ({ key: name, sum: numberOf(sum) }));
  }

  /** The members that have a score, with it, in the order of the scores. */
  top(query: Query, options: RankOptions & { readonly offset?: number }): Scored<Output>[] {
    return scoredOf(this.run(['SQ.MEMBERS', ...queryWords(query, ['WITHSCORES'], options)]));
  }

  stats(
    query: Query,
    key: Input,
    { quantiles = [], keys, parts }: QueryOptions & { readonly quantiles?: readonly number[] } = {},
  ): Stats {
    const asked = quantiles.length > 0 ? ['QUANTILES', quantiles.length, ...quantiles] : [];
    const flat = this.run<unknown[]>(['SQ.STATS', ...queryWords(query, [key, ...asked], { keys, parts })]);
    const [sum, min, max, mean, ...found] = pairsOf(flat.slice(2), (_, value) =>
      value === null ? null : numberOf(value),
    );
    return { count: flat[1] as number, sum: sum!, min, max, mean, quantiles: found };
  }

  /** One count more than there are bounds: below the first, from each to below the next, and from the last up. */
  histogram(query: Query, key: Input, bounds: readonly (number | string)[], options?: QueryOptions): number[] {
    return this.run([
      'SQ.HISTOGRAM',
      ...queryWords(query, [key, 'BOUNDS', bounds.length, ...bounds.map(scoreWord)], options),
    ]);
  }

  /** The sets and sorted sets that match the glob and have the member. */
  setsOf(pattern: Input, member: Input, options: Pick<QueryOptions, 'parts'> = {}): Output[] {
    return this.run(['SQ.SETSOF', pattern, member, ...optionWords(options)]);
  }

  /** Removes the members from every set and sorted set that matches the glob, and returns how many removals that was. */
  forget(pattern: Input, ...members: OneOrMany<Input>[]): number {
    return this.runForEach(['SQ.FORGET', pattern], members, 0);
  }

  explain(query: Query, options?: QueryOptions): string[] {
    return this.connection.call(['SQ.EXPLAIN', ...queryWords(query, [], options)], TEXT) as string[];
  }

  /** Calls `listener` with the current result before it returns, and then after each write that changes the result. */
  watch(
    query: Query,
    listener: (change: WatchChange<Output>) => void,
    { countOnly, keys, parts }: QueryOptions & { readonly countOnly?: boolean } = {},
  ): Watch {
    const args = ['SQ.WATCH', ...queryWords(query, countOnly ? ['COUNT'] : [], { keys, parts })];
    return { stop: this.connection.watch(args, { listener, decoder: this.decoder }) };
  }

  /** Calls `listener` with the first `limit` members by score before it returns, and then whenever those change. */
  watchTop(
    query: Query,
    options: RankOptions & { readonly limit: number },
    listener: (top: Scored<Output>[]) => void,
  ): Watch {
    return this.#watchRows(queryWords(query, [], options), (rows) => listener(scoredOf(rows)));
  }

  /** Calls `listener` with the facets and the size of the result before it returns, and then whenever either changes. */
  watchFacets(
    query: Query,
    options: QueryOptions & LimitOption & { readonly facets: Input },
    listener: (facets: Facet<Output>[], count: number) => void,
  ): Watch {
    return this.#watchRows(queryWords(query, [], options), (rows, count) => listener(facetsOf(rows), count));
  }

  #watchRows(words: readonly Input[], onRows: (flat: unknown[], count: number) => void): Watch {
    const listener = ({ count }: WatchChange<Output>, rows?: unknown[]): void => onRows(rows!, count);
    return { stop: this.connection.watch(['SQ.WATCH', ...words], { listener, decoder: this.decoder }) };
  }
}
