/** A table has no more columns than this, so a prefix with more parts under it names things such as users. */
const MAX_COLUMNS = 64;
const FIRST_PART = /^[^:]+:(?=.)/s;
/** A column's name is not a number, and the colon of `https://` or `09:30` ends none. */
const COLUMN_PART = /^[^:\d][^:]*:(?=[^/])/s;

function groupBy(keys: readonly string[], prefixOf: (key: string) => string): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const key of keys) {
    const prefix = prefixOf(key);
    if (!groups.has(prefix)) groups.set(prefix, []);
    groups.get(prefix)!.push(key);
  }
  return groups;
}

/** The key up to and with its first colon, or nothing if it has none. */
export const firstPartOf = (key: string): string => FIRST_PART.exec(key)?.[0] ?? '';

/** The key up to and with its last colon. For a prefix, that is the prefix above it. */
export const parentOf = (key: string): string => key.slice(0, key.lastIndexOf(':', key.length - 2) + 1);

/**
 * Groups keys by the prefix that reads as their column: `plan:` for `plan:pro`, `users:plan:` for `users:plan:pro`, and
 * `user:` for `user:7:follows`. Keys without a colon have the empty prefix.
 */
export function groupByPrefix(keys: readonly string[]): Map<string, string[]> {
  return new Map([...groupBy(keys, firstPartOf)].flatMap(([prefix, group]) => divided(prefix, group)));
}

function divided(prefix: string, keys: string[]): [string, string[]][] {
  const parts = groupBy(keys, (key) => prefix + (COLUMN_PART.exec(key.slice(prefix.length))?.[0] ?? ''));
  const rest = parts.get(prefix) ?? [];
  parts.delete(prefix);
  const deeperCount = keys.length - rest.length;
  const isTable = prefix !== '' && parts.size <= MAX_COLUMNS && deeperCount > Math.max(parts.size, rest.length);
  if (!isTable) return [[prefix, keys]];
  const columns = [...parts].flatMap(([part, group]) => divided(part, group));
  return rest.length > 0 ? [...columns, [prefix, rest]] : columns;
}
