import { needs, runProgram, startSetwise } from '@setwise/testing';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const fromRoot = (path: string) => fileURLToPath(new URL(`../../../../${path}`, import.meta.url));
const OUTPUT = /```text\n(.*?)```/s.exec(readFileSync(fromRoot('examples/README.md'), 'utf8'))![1];
/** The first run downloads and compiles the client. */
const FIRST_RUN = { timeout: 300_000 };

async function run(folder: string, command: string, ...args: (string | number)[]) {
  const env = { LC_ALL: 'C.UTF-8' };
  const { code, stdout, stderr } = await runProgram(command, args, { cwd: fromRoot(`examples/${folder}`), env });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

test.for(['ioredis', 'node-redis'])('%s', async (folder) => {
  await using server = await startSetwise();
  expect(await run(folder, process.execPath, 'sets.js', server.port)).toBe(OUTPUT);
});

test.runIf(needs('python3'))('redis-py', FIRST_RUN, async () => {
  const environment = fromRoot('node_modules/.cache/redis-py');
  const python = `${environment}/bin/python`;
  if ((await runProgram(python, ['-m', 'pip', '--version'])).code !== 0) {
    await run('redis-py', 'python3', '-m', 'venv', '--clear', environment);
  }
  await run('redis-py', python, '-m', 'pip', 'install', '--disable-pip-version-check', '-r', 'requirements.txt');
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
