import { excerpt, messageOf, TableError } from '../messages.js';
import type { CheckedTable } from '../plan/checked-table.js';
import { sendInBatches } from './batches.js';
import { Ownership } from './ownership.js';
import { askEach, IncompleteLoadError, isNotAllowed, type Command, type TableServer } from './server.js';
import { cutIntoParts, shareOf, tagsOf, type Share } from './shares.js';

/** Adds the rows straight to their keys, with nothing but SADD and ZADD if need be. Readers see the table grow. */
export async function addDirectly(table: CheckedTable, server: TableServer): Promise<void> {
  const recordings: Command[][] = [];
  for (const tag of tagsOf(table)) {
    const share = shareOf(table, tag);
    await tryKeys(share, server);
    const ownership = await Ownership.read(table, share, server).catch((error) => {
      if (!isNotAllowed(error)) throw error;
    });
    recordings.push(ownership?.recording([]) ?? []);
  }
  let isBegun = false;
  try {
    await askEach(recordings.flat(), (command) => server.call(command));
    await sendInBatches(cutIntoParts(table, table.entries()), async (commands) => {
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
async function tryKeys({ keys }: Share, server: TableServer): Promise<void> {
  const absent = `setwise:absent:${crypto.getRandomValues(new Uint32Array(4)).join('')}`;
  await askEach([...keys], ([key, { type }]) =>
    server.call([type === 'set' ? 'SREM' : 'ZREM', key, absent]).catch((error) => {
      if (isNotAllowed(error) && /'[sz]rem'/i.test(messageOf(error))) return;
      throw new TableError(`the server refused the key ${excerpt(key)}: ${messageOf(error)}`);
    }),
  );
}
