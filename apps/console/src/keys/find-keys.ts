import type { Backend, Bytes } from '../backend/backend.js';

/** One SCAN examines few enough keys not to hold other clients up, and one search ends even if nothing matches. */
const MAX_EXAMINED_PER_CALL = 20_000;
const MAX_EXAMINED = 500_000;

export interface FoundKeys {
  readonly keys: Bytes[];
  /** Where to go on from; '0' when every key has been examined. */
  readonly cursor: string;
}

export const escapeGlob = (text: string): string => text.replace(/[*?[\]\\]/g, '\\$&');

/** The glob for keys that contain the text, in either case of ASCII. */
export function containing(text: string): string {
  return `*${escapeGlob(text).replace(/[a-z]/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`)}*`;
}

/** Scans until it has `wanted` keys. It may bring more. */
export async function findKeys(
  backend: Backend,
  glob: string,
  wanted: number,
  types: 'sets' | 'all',
  cursor = '0',
): Promise<FoundKeys> {
  const options = ['MATCH', glob, ...(types === 'sets' ? ['TYPE', 'set'] : [])];
  let keys: Bytes[] = [];
  for (let examined = 0, count = wanted; keys.length < wanted && examined < MAX_EXAMINED;) {
    const [next, page] = await backend.call<[string, Bytes[]]>('SCAN', cursor, ...options, 'COUNT', count);
    keys = keys.concat(page);
    cursor = next;
    if (cursor === '0') break;
    examined += count;
    count = Math.min(2 * count, MAX_EXAMINED_PER_CALL);
  }
  return { keys, cursor };
}
