import { partOf, prefixOfPart } from '@setwise/protocol/internal';
import { excerpt, TableError } from '../messages.js';
import type { CheckedTable } from '../plan/checked-table.js';
import { askEach, type TableServer } from './server.js';

const SAMPLED_KEYS = 16;
const SAMPLED_PARTS = 8;
const SAMPLED_MEMBERS = '8';

/**
 * Refuses a table whose keys the server holds in another number of parts, because a member would then be counted in two.
 * That number is recorded nowhere, so this looks for members in the wrong part: in the first few, and in one beyond the last.
 */
export async function checkPartCount({ options: { parts }, tally }: CheckedTable, server: TableServer): Promise<void> {
  if (parts === undefined) return;
  const sampledParts = [...Array(Math.min(parts, SAMPLED_PARTS)).keys(), parts];
  const samples = [...tally.keys]
    .slice(0, SAMPLED_KEYS)
    .flatMap(([name, { type }]) => sampledParts.map((part) => ({ key: prefixOfPart(part) + name, type, part })));
  await askEach(samples, async ({ key, type, part }) => {
    // A user who may not read, or a key of another type, is dealt with by the load itself.
    const reply = await server
      .call([type === 'set' ? 'SRANDMEMBER' : 'ZRANDMEMBER', key, SAMPLED_MEMBERS])
      .catch(() => []);
    if ((reply as string[]).every((member) => partOf(member, parts) === part)) return;
    const problem = `the key ${excerpt(key)} has members that belong elsewhere with --parts ${parts}`;
    throw new TableError(`${problem}: give the number of parts of the earlier load, or delete its keys first`, 'parts');
  });
}
