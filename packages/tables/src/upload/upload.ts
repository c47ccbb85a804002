import { excerpt, grouped, messageOf, TableError } from '../messages.js';
import type { CheckedTable } from '../plan/checked-table.js';
import type { RowEntries } from '../plan/entries.js';
import { MAX_NAMED_KEYS } from '../plan/tally.js';
import { sendInBatches } from './batches.js';
import { adding, syncing, TooLargeError, updating } from './commit.js';
import { addDirectly } from './direct.js';
import { Ownership } from './ownership.js';
import { checkPartCount } from './part-count.js';
import { IncompleteLoadError, isNotAllowed, type Command, type TableServer } from './server.js';
import { cutIntoParts, shareOf, tagOf, tagsOf } from './shares.js';
import { Staging } from './staging.js';
import { checkTypes, inspect } from './targets.js';

/** The last step holds up the server's other clients, and takes longer with each key. Adding can do without it. */
const MAX_KEYS_ADDED_AT_ONCE = 50_000;
/** Errors with which a server, or the client of its gateway, refuses a whole transaction. */
const NOT_RUN = /^(EXECABORT|NOAUTH|READONLY|MISCONF|LIMIT|OFFLINE|OOM command not allowed)/;
const CLUSTER_FLAGS = '--parts, or a --prefix with a hash tag such as {users}';

/** Sends a table to the server, and shows it to readers in one step wherever that is possible. */
export async function upload(table: CheckedTable, server: TableServer): Promise<void> {
  const { mode = 'add', prefix = '' } = table.options;
  await checkPartCount(table, server);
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
    if (error instanceof IncompleteLoadError || !isNotAllowed(error)) throw error;
    if (messageOf(error).startsWith('CROSSSLOT')) {
      throw new TableError(`in a cluster, --${mode} needs ${CLUSTER_FLAGS}`, 'prefix');
    }
    const needs = `--${mode} needs transactions, the table's keys, and the keys ${prefix}setwise:*`;
    throw new TableError(`${messageOf(error)}. ${needs}`, 'prefix');
  }
}

async function add(table: CheckedTable, server: TableServer): Promise<void> {
  let obstacle = `it has over ${grouped(MAX_KEYS_ADDED_AT_ONCE)} keys`;
  try {
    const keyCount = table.tally.keyCount * (table.options.parts ?? 1);
    if (keyCount <= MAX_KEYS_ADDED_AT_ONCE) return await stageAndCommit(table, server);
  } catch (error) {
    if (error instanceof TooLargeError) obstacle = error.message;
    else if (error instanceof IncompleteLoadError || !isNotAllowed(error)) throw error;
    else if (messageOf(error).startsWith('CROSSSLOT'))
      obstacle = `its keys lie in several slots. No query can combine them, unless you load it with ${CLUSTER_FLAGS}`;
    else obstacle = `the server said ${messageOf(error)}`;
  }
  await addDirectly(table, server);
  table.notes.add(`the table was added piece by piece, not in one step, since ${obstacle}`);
}

async function stageAndCommit(table: CheckedTable, server: TableServer): Promise<void> {
  const { mode, prefix = '', signal } = table.options;
  const stagings = new Map(tagsOf(table).map((tag) => [tag, new Staging(server, tag + prefix)]));
  const rowsKey = `rows:${crypto.getRandomValues(new Uint32Array(4)).join('')}`;
  try {
    await stage(table, mode === 'update' ? withMembersIn(rowsKey, table.entries()) : table.entries(), stagings);
    const commandsFor = mode === 'sync' ? syncing : mode === 'update' ? updating : adding;
    const transactions: Command[][] = [];
    for (const [tag, staging] of stagings) {
      await staging.check();
      const share = shareOf(table, tag, (key) => staging.nameOf(key) !== undefined);
      const ownership = await Ownership.read(table, share, server);
      const targets = await inspect([...share.keys.keys()], server);
      checkTypes(targets, share.keys);
      transactions.push(
        await commandsFor({ table, share, server, staging, ownership, targets, rowsKey: tag + rowsKey }),
      );
    }
    signal?.throwIfAborted();
    await commit(transactions, server);
  } catch (error) {
    for (const staging of stagings.values()) await staging.discard();
    throw error;
  }
}

/** Reads the table once, and gives each share's rows to its staging. */
async function stage(
  table: CheckedTable,
  rows: AsyncIterable<RowEntries[]>,
  stagings: ReadonlyMap<string, Staging>,
): Promise<void> {
  await sendInBatches(cutIntoParts(table, rows), async (commands) => {
    const byTag = new Map([...stagings.keys()].map((tag) => [tag, [] as Command[]]));
    for (const command of commands) byTag.get(tagOf(table, command[1]))!.push(command);
    for (const [tag, staging] of stagings) await staging.send(byTag.get(tag)!);
  });
}

/** One server takes all shares in one step. A cluster refuses that, and takes them one after the other. */
async function commit(transactions: Command[][], server: TableServer): Promise<void> {
  let hasBegun = false;
  const run = async (commands: Command[]): Promise<unknown> => commands.length > 0 && server.transaction(commands);
  try {
    await run(transactions.flat()).catch(async (error: unknown) => {
      if (transactions.length === 1 || !messageOf(error).startsWith('CROSSSLOT')) throw error;
      for (const commands of transactions) {
        await run(commands);
        hasBegun = true;
      }
    });
  } catch (error) {
    if (!hasBegun && (isNotAllowed(error) || NOT_RUN.test(messageOf(error)))) throw error;
    const loaded = hasBegun ? 'some parts were loaded' : 'the table may have been loaded';
    const outcome = `That was in the last step, so ${loaded}. Loading it again is safe`;
    throw new IncompleteLoadError(`${messageOf(error).replace(/\.$/, '')}. ${outcome}`);
  }
}

async function* withMembersIn(key: string, batches: AsyncIterable<RowEntries[]>): AsyncIterable<RowEntries[]> {
  for await (const rows of batches) {
    yield rows.map(({ member, entries }) => ({ member, entries: [...entries, { key }] }));
  }
}
