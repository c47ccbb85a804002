import { excerpt, TableError } from '../messages.js';
import type { TableKey } from '../plan/tally.js';
import { askEach, type TableServer } from './server.js';

/** A key that a load will write, as the server has it now. */
export interface Target {
  readonly key: string;
  /** It is `none` if there is no such key. */
  readonly type: string;
  /** It is negative if the key has no deadline. */
  readonly ttlMs: number;
}

const TYPE_NAMES: Record<string, string> = { zset: 'sorted set' };

export const inspect = (keys: readonly string[], server: TableServer): Promise<Target[]> =>
  askEach(keys, async (key) => {
    const [type, ttlMs] = await Promise.all([server.call(['TYPE', key]), server.call(['PTTL', key])]);
    return { key, type: String(type), ttlMs: Number(ttlMs) };
  });

/** A transaction goes on after a command that fails, so a key of another type must be found before it. */
export function checkTypes(targets: readonly Target[], keys: ReadonlyMap<string, TableKey>): void {
  const clash = targets.find(({ key, type }) => type !== 'none' && type !== keys.get(key)!.type);
  if (!clash) return;
  const problem = `the server holds a ${TYPE_NAMES[clash.type] ?? clash.type} under the key ${excerpt(clash.key)}`;
  throw new TableError(`${problem} (WRONGTYPE): delete it, or keep the table apart with --prefix`, 'prefix');
}
