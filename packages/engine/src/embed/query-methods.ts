import { listOf, TEXT, type Input } from './codec.js';
import type { WatchChange } from './connection.js';
import { optionWords, type Page } from './key-methods.js';
import { SetMethods, type LimitOption } from './set-methods.js';

/** An expression, alone or with the keys that its `$1`, `$2` stand for. */
export type Query = string | { readonly expression: string; readonly keys: readonly Input[] };

export interface QueryOptions {
  /** What `$1`, `$2` stand for. Pass names that you do not control this way. */
  readonly keys?: readonly Input[];
}

export interface MembersOptions extends QueryOptions, LimitOption {
  /** By bytes. */
  readonly sorted?: boolean;
  /** With `sorted`: only the members after this one. */
  readonly after?: Input;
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

/** The SQ commands. */
export class QueryMethods<Output> extends SetMethods<Output> {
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
    const flat = this.run<unknown[]>(['SQ.FACETS', ...queryWords(query, [pattern], options)]);
    return Array.from({ length: flat.length / 2 }, (_, i) => ({
      key: flat[2 * i] as Output,
      count: flat[2 * i + 1] as number,
    }));
  }

  explain(query: Query, options?: QueryOptions): string[] {
    return this.connection.call(['SQ.EXPLAIN', ...queryWords(query, [], options)], TEXT) as string[];
  }

  /** Calls `listener` with the current result before it returns, and then after each write that changes the result. */
  watch(
    query: Query,
    listener: (change: WatchChange<Output>) => void,
    { countOnly, keys }: QueryOptions & { readonly countOnly?: boolean } = {},
  ): Watch {
    const args = ['SQ.WATCH', ...queryWords(query, countOnly ? ['COUNT'] : [], { keys })];
    return { stop: this.connection.watch(args, { listener, decoder: this.decoder }) };
  }
}
