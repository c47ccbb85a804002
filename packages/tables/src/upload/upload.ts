import { excerpt, grouped, messageOf, TableError } from '../messages.js';
import type { CheckedTable } from '../plan/checked-table.js';
import type { RowEntries } from '../plan/entries.js';
import { MAX_NAMED_KEYS } from '../plan/tally.js';
import { adding, syncing, TooLargeError, updating } from './commit.js';
import { addDirectly } from './direct.js';
import { Ownership } from './ownership.js';
import { IncompleteLoadError, isNotAllowed, type Command, type TableServer } from './server.js';
import { Staging } from './staging.js';
import { checkTypes, inspect } from './targets.js';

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
  let obstacle = `it has over ${grouped(MAX_KEYS_ADDED_AT_ONCE)} keys`;
  try {
    if (table.tally.keyCount <= MAX_KEYS_ADDED_AT_ONCE) return await stageAndCommit(table, server);
  } catch (error) {
    if (error instanceof TooLargeError) obstacle = error.message;
    else if (isNotAllowed(error)) obstacle = `the server said ${messageOf(error)}`;
    else throw error;
  }
  await addDirectly(table, server);
  table.notes.add(`the table was added piece by piece, not in one step, since ${obstacle}`);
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
