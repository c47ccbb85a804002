// The one transaction that turns staged keys into the table. Watchers hear only of what differs after all of it.
import { excerpt, TableError } from '../messages.js';
import type { TableKey } from '../plan/tally.js';
import { askEach, type Command, type TableServer } from './server.js';

/** A key that the transaction will write, as the server has it now. */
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

/** Storing a result drops the key's deadline. */
const keepDeadline = ({ key, ttlMs }: Target): Command[] => (ttlMs < 0 ? [] : [['PEXPIRE', key, String(ttlMs)]]);

export const replacing = (target: Target, staged: string): Command[] => [
  ['RENAME', staged, target.key],
  ['PERSIST', target.key],
  ...keepDeadline(target),
];

/** Takes the members of the key `members` out of the target. */
export function subtracting(target: Target, members: string): Command[] {
  const { key, type } = target;
  const command = type === 'set' ? ['SDIFFSTORE', key, key, members] : ['ZDIFFSTORE', key, '2', key, members];
  return [command, ...keepDeadline(target)];
}

/** This is right even if another client creates or changes the key after it was inspected. A staged score wins. */
export function merging(target: Target, type: TableKey['type'], staged: string): Command[] {
  const { key } = target;
  const commands =
    type === 'set'
      ? [['SUNIONSTORE', key, key, staged]]
      : [
          ['ZDIFFSTORE', key, '2', key, staged],
          ['ZUNIONSTORE', key, '2', key, staged],
        ];
  return [...commands, ['UNLINK', staged], ...keepDeadline(target)];
}
