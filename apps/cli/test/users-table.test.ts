import {
  changedUsers,
  madeUpUsers,
  segmentByDuckDb,
  startSetwise,
  USERS_SEGMENT,
  usersCsv,
  usersXlsx,
  waitFor,
} from '@setwise/testing';
import { beforeAll, expect, test } from 'vitest';
import { fileWith, runOn, start } from './support.js';

const today = madeUpUsers(200_000);
const tomorrow = changedUsers(today);
let before: string[];
let after: string[];
beforeAll(async () => {
  before = await segmentByDuckDb(today);
  after = await segmentByDuckDb(tomorrow);
});

const without = (ids: string[], others: string[]) => ids.filter((id) => !others.includes(id)).sort();

test.each([
  ['users.xlsx', usersXlsx],
  ['users.csv', usersCsv],
])(
  "two commands give DuckDB's segment from %s, and a sync keeps it equal",
  async (name, write) => {
    await using server = await startSetwise();
    async function loadAndAsk(users, ...flags: string[]) {
      const loaded = await runOn(server, ['load', fileWith(name, await write(users)), '--auto', ...flags]);
      expect(loaded.code, loaded.stderr).toBe(0);
      return (await runOn(server, ['query', USERS_SEGMENT, '--by', 'spend', '--desc'])).stdout.trimEnd().split('\n');
    }
    expect(before.length).toBeGreaterThan(1000);
    expect(await loadAndAsk(today)).toEqual(before);

    const watcher = start(['--port', server.port, 'query', USERS_SEGMENT, '--watch']);
    await waitFor(() => watcher.log.endsWith(`= ${before.length}\n`));
    const firstLength = watcher.log.length;
    expect(await loadAndAsk(tomorrow, '--sync')).toEqual(after);
    expect(await server.client.call('EXISTS', 'plan:team')).toBe(0);

    await waitFor(() => watcher.log.endsWith(`= ${after.length}\n`));
    const heard = watcher.log.slice(firstLength).trimEnd().split('\n').sort();
    const difference = [
      ...without(after, before).map((id) => `+ ${id}`),
      ...without(before, after).map((id) => `- ${id}`),
    ];
    expect(heard).toEqual([...difference, `= ${after.length}`]);
    await watcher.stop();
  },
  300_000,
);
