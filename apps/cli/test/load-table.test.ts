import { needs, startRedis, startSetwise, stopAll, waitFor, workbookOf, zipOf, type Server } from '@setwise/testing';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { contentsOf, fileWith, runOn, start, startInTerminal } from './support.js';

let server: Server;
beforeAll(async () => void (server = await startSetwise()));
beforeEach(() => server.client.call('FLUSHALL'));
afterAll(stopAll);

const USERS = 'id;plan;tags;spend;signup\n1;pro;beta, vip;1.234,50;23.12.2026\n2;free;vip;0;01.02.2026\n';
const load = (content: string | Uint8Array, ...flags: string[]) => runOn(server, ['load', ...flags], content);
const contents = () => contentsOf(server.client);
const longTable = () =>
  fileWith('long.csv', `id,plan\n${Array.from({ length: 400_000 }, (_, i) => `${i},pro\n`).join('')}`);

test('a dry run shows what a load does, and changes nothing', async () => {
  const columns = [
    '  id      the members                     1  2',
    '  plan    2 sets                          plan:pro  plan:free',
    '  tags    2 sets (lists, divided at ",")  tags:beta  tags:vip',
    '  spend   2 numbers (decimal comma)       spend',
    '  signup  2 dates (day first)             signup',
    '',
  ];
  const totals = '2 rows with 2 members into 4 sets and 2 sorted sets';
  expect((await load(USERS, '--auto', '--dry-run')).stdout.split('\n')).toEqual([`Would load ${totals}.`, ...columns]);
  expect((await load('a\t1\t2\n', '--dry-run')).stdout).toBe('Would load 2 members into 1 set.\n');
  expect(await contents()).toEqual({});
  const { stdout, stderr } = await load(USERS, '--auto');
  expect([stderr, ...stdout.split('\n')]).toEqual(['', expect.stringContaining(`Loaded ${totals} in `), ...columns]);
});

test('the summary shows keys as an expression needs them, and names the flag that loads a skipped column', async () => {
  const rows = Array.from({ length: 1000 }, (_, id) => `${id},Pro Plus,${id},p${id}@example.com\n`);
  const { stdout } = await load(`id,Plan Type,Total Spend,email\n${rows.join('')}`, '--auto', '--dry-run');
  expect(stdout.split('\n').slice(2, -1)).toEqual([
    '  Plan Type    1 set          "Plan Type:Pro Plus"',
    '  Total Spend  1,000 numbers  "Total Spend"',
    '  email        skipped (most rows have a value of their own; --columns loads it)',
  ]);
});

test('bad rows fail a dry run, and are counted and shown when they are skipped', async () => {
  const text = 'id,plan\n1,pro\n,free\n3,a,b\n';
  expect(await load(text, '--auto', '--dry-run')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^Found 2 bad/),
  });
  const { code, stderr } = await load(text, '--auto', '--skip-bad-rows');
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^Skipped 2 bad rows:\n {2}line 3: .*\n {2}line 4: .*\n$/)]);
  expect(await contents()).toEqual({ 'plan:pro': ['1'] });
});

test('a table is added to several sets that exist', async () => {
  await load('id,plan\n1,pro\n2,free\n3,team\n', '--auto');
  const { code, stderr } = await load('id,plan\n1,pro\n4,free\n5,team\n', '--auto');
  expect([code, stderr]).toEqual([0, '']);
  expect(await contents()).toEqual({ 'plan:pro': ['1'], 'plan:free': ['2', '4'], 'plan:team': ['3', '5'] });
});

test('several files are loaded, then updated from a piped workbook, then synced', async () => {
  const flags = ['--header', 'id,plan', '--auto', '--prefix', 'u:'];
  await runOn(server, [
    'load',
    fileWith('a.csv', '1,pro\n'),
    fileWith('b.zip', await zipOf({ b: '2,pro\n' })),
    ...flags,
  ]);
  await load(await workbookOf({ Users: [[1, 'free']] }), ...flags, '--update');
  expect(await contents()).toEqual({ 'u:plan:free': ['1'], 'u:plan:pro': ['2'] });
  await load('3,team\n', ...flags, '--sync');
  expect(await contents()).toEqual({ 'u:plan:team': ['3'], 'u:setwise:table:id': 'hash' });
});

test('keys and members come from a piped zip and from a JSON array too', async () => {
  await load(await zipOf({ 'sets.tsv': 'a\t1\n' }));
  await load('[{"key":"b","members":["2"]},\n["c","3"]]');
  expect(await contents()).toEqual({ a: ['1'], b: ['2'], c: ['3'] });
});

test.each([
  ['tab-separated', 'user\tplan\n1\tpro\n2\tpro\n', 1],
  ['under a title', 'Users,May\nuser,plan,age\n1,pro,30\n2,pro,40\n', 2],
])('a table that is %s, loaded as keys and members, gets a note', async (_, text, line) => {
  expect(await load(text)).toMatchObject({ code: 0, stderr: expect.stringMatching(`^line ${line}: .*header.*--auto`) });
});

test.each([[['--sync']], [['--auto', '--sync', '--update']]])('%j is a wrong call', async (flags) => {
  expect(await load(USERS, ...flags)).toMatchObject({ code: 2, stderr: expect.stringContaining('--sync') });
});

test('a user who may only add can load a table', async () => {
  await server.client.call('ACL', 'SETUSER', 'adder', 'on', '>secret', '~*', '+sadd');
  const { code, stderr } = await load('id,plan\n1,pro\n', '--member-column', 'id', '--user', 'adder', '-a', 'secret');
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^the table was added piece by piece/)]);
  expect(await contents()).toEqual({ 'plan:pro': ['1'] });
});

test.runIf(needs('redis-server'))('Redis takes a table, and is named', async () => {
  await using redis = await startRedis();
  expect((await runOn(redis, ['load', '--auto'], USERS)).stderr).toMatch(/is Redis.* not Setwise/);
  expect(await redis.client.call('ZSCORE', 'spend', 1)).toBe('1234.5');
});

test.runIf(needs('python3'))('a terminal gets a progress bar', async () => {
  const program = startInTerminal(['load', longTable(), '--auto', '--dry-run']);
  await waitFor(() => program.log.includes('Would load'), { timeoutMs: 50_000 });
  expect(program.log).toMatch(/█+░+ +\d+% [\d,]+ rows/);
});

test('Ctrl-C leaves nothing behind', async () => {
  // The pause holds the load at its first write.
  await server.client.call('CLIENT', 'PAUSE', 50_000, 'WRITE');
  const program = start(['--port', server.port, 'load', longTable(), '--member-column', 'id']);
  await waitFor(async () => /blocked_clients:1/.test(await server.client.call('INFO', 'clients')), {
    timeoutMs: 50_000,
  });
  const stopped = program.stop('SIGINT');
  await server.client.call('CLIENT', 'UNPAUSE');
  await stopped;
  expect(program.log).toBe('setwise: interrupted. Nothing was loaded.\n');
  expect(await contents()).toEqual({});
});
