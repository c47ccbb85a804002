import { excerpt, messageOf, TableError } from '../messages.js';
import type { CheckedTable } from '../plan/checked-table.js';
import { sendInBatches } from './batches.js';
import { Ownership } from './ownership.js';
import { askEach, IncompleteLoadError, isNotAllowed, type TableServer } from './server.js';

/** Adds the rows straight to their keys, with nothing but SADD and ZADD if need be. Readers see the table grow. */
export async function addDirectly(table: CheckedTable, server: TableServer): Promise<void> {
  await tryKeys(table, server);
  const ownership = await Ownership.read(table, server).catch((error) => {
    if (!isNotAllowed(error)) throw error;
  });
  let isBegun = false;
  try {
    await askEach(ownership?.recording([]) ?? [], (command) => server.call(command));
    await sendInBatches(table.entries(), async (commands) => {
      const outcomes = await Promise.allSettled(commands.map((command) => server.call(command)));
      isBegun ||= outcomes.some((outcome) => outcome.status === 'fulfilled' || !isNotAllowed(outcome.reason));
      const failure = outcomes.find((outcome) => outcome.status === 'rejected');
      if (failure) throw failure.reason;
    });
  } catch (error) {
    if (!isBegun) throw error;
    throw new IncompleteLoadError(`${messageOf(error)}. A part of the table was loaded, and loading it again is safe`);
  }
}

/** Removing a member that no key has shows whether a key may be written and is of the right type. */
async function tryKeys({ tally }: CheckedTable, server: TableServer): Promise<void> {
  const absent = `setwise:absent:${crypto.getRandomValues(new Uint32Array(4)).join('')}`;
  await askEach([...tally.keys], ([key, { type }]) =>
    server.call([type === 'set' ? 'SREM' : 'ZREM', key, absent]).catch((error) => {
      if (isNotAllowed(error) && /'[sz]rem'/i.test(messageOf(error))) return;
      throw new TableError(`the server refused the key ${excerpt(key)}: ${messageOf(error)}`);
    }),
  );
}
