import { counted, excerpt, grouped, listed, messageOf, TableError } from '../messages.js';
import type { CheckedTable } from '../plan/checked-table.js';
import type { RowEntries } from '../plan/entries.js';
import { MAX_NAMED_KEYS } from '../plan/tally.js';
import { checkTypes, inspect, merging, replacing, subtracting, type Target } from './commit.js';
import { addDirectly } from './direct.js';
import { Ownership } from './ownership.js';
import { IncompleteLoadError, isNotAllowed, type Command, type TableServer } from './server.js';
import { Staging } from './staging.js';

/** The last step holds up the server's other clients, and takes longer with each key. Adding can do without it. */
const MAX_KEYS_ADDED_AT_ONCE = 50_000;
/** Errors with which a server, or the client of its gateway, refuses a whole transaction. */
const NOT_RUN = /^(EXECABORT|NOAUTH|READONLY|MISCONF|LIMIT|OFFLINE|OOM command not allowed)/;

/** Sends a table to the server, and shows it to readers in one step wherever that is possible. */
export async function upload(table: CheckedTable, server: TableServer): Promise<void> {
  const { mode = 'add', prefix = '' } = table.options;
  if (mode === 'add') return add(table, server);
  if (table.plan.columns.length === 0) throw new TableError('the input is empty, so it has no columns');
  if (table.tally.keyCount > MAX_NAMED_KEYS) {
    const [widest] = table.summary.columns.sort((a, b) => b.keyCount - a.keyCount);
    const problem = `--${mode} takes ${grouped(MAX_NAMED_KEYS)} keys at most`;
    const cause = `the column ${excerpt(widest.name)} makes ${grouped(widest.keyCount)}`;
    throw new TableError(`${problem}, and ${cause}: name it in --numbers, --dates or --skip-columns`, 'skipColumns');
  }
  try {
    await stageAndCommit(table, server);
  } catch (error) {
    if (!isNotAllowed(error)) throw error;
    const needs = `--${mode} needs transactions, the table's keys, and the keys ${prefix}setwise:*`;
    throw new TableError(`${messageOf(error)}. ${needs}`, 'prefix');
  }
}

async function add(table: CheckedTable, server: TableServer): Promise<void> {
  let obstacle: string;
  try {
    if (table.tally.keyCount > MAX_KEYS_ADDED_AT_ONCE) obstacle = `it has over ${grouped(MAX_KEYS_ADDED_AT_ONCE)} keys`;
    else if (await mayDropDeadlines(table, server)) obstacle = 'its sets may have members with deadlines';
    else return await stageAndCommit(table, server);
  } catch (error) {
    if (!isNotAllowed(error)) throw error;
    obstacle = `the server said ${messageOf(error)}`;
  }
  await addDirectly(table, server);
  table.notes.add(`the table was added piece by piece, not in one step, since ${obstacle}`);
}

/** Storing a result drops the deadlines of its members. The server tells only whether any key has such. */
async function mayDropDeadlines({ tally }: CheckedTable, server: TableServer): Promise<boolean> {
  const keyspace = await server.call(['INFO', 'keyspace']).catch((error) => {
    if (!isNotAllowed(error)) throw error;
  });
  if (keyspace !== undefined && !/subexpiry=[1-9]/.test(String(keyspace))) return false;
  return (await inspect([...tally.keys.keys()], server)).some(({ type }) => type === 'set');
}

async function stageAndCommit(table: CheckedTable, server: TableServer): Promise<void> {
  const { mode, prefix = '', signal } = table.options;
  const staging = new Staging(server, prefix);
  try {
    await staging.fill(mode === 'update' ? withMembersIn(staging.spareKey, table.entries()) : table.entries());
    const ownership = await Ownership.read(table, server);
    const targets = await inspect([...table.tally.keys.keys()], server);
    checkTypes(targets, table.tally.keys);
    const commandsFor = mode === 'sync' ? syncing : mode === 'update' ? updating : adding;
    const commands = await commandsFor({ table, server, staging, ownership, targets });
    signal?.throwIfAborted();
    await commit(commands, server);
  } catch (error) {
    await staging.discard();
    throw error;
  }
}

async function commit(commands: Command[], server: TableServer): Promise<void> {
  try {
    if (commands.length > 0) await server.transaction(commands);
  } catch (error) {
    if (isNotAllowed(error) || NOT_RUN.test(messageOf(error))) throw error;
    const outcome = 'That was in the last step, so the table may have been loaded. Loading it again is safe';
    throw new IncompleteLoadError(`${messageOf(error).replace(/\.$/, '')}. ${outcome}`);
  }
}

async function* withMembersIn(key: string, batches: AsyncIterable<RowEntries[]>): AsyncIterable<RowEntries[]> {
  for await (const rows of batches) {
    yield rows.map(({ member, entries }) => ({ member, entries: [...entries, { key }] }));
  }
}

/** A table that is staged, and the keys that it is about to go into. */
interface Ready {
  table: CheckedTable;
  server: TableServer;
  staging: Staging;
  ownership: Ownership;
  targets: Target[];
}

const isCollection = ({ type }: Target): boolean => type === 'set' || type === 'zset';

function adding({ table, staging, ownership, targets }: Ready): Command[] {
  const typeOf = ({ key }: Target): 'set' | 'zset' => table.tally.keys.get(key)!.type;
  const merges = targets.flatMap((target) => merging(target, typeOf(target), staging.nameOf(target.key)!));
  return [...merges, ...ownership.recording([])];
}

async function updating(ready: Ready): Promise<Command[]> {
  const { table, server, staging, ownership, targets } = ready;
  const members = staging.nameOf(staging.spareKey);
  if (members === undefined) return [];
  const siblings = await inspect(await ownership.siblingKeys(), server);
  if (await mayDropDeadlines(table, server)) table.notes.add("if members of the table's sets had deadlines, those are gone");
  const removals = [...targets, ...siblings].filter(isCollection).flatMap((target) => subtracting(target, members));
  return [...removals, ...adding(ready), ['UNLINK', members]];
}

async function syncing({ table, server, staging, ownership, targets }: Ready): Promise<Command[]> {
  const vanished = await ownership.vanishedKeys();
  // A name that has since come to hold another type is no longer the table's.
  const deleted = (await inspect(vanished, server)).filter(isCollection).map(({ key }) => key);
  if (deleted.length > 0) {
    table.notes.add(`deleted ${counted(deleted.length, 'key')} that the table no longer has: ${listed(deleted, 5)}`);
  }
  return [
    ...targets.flatMap((target) => replacing(target, staging.nameOf(target.key)!)),
    ...deleted.map((key) => ['UNLINK', key]),
    ...ownership.recording(vanished),
  ];
}
