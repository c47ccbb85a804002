import { Random, scratchDir, startSetwise, stopAll, type Server } from '@setwise/testing';
import { parse } from 'csv-parse/sync';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { contentsOf, fileWith, runOn, utf8 } from './support.js';

const LATER_MS = Date.now() + 3_600_000;
const AWKWARD = [
  '=1+1',
  "'=1",
  '+1',
  '-1',
  '@a',
  ' =1',
  ' padded ',
  '007',
  'a,b',
  'a;b',
  '"',
  '"a"',
  '\\n',
  utf8('voilà'),
  'key',
  'member',
];
const MANY = Array.from({ length: 5000 }, (_, i) => `m${i}`);

let server: Server;
beforeAll(async () => void (server = await startSetwise()));
beforeEach(() => server.client.call('FLUSHALL'));
afterAll(stopAll);

async function expectReadBackEqual(name: string) {
  const before = await contentsOf(server.client);
  const path = join(scratchDir(), name);
  expect(await runOn(server, ['export', path])).toMatchObject({ code: 0, stdout: '' });
  await server.client.call('FLUSHALL');
  expect((await runOn(server, ['load', path])).code).toBe(0);
  expect(await contentsOf(server.client)).toEqual(before);
  return path;
}

test('JSON Lines hold any bytes, strings and deadlines', async () => {
  const random = new Random(1);
  const anyBytes = () => random.bytes(random.below(6));
  await server.client.pipeline([
    ...Array.from({ length: 600 }, () => ['SADD', anyBytes(), anyBytes(), anyBytes()]),
    ['SADD', 'many members', '', '\t\r\n', utf8('\ufeff\u2028'), ...AWKWARD, ...MANY],
    ['PEXPIREAT', 'many members', LATER_MS],
    ['SET', 'a string', '\xff\x00', 'PXAT', LATER_MS],
  ]);
  await expectReadBackEqual('keys.jsonl.gz');
  const deadlines = await server.client.pipeline([
    ['PEXPIRETIME', 'many members'],
    ['PEXPIRETIME', 'a string'],
  ]);
  expect(deadlines).toEqual([LATER_MS, LATER_MS]);
});

test("JSON Lines hold members' deadlines", async () => {
  await server.client.pipeline([
    ['SADD', 'k', 'a', 'b'],
    ['SPEXPIREAT', 'k', LATER_MS, 'MEMBERS', 1, 'b'],
  ]);
  await expectReadBackEqual('keys.jsonl');
  expect(await server.client.call('SPEXPIRETIME', 'k', 'MEMBERS', 2, 'a', 'b')).toEqual([-1, LATER_MS]);
});

test('TSV is read back equal', async () => {
  await server.client.pipeline(AWKWARD.map((key) => ['SADD', key, ...AWKWARD, ...MANY.slice(0, 1500)]));
  await expectReadBackEqual('sets.tsv');
});

test('CSV is read back equal, and no cell of it is a formula', async () => {
  const cells = [...AWKWARD, '\t=1', '\r=1', 'a\r\nb', '"\n', ' '];
  await server.client.pipeline(cells.map((key) => ['SADD', key, ...cells]));
  const rows = parse(readFileSync(await expectReadBackEqual('sets.csv')));
  expect(rows).toHaveLength(1 + cells.length ** 2);
  expect(rows.flat().filter((cell) => /^[\t\r]|^\s*[=+\-@]/.test(cell))).toEqual([]);
});

test('--match picks keys, and what a format leaves out is said', async () => {
  await server.client.pipeline([
    ['SADD', 'tag:a', 'x'],
    ['EXPIRE', 'tag:a', 1000],
    ['SET', 'tag:s', 'v'],
    ['SADD', 'other', 'y'],
  ]);
  const { stdout, stderr } = await runOn(server, ['export', '--match', 'tag:*', '--format', 'tsv']);
  expect(stdout).toBe('tag:a\tx\n');
  expect(stderr).toMatch(/^Left out 1 string and the deadlines.*\nExported 1 member of 1 set in/);
});

test.each([
  ['sets.tsv', 'a\tb'],
  ['sets.csv', '\xff'],
])('a member that %s cannot hold fails the export, and the old file stays', async (name, member) => {
  await server.client.call('SADD', 'k', member);
  const path = fileWith(name, 'old');
  const { code, stderr } = await runOn(server, ['export', path]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/cannot hold the member .* of "k": use --format jsonl/)]);
  expect([readFileSync(path, 'utf8'), readdirSync(dirname(path))]).toEqual(['old', [name]]);
});
