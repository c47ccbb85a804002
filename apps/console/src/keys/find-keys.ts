import { messageOf, pairsOf, type Backend, type Bytes, type Reply } from '../backend/backend.js';
import { identityOf } from '../text/bytes.js';

/** One SCAN examines few enough keys not to hold other clients up, and one search ends even if nothing matches. */
const FIRST_EXAMINED = 1000;
const MAX_EXAMINED_PER_CALL = 16_000;
const MAX_EXAMINED = 2_000_000;
/** Without SCAN, each key's type costs a command. */
const MAX_KEYS_WITHOUT_SCAN = 2000;

export type KeyType = 'set' | 'zset' | 'hash' | 'string';

export interface FoundKeys {
  readonly keys: Bytes[];
  /** Whether the search stopped before it had examined every key. */
  readonly isPartial: boolean;
}

interface Search {
  /** The search stops once it has this many keys. It may bring more. */
  readonly wanted: number;
  readonly type?: KeyType;
  /** Multiplies the bounds on the keys that are wanted and examined. */
  readonly effort?: number;
  /** Hears how many keys were found so far, and may throw to end the search. */
  readonly onProgress?: (count: number) => void;
}

const escapeGlob = (text: string): string => text.replace(/[*?[\]\\]/g, '\\$&');

export const startingWith = (prefix: string): string => `${escapeGlob(prefix)}*`;

/** The glob for keys that contain the text, in either case of ASCII. */
export function containing(text: string): string {
  return `*${escapeGlob(text).replace(/[a-z]/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`)}*`;
}

/** What a search field means: a glob as it is, and any other text wherever it occurs. */
export const globOf = (typed: string): string => (/[*?[]/.test(typed) ? typed : containing(typed));

/** A user who may not run SCAN, such as the bearer of a token, finds the sets and sorted sets that it may read. */
export async function findKeys(backend: Backend, glob: string, search: Search): Promise<FoundKeys> {
  if (backend.grant) return findByFacets(backend, glob, search);
  try {
    return await scan(backend, glob, search);
  } catch (error) {
    if (!messageOf(error).startsWith('NOPERM')) throw error;
    return findByFacets(backend, glob, search);
  }
}

/** Keys that can stand in an expression. An `effort` under 1 examines fewer keys. */
export async function findOperands(backend: Backend, glob: string, wanted: number, effort = 1): Promise<string[]> {
  const types = ['set', 'zset'] as const;
  const found = await Promise.all(
    types.map((type) => findKeys(backend, glob, { wanted: wanted / effort, type, effort })),
  );
  return found.flatMap(({ keys }) => keys.filter((key) => typeof key === 'string'));
}

async function scan(backend: Backend, glob: string, search: Search): Promise<FoundKeys> {
  const { wanted, type, effort = 1, onProgress } = search;
  const options = ['MATCH', glob, ...(type ? ['TYPE', type] : [])];
  const keys: Bytes[] = [];
  let cursor = '0';
  let examined = 0;
  let count = FIRST_EXAMINED;
  do {
    const [next, page] = await backend.call<[string, Bytes[]]>('SCAN', cursor, ...options, 'COUNT', count);
    for (const key of page) keys.push(key);
    onProgress?.(keys.length);
    cursor = next;
    examined += count;
    count = Math.min(2 * count, MAX_EXAMINED_PER_CALL);
  } while (cursor !== '0' && keys.length < wanted * effort && examined < MAX_EXAMINED * effort);
  return { keys, isPartial: cursor !== '0' };
}

async function findByFacets(backend: Backend, glob: string, { wanted, type, effort = 1 }: Search): Promise<FoundKeys> {
  if (type === 'hash' || type === 'string') return { keys: [], isPartial: false };
  const limit = Math.min(wanted, MAX_KEYS_WITHOUT_SCAN) * effort;
  // A token's own globs spare the server an index of every key.
  const globs = glob === '*' && backend.grant ? backend.grant.readable : [glob];
  const options = ['LIMIT', Number.isFinite(limit) ? limit : 0, 'KEYS'];
  const lists = await Promise.all(globs.map((it) => backend.call<Reply[]>('SQ.FACETS', 'any($1)', it, ...options, it)));
  const listed = lists.flatMap((list) => pairsOf<Bytes, number>(list).map(([key]) => key));
  const keys = [...new Map(listed.map((key) => [identityOf(key), key])).values()];
  const types = type && (await Promise.all(keys.map((key) => backend.call('TYPE', key))));
  return {
    keys: types ? keys.filter((_, i) => types[i] === type) : keys,
    isPartial: lists.some((list) => list.length / 2 >= limit),
  };
}
