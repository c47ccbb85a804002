import { needs, stopAll } from '@setwise/testing';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, describe, expect, test } from 'vitest';
import { ROOT } from '../src/workspaces.js';
import { install, NATIVE, pathWithout, RUST_TOOLS, tryInstalled } from './outside.js';

const url = `git+${pathToFileURL(ROOT).href.replace(/\/$/, '')}`;

afterAll(stopAll);

// It installs the last commit, not the working tree.
describe.runIf(existsSync(join(ROOT, '.git')))('an install from git', { timeout: 600_000 }, () => {
  test('without cargo gives both programs on the TypeScript kernel, and says so', async () => {
    const env = { PATH: pathWithout(RUST_TOOLS) };
    const { kernel, log } = await tryInstalled(await install([url], env), env);
    expect(kernel).toBe('js');
    expect(log).toContain('cargo was not on the PATH');
  });

  test.runIf(needs('cargo'))('with cargo gives the native kernel', async () => {
    // The crates that the checkout has compiled are used again.
    const env = { CARGO_TARGET_DIR: process.env.CARGO_TARGET_DIR ?? join(ROOT, 'packages/native/target') };
    expect((await tryInstalled(await install([url], env))).kernel).toMatch(NATIVE);
  });
});
