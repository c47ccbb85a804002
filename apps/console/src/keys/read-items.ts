import { optional, pairsOf, type Backend, type Bytes, type Reply } from '../backend/backend.js';
import { MAX_SORTED_MEMBERS, plainRun, rankedRun, type Run } from '../results/runs.js';
import { byName, identityOf, shown } from '../text/bytes.js';
import { globOf } from './find-keys.js';

/** One scan examines few enough members not to hold other clients up, and a page of a search ends if nothing matches. */
const EXAMINED_PER_CALL = 20_000;
const EXAMINED_PER_PAGE = 500_000;
/** A hash with no more fields than this is read whole, so that its fields can be listed in order. */
const MAX_SORTED_FIELDS = 1000;

export type CollectionType = 'set' | 'zset' | 'hash';

export interface Collection {
  readonly name: Bytes;
  readonly type: CollectionType;
  readonly length: number;
}

/** A member with its score, or a field with its value. */
export interface Item {
  readonly name: Bytes;
  readonly value?: Bytes;
  readonly ttlMs?: number;
}

export const COMMANDS = {
  set: { scan: 'SSCAN', remove: 'SREM', values: undefined, deadlines: ['SPTTL', 'MEMBERS'] },
  zset: { scan: 'ZSCAN', remove: 'ZREM', values: 'ZMSCORE', deadlines: undefined },
  hash: { scan: 'HSCAN', remove: 'HDEL', values: 'HMGET', deadlines: ['HPTTL', 'FIELDS'] },
} as const;

/**
 * The names that match a glob. One step of a scan may bring more than a page, so a page's start is a cursor and the
 * number of that step's names that earlier pages had.
 */
function scannedRun({ name, type }: Collection, glob: string, stepSize: number): Run {
  return async (backend, limit, start = '0 0') => {
    const members: Bytes[] = [];
    let [cursor, skipped] = String(start).split(' ');
    for (let examined = 0; examined < EXAMINED_PER_PAGE && members.length < limit; examined += stepSize) {
      const options = ['MATCH', glob, 'COUNT', stepSize, ...(type === 'hash' ? ['NOVALUES'] : [])];
      const [next, found] = await backend.call<[string, Reply[]]>(COMMANDS[type].scan, name, cursor, ...options);
      const names = type === 'zset' ? pairsOf<Bytes, Bytes>(found).map(([member]) => member) : (found as Bytes[]);
      if (names.length <= MAX_SORTED_FIELDS) names.sort((a, b) => byName(shown(a), shown(b)));
      const end = Number(skipped) + limit - members.length;
      members.push(...names.slice(Number(skipped), end));
      if (end < names.length) return { members, next: `${cursor} ${end}` };
      if (next === '0') return { members };
      [cursor, skipped] = [next, '0'];
    }
    return { members, next: `${cursor} 0` };
  };
}

/** How a key's members or fields are listed: those that match the search if there is one, and otherwise all. */
export function runOf(collection: Collection, sought: string): Run {
  const { name, type, length } = collection;
  if (sought) return scannedRun(collection, globOf(sought), EXAMINED_PER_CALL);
  if (type === 'hash') return scannedRun(collection, '*', MAX_SORTED_FIELDS);
  return type === 'zset' ? rankedRun('$1', name, true, [name]) : plainRun('$1', length <= MAX_SORTED_MEMBERS, [name]);
}

/** The member or field that is exactly the text comes first, since a bounded search may not reach it. */
export async function withExactMatch(
  backend: Backend,
  { name, type }: Collection,
  sought: string,
  found: readonly Bytes[],
  isFirstPage: boolean,
): Promise<Bytes[]> {
  const others = found.filter((it) => identityOf(it) !== identityOf(sought));
  if (!isFirstPage) return others;
  const exists = await (type === 'hash'
    ? backend.call('HEXISTS', name, sought)
    : backend.call('SQ.HAS', '$1', sought, 'KEYS', name));
  return exists ? [sought, ...others] : others;
}

export async function readItems(
  backend: Backend,
  { name, type }: Collection,
  names: readonly Bytes[],
): Promise<Item[]> {
  if (names.length === 0) return [];
  const { values: valuesCommand, deadlines } = COMMANDS[type];
  const [values, ttlsMs] = await Promise.all([
    valuesCommand && backend.call<(Bytes | number | null)[]>(valuesCommand, name, ...names),
    deadlines && optional(backend.call<number[]>(deadlines[0], name, deadlines[1], names.length, ...names)),
  ]);
  return names.map((item, i) => {
    const value = values?.[i] ?? undefined;
    return { name: item, value: typeof value === 'number' ? String(value) : value, ttlMs: ttlsMs?.[i] };
  });
}
