import { needs, startSetwise } from '@setwise/testing';
import { expect, test } from 'vitest';
import { FIRST_RUN, pythonFor, readExample, run } from './example-programs.js';

const OUTPUT = /```text\n(.*?)```/s.exec(readExample('README.md'))![1];

test.for(['ioredis', 'node-redis'])('%s', async (folder) => {
  await using server = await startSetwise();
  expect(await run(folder, process.execPath, 'sets.js', server.port)).toBe(OUTPUT);
});

test.runIf(needs('python3'))('redis-py', FIRST_RUN, async () => {
  const python = await pythonFor('redis-py');
  await using server = await startSetwise();
  expect(await run('redis-py', python, 'sets.py', server.port)).toBe(OUTPUT);
});

test.runIf(needs('go'))('go-redis', FIRST_RUN, async () => {
  await using server = await startSetwise();
  expect(await run('go-redis', 'go', 'run', '.', server.port)).toBe(OUTPUT);
});

test.runIf(needs('mvn'))('Jedis', FIRST_RUN, async () => {
  await using server = await startSetwise();
  // Maven may add colour codes of its own.
  expect(await run('jedis', 'mvn', '-B', '-q', 'compile', 'exec:java', `-Dexec.args=${server.port}`)).toContain(OUTPUT);
});
