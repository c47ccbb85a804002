import { startSetwise, stopAll, waitFor } from '@setwise/testing';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runOn, start } from './support.js';

let server;
beforeAll(async () => {
  server = await startSetwise();
  await server.client.pipeline([
    ...Array.from({ length: 12_000 }, (_, id) => ['SADD', `email:${id}`, id]),
    ['SADD', 'tags:vip', 'ann'],
    ['SADD', 'day:1', 'ann'],
    ['ZADD', 'age', 28, 'ann'],
  ]);
});
afterAll(stopAll);

test('each missing key is named once, with advice, beside an answer that is unchanged', async () => {
  const expression = 'age | age>=25 | age:25..40 | day:* | !tags:vip | aeg > 1 | any(dya:*) | $1 - tag:vip - tag:vip';
  const { code, stdout, stderr } = await runOn(server, ['query', expression, 'no\x1bthing', '--count']);
  expect([code, stdout]).toEqual([0, '1\n']);
  expect(stderr.replaceAll(' does not exist, so it counts as empty', '').split('\n')).toEqual([
    'The key "age>=25". Did you mean age >= 25? A comparison needs its spaces.',
    'The key "age:25..40". Did you mean age in 25..40?',
    'The key "day:*". Did you mean any(day:*)? Only any(...) takes a pattern.',
    'The key "!tags:vip". To leave its members out, subtract it from another set, with spaces around the minus: ... - tags:vip',
    'The key "aeg". Did you mean age?',
    'No set matches the pattern "dya:*".',
    'The key "no\\x1bthing".',
    'The key "tag:vip". Did you mean tags:vip?',
    '',
  ]);
});

test('a comparison of a column that was loaded as sets says so', async () => {
  const { stderr } = await runOn(server, ['query', 'day >= 1']);
  expect(stderr).toContain('Each of its values is a set, such as day:1.');
});

test('there is no note if every key exists', async () => {
  expect(await runOn(server, ['query', 'any(day:*) & age > 1'])).toMatchObject({ stdout: 'ann\n', stderr: '' });
});

test('a user who may not list keys gets the answer and the name', async () => {
  await server.client.call('ACL', 'SETUSER', 'reader', 'on', 'nopass', '~*', '+@read', '-scan');
  expect(await runOn(server, ['query', 'tag:vip', '--count', '--user', 'reader'])).toMatchObject({
    code: 0,
    stdout: '0\n',
    stderr: 'The key "tag:vip" does not exist, so it counts as empty.\n',
  });
});

test('a watch names a missing key, and goes on', async () => {
  const program = start(['-p', server.port, 'query', 'later', '--watch']);
  await waitFor(() => program.log.includes('The key "later" does not exist'));
  await server.client.call('SADD', 'later', 'ann');
  await waitFor(() => program.log.includes('+ ann'));
});

test('a query of sets in parts says when --parts is missing or too low', async () => {
  await server.client.pipeline([0, 1, 2].map((part) => ['SADD', `{${part}}plan:pro`, part]));
  const count = (...args: (string | number)[]) => runOn(server, ['query', '--count', ...args]);
  for (const [expression, name] of [
    ['plan:pro', 'plan:pro'],
    ['any(plan:*)', 'plan:*'],
  ]) {
    expect((await count(expression)).stderr).toContain('It is cut into parts: add --parts.');
    expect(await count(expression, '--parts', 2)).toMatchObject({
      stdout: '2\n',
      stderr: `--parts 2 leaves out "{2}${name}". Give the number of parts that the sets were cut into.\n`,
    });
    expect(await count(expression, '--parts', 3)).toMatchObject({ stdout: '3\n', stderr: '' });
  }
});
