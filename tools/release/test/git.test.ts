import { needs, scratchDir, stopAll } from '@setwise/testing';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, describe, expect, test } from 'vitest';
import { ROOT } from '../src/workspaces.js';
import { install, NATIVE, pathWithout, RUST_TOOLS, tryInstalled } from './outside.js';

const url = `git+${pathToFileURL(ROOT).href.replace(/\/$/, '')}`;

afterAll(stopAll);

// It installs the last commit, not the working tree.
describe.runIf(existsSync(join(ROOT, '.git')))('an install from git', { timeout: 600_000 }, () => {
  // The second install takes the TypeScript that the first has compiled.
  const TURBO_CACHE_DIR = scratchDir();

  test('without cargo gives both programs on the TypeScript kernel, and says so', async () => {
    const env = { PATH: pathWithout(RUST_TOOLS), TURBO_CACHE_DIR };
    const { kernel, log } = await tryInstalled(await install([url], env), env);
    expect(kernel).toBe('js');
    expect(log).toContain('cargo was not on the PATH');
  });

  test.runIf(needs('cargo'))('with cargo gives the native kernel', async () => {
    // A copy of the checkout's compiled crates. In their own folder, the last commit would replace the working tree's addon.
    const [compiled, CARGO_TARGET_DIR] = [join(ROOT, 'packages/native/target'), scratchDir()];
    if (existsSync(compiled)) cpSync(compiled, CARGO_TARGET_DIR, { recursive: true, preserveTimestamps: true });
    const env = { CARGO_TARGET_DIR, TURBO_CACHE_DIR };
    expect((await tryInstalled(await install([url], env))).kernel).toMatch(NATIVE);
  });
});
