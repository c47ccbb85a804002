import { scratchDir, startSetwise, stopAll } from '@setwise/testing';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { fileWith, runOn, utf8 } from './support.js';

let server;
beforeAll(async () => {
  server = await startSetwise();
  await server.client.pipeline([
    ['SADD', 'chosen', 'ann', '=bob', 'cem'],
    ['SADD', 'tags:vip', 'ann', 'cem', 'dan', 'eva'],
    ['SADD', 'tags:beta', 'ann'],
    ['ZADD', 'tags:weight', 1, 'ann'],
    ['SADD', utf8('city[1]:Köln, "Mitte"'), 'ann', 'dan'],
    ['SADD', 'city[1]:@SUM(A1)', '=bob'],
    ['ZADD', 'spend', -2.5, 'ann', '-inf', '=bob', 7, 'dan'],
    ['ZADD', 'signup', Date.parse('2026-11-01'), 'ann', Date.parse('2026-11-01T09:30Z'), 'cem'],
    ['SADD', 'binary', Buffer.of(255)],
  ]);
});
afterAll(stopAll);

test('a result is saved with its columns, and no cell is a formula', async () => {
  const path = join(scratchDir(), 'out.csv');
  const columns = ['--columns', 'tags,signup,city[1],spend', '--dates', 'signup', '--member-column', 'id'];
  const { stderr } = await runOn(server, ['query', '$1', 'chosen', '--sorted', '--output', path, ...columns]);
  expect(stderr).toBe(`Saved 3 rows in ${path}.\n`);
  expect(readFileSync(path, 'utf8').split('\n')).toEqual([
    '\ufeff"id","tags","signup","city[1]","spend"',
    `"'=bob",,,"'@SUM(A1)","'-inf"`,
    '"ann","beta|vip","2026-11-01","Köln, ""Mitte""","-2.5"',
    '"cem","vip","2026-11-01T09:30:00Z",,',
    '',
  ]);
});

test('without a file the table is printed, in the order asked for', async () => {
  const { stdout } = await runOn(server, 'query tags:vip --by spend --desc --limit 1 --columns spend,tags'.split(' '));
  expect(stdout).toBe('"member","spend","tags"\n"dan","7","vip"\n');
});

test('a table of several pages keeps each cell in its row', async () => {
  const ids = Array.from({ length: 4500 }, (_, id) => id);
  await server.client.pipeline(
    ids.flatMap((id) => [
      ['ZADD', 'n', id, id],
      ['SADD', `rest:${id % 300}`, id],
    ]),
  );
  const { stdout } = await runOn(server, 'query n --by n --columns n,rest'.split(' '));
  expect(stdout.split('\n').slice(1, -1)).toEqual(ids.map((id) => `"${id}","${id}","${id % 300}"`));
});

test.each([
  [['chosen', '--columns', 'tag'], 'there is no column "tag"'],
  [['chosen', '--columns', 'Tags'], 'as a prefix. Did you mean "tags"?'],
  [['chosen', '--dates', 'singup'], 'that name. Did you mean "signup"?'],
  [['binary'], 'CSV cannot hold "\\xff"'],
])('%j fails, and leaves the old file', async (args, problem) => {
  const path = fileWith('out.csv', 'old');
  const result = await runOn(server, ['query', ...args, '--output', path]);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(problem) });
  expect(readFileSync(path, 'utf8')).toBe('old');
});

test.each([
  [['query', 'chosen', '--output'], 'out.xlsx', 'end the name in .csv'],
  [['export'], 'out.XLSX', 'not .xlsx'],
])('%j writes no %s', async (args, name, problem) => {
  const folder = scratchDir();
  const result = await runOn(server, [...args, join(folder, name)]);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(problem) });
  expect(readdirSync(folder)).toEqual([]);
});

test('export writes under any name once the format is named, with a note', async () => {
  const path = join(scratchDir(), 'out.xls');
  const { stderr } = await runOn(server, ['export', path, '--format', 'tsv', '--match', 'tags:beta']);
  expect(stderr).toContain('will hold tsv, although its name ends in .xls');
  expect(readFileSync(path, 'utf8')).toBe('tags:beta\tann\n');
});
