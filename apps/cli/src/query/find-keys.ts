import type { Connection } from '../connection/connection.js';
import { bytesOf, isError, itemsOf, stringOf } from '../connection/reply.js';

const KEYS_PER_PAGE = 5000;
const MAX_KEYS = 1000;

export interface FoundKeys {
  readonly keys: Buffer[];
  /** Whether these are all the keys that match. */
  readonly isComplete: boolean;
}

/** A glob that matches this text alone. */
export const escapeGlob = (text: string): string => text.replace(/[\\*?[\]]/g, '\\$&');

/**
 * Looks for keys to offer to a person. It stops at 1,000 keys, or at `untilMs` of `performance.now()`. A user who may
 * not list keys gets none.
 */
export async function findKeys(
  connection: Connection,
  pattern: string,
  untilMs: number,
  type?: 'set' | 'zset',
): Promise<FoundKeys> {
  const options = ['MATCH', pattern, 'COUNT', KEYS_PER_PAGE, ...(type ? ['TYPE', type] : [])];
  const keys: Buffer[] = [];
  let cursor = '0';
  do {
    const reply = await connection.send(['SCAN', cursor, ...options]);
    if (isError(reply)) return { keys, isComplete: false };
    const [next, page] = itemsOf(reply);
    cursor = stringOf(next);
    for (const key of itemsOf(page)) keys.push(bytesOf(key));
  } while (cursor !== '0' && keys.length < MAX_KEYS && performance.now() < untilMs);
  return { keys, isComplete: cursor === '0' };
}
