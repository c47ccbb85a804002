import { scratchDir, startSetwise, stopAll, waitFor, type Server } from '@setwise/testing';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runOn, start } from './support.js';

const folder = scratchDir();
const FLAGS = ['--member-column', 'id', '--numbers', 'spend', '--dates', 'signup'];

function file(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

let server: Server;
beforeAll(async () => {
  server = await startSetwise();
  const table =
    'id,plan,spend,signup\n1,pro,12.5,2026-11-01\n2,pro,NA,2026-11-02T10:00:00+01:00\n3,free,-3,\n4,pro,1e3,2025-01-01 08:30\n';
  const { stdout } = await runOn(server, ['load', file('users.csv', table), ...FLAGS]);
  expect(stdout).toMatch(/^Loaded 4 rows with 4 members into 2 sets and 2 sorted sets/);
});
afterAll(stopAll);

const query = async (...args: string[]) => (await runOn(server, ['query', ...args])).stdout;

test('columns of numbers and dates are compared, ranked and added up', async () => {
  expect(await query('signup >= 2026-11-02T09:00Z')).toBe('2\n');
  expect(await query('plan:pro', '--by', 'spend', '--desc', '--with-scores')).toBe('4\t1000\n1\t12.5\n');
  expect(await query('spend', '--facets', 'plan:*', '--sum', 'spend')).toMatch(
    /^plan:pro +1,012.5 █+\nplan:free +-3 \n$/,
  );
});

test.each([
  ['id,spend,signup\n9,many,\n', 'line 2: "many" in the column "spend" is not a number'],
  ['id,spend,signup\n9,1,30.02.2026\n', 'line 2: "30.02.2026" in the column "signup" is not a date'],
  ['id,spend\n9,1\n', '--dates: there is no column "signup"'],
])('a cell or a column that cannot be read stops the load: %j', async (table, error) => {
  const { stderr, code } = await runOn(server, ['load', file('bad.csv', table), ...FLAGS]);
  expect([code, stderr]).toEqual([1, expect.stringContaining(error)]);
  expect(stderr).toContain('Nothing was loaded');
});

test('a live top n is printed again when it changes', async () => {
  await server.client.call('ZADD', 'points', 1, 'a', 2, 'b');
  const watcher = start(['-p', server.port, 'query', 'points', '--by', 'points', '--desc', '--limit', '2', '--watch']);
  await waitFor(() => watcher.log === 'b\na\n\n');
  await server.client.call('ZADD', 'points', 3, 'c');
  await waitFor(() => watcher.log.endsWith('c\nb\n\n'));
});

test.each(['export.jsonl', 'dump.rdb'])('sorted sets and hashes come back whole from %s', async (name) => {
  await using source = await startSetwise();
  await using target = await startSetwise();
  await source.client.pipeline([
    ['ZADD', 'z', '-inf', 'low', 0.1, Buffer.of(255), '1e21', 'high'],
    ['HSET', 'h', 'a', '', 'b', Buffer.of(0, 255)],
    ['HPEXPIREAT', 'h', 4102444800000, 'FIELDS', 1, 'b'],
    ['PEXPIREAT', 'z', 4102444800000],
    ['SAVE'],
  ]);
  const path = join(source.dir, name);
  if (name !== 'dump.rdb') await runOn(source, ['export', path]);
  expect((await runOn(target, ['load', path])).stdout).toMatch(/3 scores into 1 sorted set and 2 fields into 1 hash/);
  const read = ({ client }: Server) =>
    client.pipeline([
      ['ZRANGE', 'z', 0, -1, 'WITHSCORES'],
      ['PEXPIRETIME', 'z'],
      ['HMGET', 'h', 'a', 'b'],
      ['HPEXPIRETIME', 'h', 'FIELDS', 2, 'a', 'b'],
    ]);
  expect(await read(target)).toEqual(await read(source));
});
