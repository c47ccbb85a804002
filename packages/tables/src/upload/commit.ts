// The commands of the one transaction that turns staged keys into the table. Watchers hear only of what differs after
// all of it.
import { counted, listed } from '../messages.js';
import type { CheckedTable } from '../plan/checked-table.js';
import type { Ownership } from './ownership.js';
import { askEach, slicesOf, type Command, type TableServer } from './server.js';
import type { Share } from './shares.js';
import type { Staging } from './staging.js';
import { inspect, type Target } from './targets.js';

/** These keep the members that the transaction itself carries well within what a gateway queues. */
const MAX_CARRIED_MEMBERS = 500_000;
const MAX_CARRIED_CHARACTERS = 8 * 1024 * 1024;
const MEMBERS_PER_COMMAND = 4096;

/** A table that is staged, and the keys that it is about to go into. */
interface Ready {
  table: CheckedTable;
  share: Share;
  server: TableServer;
  staging: Staging;
  ownership: Ownership;
  targets: Target[];
  /** The name under which an update has staged the set of all its members. */
  rowsKey: string;
}

export class TooLargeError extends Error {
  override readonly message = 'it adds too much to sets that exist';
}

const isCollection = ({ type }: Target): boolean => type === 'set' || type === 'zset';

/** Storing a result drops the key's deadline. */
const keepDeadline = ({ key, ttlMs }: Target): Command[] => (ttlMs < 0 ? [] : [['PEXPIRE', key, String(ttlMs)]]);

export async function adding(ready: Ready): Promise<Command[]> {
  const existingSets = ready.targets.filter(({ type }) => type === 'set');
  const others = ready.targets.filter(({ type }) => type !== 'set');
  return [
    ...(await extending(existingSets, ready)),
    ...others.flatMap((target) => merging(target, ready)),
    ...ready.ownership.recording([]),
  ];
}

export async function updating(ready: Ready): Promise<Command[]> {
  const { server, staging, ownership, targets } = ready;
  const members = staging.nameOf(ready.rowsKey);
  if (members === undefined) return [];
  await ownership.checkGuesses();
  const siblings = await inspect(await ownership.siblingKeys(), server);
  return [
    ...[...targets, ...siblings].filter(isCollection).flatMap((target) => subtracting(target, members)),
    ...targets.flatMap((target) => merging(target, ready)),
    ['UNLINK', members],
    ...ownership.recording([]),
  ];
}

export async function syncing({ table, server, staging, ownership, targets }: Ready): Promise<Command[]> {
  const vanished = await ownership.vanishedKeys();
  // A name that has since come to hold another type is no longer the table's.
  const deleted = (await inspect(vanished, server)).filter(isCollection).map(({ key }) => key);
  if (deleted.length > 0) {
    table.notes.add(`deleted ${counted(deleted.length, 'key')} that the table no longer has: ${listed(deleted, 5)}`);
  }
  return [
    ...targets.flatMap((target) => [
      ['RENAME', staging.nameOf(target.key)!, target.key],
      ['PERSIST', target.key],
      ...keepDeadline(target),
    ]),
    ...deleted.map((key) => ['UNLINK', key]),
    ...ownership.recording(vanished),
  ];
}

/** Takes the members of the set `members` out of the target. */
function subtracting(target: Target, members: string): Command[] {
  const { key, type } = target;
  const command = type === 'set' ? ['SDIFFSTORE', key, key, members] : ['ZDIFFSTORE', key, '2', key, members];
  return [command, ...keepDeadline(target)];
}

/** This loses nothing even if another client creates or changes the key after it was inspected. A staged score wins. */
function merging(target: Target, { share, staging }: Ready): Command[] {
  const { key } = target;
  const staged = staging.nameOf(key)!;
  const commands =
    share.keys.get(key)!.type === 'set'
      ? [['SUNIONSTORE', key, key, staged]]
      : [
          ['ZDIFFSTORE', key, '2', key, staged],
          ['ZUNIONSTORE', key, '2', key, staged],
        ];
  return [...commands, ['UNLINK', staged], ...keepDeadline(target)];
}

/** Storing a union would drop the deadlines of a set's members, so the members that it lacks are added by name. */
async function extending(sets: Target[], { server, staging }: Ready): Promise<Command[]> {
  const counts = await askEach(sets, ({ key }) => staging.subtract(key));
  if (counts.reduce((sum, count) => sum + count, 0) > MAX_CARRIED_MEMBERS) throw new TooLargeError();
  let characters = 0;
  const commands = await askEach(sets, async ({ key }) => {
    const staged = staging.nameOf(key)!;
    const members = (await server.call(['SMEMBERS', staged])) as string[];
    for (const member of members) characters += member.length;
    if (characters > MAX_CARRIED_CHARACTERS) throw new TooLargeError();
    return [...[...slicesOf(members, MEMBERS_PER_COMMAND)].map((some) => ['SADD', key, ...some]), ['UNLINK', staged]];
  });
  return commands.flat();
}
