import { needs, startRedis, startSetwise, stopAll, waitFor, type Server } from '@setwise/testing';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runOn, start, startInTerminal } from './support.js';

const SAMPLE = fileURLToPath(new URL('../../../examples/products.csv', import.meta.url));

let server: Server;
beforeAll(async () => {
  server = await startSetwise();
  await runOn(server, ['load', SAMPLE, '--member-column', 'sku', '--split', '|']);
});
afterAll(stopAll);

const query = async (...args: string[]) => (await runOn(server, ['query', ...args])).stdout;

test('members, and their count', async () => {
  const expression = '(colour:red | colour:blue) & stock:yes - tags:sale';
  expect(await query(expression, '--sorted')).toBe('001\n005\n014\n');
  expect(await query(expression, '--sorted', '--limit', '2')).toBe('001\n005\n');
  expect(await query('$1 & $2', 'colour:red', 'size:M', '--count')).toBe('2\n');
});

test('facets are a bar chart', async () => {
  const chart = await query('tags:sale', '--facets', 'size:*');
  expect(chart).toBe(`size:M  5 ${'█'.repeat(50)}\nsize:L  1 ${'█'.repeat(10)}\n`);
});

test('a syntax error is one line', async () =>
  expect(await runOn(server, ['query', 'a & (b'])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^setwise: ERR .*\n$/),
  }));

test('--watch prints the result and then each change', async () => {
  await server.client.pipeline([
    ['SADD', 'a', 'x', 'y'],
    ['SADD', 'b', 'x'],
  ]);
  const watchers = [[], ['--count'], ['--facets', 'b']].map((flags) =>
    start(['-p', server.port, 'query', 'a & b', '--watch', ...flags]),
  );
  const [members, count, facets] = watchers;
  await waitFor(() => watchers.every(({ log }) => log));
  await server.client.pipeline([
    ['SREM', 'b', 'x'],
    ['SADD', 'b', 'x', 'y'],
  ]);
  await waitFor(() => members.log.endsWith('= 2\n') && count.log.endsWith('2\n') && facets.log.includes('b  2 █'));
  expect(members.log).toMatch(/^\+ x\n= 1\n- x\n= 0\n(\+ [xy]\n){2}= 2\n$/);
  expect(count.log).toBe('1\n0\n2\n');
  await Promise.all(watchers.map((watcher) => watcher.stop()));
});

test
  .runIf(needs('python3'))
  .each([[['query', 'evil*']], [['query', 'evil*', '--facets', 'evil*']], [['export', '--format', 'csv']]])(
  'names and members cannot act on the terminal under %j',
  async (args) => {
    await server.client.pipeline([
      ['SADD', 'evil*', '\x1b[41m'],
      ['SADD', 'evil\x1b[41m', '\x1b[41m'],
    ]);
    const program = startInTerminal(['-p', server.port, ...args]);
    await program.exited;
    expect(program.log).toContain('\\x1b[41m');
    expect(program.log).not.toContain('\x1b[41m');
  },
);

test.runIf(needs('redis-server'))('Redis is named as having no queries', async () =>
  expect((await runOn(await startRedis(), ['query', 'a'])).stderr).toMatch(/has no queries: it is not Setwise/),
);
