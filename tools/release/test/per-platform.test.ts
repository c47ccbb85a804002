import { needs, runProgram, scratchDir, stopAll } from '@setwise/testing';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ROOT } from '../src/workspaces.js';
import { install, NATIVE, pathWithout, run, RUST_TOOLS, tryInstalled } from './outside.js';

const PACK = join(ROOT, 'tools/release/dist/pack.js');
const folder = scratchDir();

/** The least that npm needs of a registry: each package's versions, and their tarballs. */
async function serveAsRegistry() {
  const files = new Map();
  const server = createServer(({ url }, response) => {
    const body = files.get(decodeURIComponent(url));
    response.writeHead(body ? 200 : 404).end(body);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  for (const file of readdirSync(folder)) {
    const manifest = JSON.parse(execFileSync('tar', ['-xzOf', join(folder, file), 'package/package.json']));
    const { name, version } = manifest;
    const versions = { [version]: { ...manifest, dist: { tarball: `${origin}/${file}` } } };
    files.set(`/${name}`, JSON.stringify({ name, 'dist-tags': { latest: version }, versions }));
    files.set(`/${file}`, readFileSync(join(folder, file)));
  }
  return origin;
}

afterAll(stopAll);

describe.runIf(needs('cargo'))('packages for each platform, in a registry', { timeout: 180_000 }, () => {
  const env = { PATH: pathWithout(RUST_TOOLS) };
  const addonsIn = (project) => readdirSync(join(project, 'node_modules/@setwise')).filter((it) => /^native-/.test(it));
  let flags;

  beforeAll(async () => {
    // This one is only chosen by npm, and never loaded.
    const foreign = join(scratchDir(), 'setwise.freebsd-riscv64.node');
    writeFileSync(foreign, 'an addon for another platform');
    await run(ROOT, process.execPath, [PACK, folder, '--per-platform', '--addon', foreign]);
    flags = ['--ignore-scripts', `--@setwise:registry=${await serveAsRegistry()}`];
  });

  test('npm installs the addon of this platform alone, and the server uses it with no Rust', async () => {
    const project = await install([...flags, '@setwise/server', '@setwise/cli'], env);
    expect(addonsIn(project)).toEqual([`native-${process.platform}-${process.arch}`]);
    expect((await tryInstalled(project, env)).kernel).toMatch(NATIVE);
  });

  test('another platform gets its own addon', async () => {
    const project = await install([...flags, '--os=freebsd', '--cpu=riscv64', '@setwise/native'], env);
    expect(addonsIn(project)).toEqual(['native-freebsd-riscv64']);
  });

  test('a platform with no addon gets the TypeScript kernel, and is told why', async () => {
    const project = await install([...flags, '--os=sunos', '@setwise/server', '@setwise/cli'], env);
    expect(addonsIn(project)).toEqual([]);
    expect(await tryInstalled(project, env)).toMatchObject({
      kernel: 'js',
      log: expect.stringMatching(/@setwise\/native-[\w-]+ is not installed/),
    });
  });
});

test.each([
  [['--addon', 'setwise.linux-arm64.node'], '--addon needs --per-platform'],
  [['--per-platform', '--addon', 'libsetwise.so'], 'is not named as an addon is'],
  [['--per-platform', '--addon', 'setwise.linux-arm64.node'], 'does not exist'],
])('%j is refused before anything is packed', async (args, message) => {
  const empty = scratchDir();
  const { code, stderr } = await runProgram(process.execPath, [PACK, empty, ...args]);
  expect([code, stderr, readdirSync(empty)]).toEqual([1, expect.stringContaining(message), []]);
});
