import { listOf, type Argument, type Bytes } from './values.js';

/** An expression, alone or with the keys that its `$1`, `$2` stand for. */
export type Query = string | { readonly expression: string; readonly keys: readonly Bytes[] };

export interface QueryOptions {
  /** What `$1`, `$2` stand for, when the query is a string. */
  readonly keys?: readonly Bytes[];
  /** The sets are cut into this many parts, the keys `{0}name` and so on. */
  readonly parts?: number;
}

/** Passes each value as a whole key, so that no name can change the meaning: ``expr`${tag} & in-stock` ``. */
export function expr(parts: TemplateStringsArray, ...keys: Bytes[]): Exclude<Query, string> {
  const expression = parts.raw.reduce((text, part, place) => {
    if (text.replace(/"(\\.|[^"\\])*"/gs, '').includes('"'))
      throw new TypeError('a key cannot be passed inside quotes');
    // The spaces make `tag:${name}` a syntax error, where it would otherwise be the key `tag:$1`.
    return `${text.replace(/[^\s(]$/, '$& ')}$${place}${part.replace(/^[^\s)]/, ' $&')}`;
  });
  return { expression, keys };
}

/** The expression, then `rest`, then the parts and the keys. */
export function queryArguments(query: Query, options: QueryOptions | undefined, ...rest: Argument[]): Argument[] {
  const { expression, keys } = typeof query === 'string' ? { expression: query, keys: options?.keys ?? [] } : query;
  const placeholders = listOf(keys);
  const parts = options?.parts === undefined ? [] : ['PARTS', options.parts];
  return [expression, ...rest, ...parts, ...(placeholders.length > 0 ? ['KEYS', ...placeholders] : [])];
}
