import { needs, needsPeers, runProgram, scratchDir, VALKEY_9 } from '@setwise/testing';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { assertAgree } from '../src/measure/pair.js';
import { SUITES } from '../src/suites/index.js';

const BENCH = fileURLToPath(new URL('../dist/index.js', import.meta.url));

/** The cases of `limits` have a test of their own. */
const RUNNABLE = SUITES.filter(
  ({ name, peers = [], programs = [] }) => name !== 'limits' && needsPeers(...peers) && needs(...programs),
);

async function bench(...args: string[]) {
  const { code, stdout, stderr } = await runProgram(process.execPath, [
    BENCH,
    ...args,
    '--scale',
    '0.002',
    '--peer',
    'valkey',
  ]);
  expect(code, stderr).toBe(0);
  return stdout;
}

describe.runIf(needs('redis-benchmark') && needsPeers(VALKEY_9))('at a small scale', () => {
  test.for(RUNNABLE.map(({ name }) => name))('%s runs, and the answers agree', async (name) => {
    const report = await bench(name);
    expect(report).toMatch(/\d (ns|µs|ms|MB|×|%) /);
    expect(report).not.toMatch(/NaN|∞|undefined/);
  });

  test("a folder of the user's own sets is raced", async () => {
    const folder = scratchDir();
    writeFileSync(join(folder, 'mine.tsv'), 'a\tx\ty\r\n\r\nb\ty\r\n');
    expect(await bench('algebra', '--data', folder)).toMatch(/mine: SINTERCARD +Valkey 9.1/);
  });
});

test('answers that differ, or that are errors, stop the race', () => {
  assertAgree('SINTER', ['a', 'b'], ['b', 'a']);
  expect(() => assertAgree('SINTER', ['a', 'b'], ['a', 'c'])).toThrow('differ');
  expect(() => assertAgree('SINTER', { error: 'ERR' }, { error: 'ERR' })).toThrow('failed');
});
