import { needs, needsToolchain, NEWEST_NODE, scratchDir, stopAll } from '@setwise/testing';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { build } from 'vite';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ROOT, shippedWorkspaces } from '../src/workspaces.js';
import { install, NATIVE, pathWithout, run, RUST_TOOLS, tryCluster, tryInstalled } from './outside.js';

const workspaces = shippedWorkspaces();
const libraries = workspaces.filter(({ folder }) => folder.startsWith(join(ROOT, 'packages')));
const folder = scratchDir();
const fileOf = ({ name, version }) => `${name.slice(1).replace('/', '-')}-${version}.tgz`;

function tarballsFor(...names) {
  const needed = new Set(names);
  for (const name of needed) {
    for (const next of Object.keys(workspaces.find((it) => it.name === name)?.dependencies ?? {})) needed.add(next);
  }
  return workspaces.filter(({ name }) => needed.has(name)).map((workspace) => join(folder, fileOf(workspace)));
}

const INTERSECTION = `
  const db = new Setwise();
  db.sadd('a', 'x', 'y');
  db.sadd('b', 'y');
  console.log(db.sinter('a', 'b').join());
  db.expire('a', 1000);`;

beforeAll(() => run(ROOT, process.execPath, ['tools/release/dist/pack.js', folder]));
afterAll(stopAll);

test('there is a tarball for each shipped workspace, and nothing else', () =>
  expect(readdirSync(folder).sort()).toEqual(workspaces.map(fileOf).sort()));

describe.runIf(needs('cargo'))('installed together, with no cargo and no script', () => {
  const PATH = pathWithout(RUST_TOOLS);
  const served = { kernel: expect.stringMatching(NATIVE), version: workspaces[0].version };
  let project;
  beforeAll(async () => {
    project = await install(['--ignore-scripts', ...tarballsFor(...workspaces.map(({ name }) => name))], { PATH });
  });

  test('they give both programs on the native kernel', async () =>
    expect(await tryInstalled(project, { PATH })).toMatchObject(served));

  test.runIf(needs('etcd'))('the server joins a cluster', () =>
    tryCluster(join(project, 'node_modules/.bin/setwise-server')),
  );

  test.runIf(needsToolchain(NEWEST_NODE))('they run on the newest Node, with no warning', async () => {
    const env = { PATH: [dirname(NEWEST_NODE.mainProgram), PATH].join(delimiter) };
    expect(await run(project, 'env', ['node', '-p', 'process.execPath'], env)).toBe(`${NEWEST_NODE.mainProgram}\n`);
    expect(await tryInstalled(project, env)).toMatchObject({ ...served, log: expect.not.stringMatching(/warn/i) });
  });
});

describe.each(libraries)('$name', (library) => {
  test('works with only the packages that it depends on', async () => {
    const tarballs = tarballsFor(library.name);
    const project = await install(['--ignore-scripts', ...tarballs]);
    const imports = Object.keys(library.exports).map((subpath) => `import '${join(library.name, subpath)}';`);
    const hasEngine = tarballs.some((path) => path.includes('setwise-engine'));
    const use = hasEngine ? `import { Setwise } from '@setwise/engine'; ${INTERSECTION}` : '';
    // It also has to exit by itself, with a deadline pending.
    expect(await run(project, process.execPath, ['--input-type=module', '-e', imports.join('') + use])).toBe(
      hasEngine ? 'y\n' : '',
    );
  });

  test('passes publint and arethetypeswrong', async () => {
    const tarball = join(folder, fileOf(library));
    await run(ROOT, 'npx', ['publint', 'run', '--strict', tarball]);
    expect(await run(ROOT, 'npx', ['attw', '--profile', 'esm-only', '--no-definitely-typed', tarball])).toContain(
      library.name,
    );
  });
});

test('the engine and the client bundle with Vite, and run with nothing of Node', async () => {
  const root = await install(['--ignore-scripts', ...tarballsFor('@setwise/engine', '@setwise/client')]);
  const imports = "import { Setwise } from '@setwise/engine'; import { SetwiseClient } from '@setwise/client';";
  writeFileSync(join(root, 'page.js'), `${imports} ${INTERSECTION} console.log(typeof SetwiseClient.prototype.watch);`);
  const warnings = [];
  const rolldownOptions = { onwarn: (warning) => warnings.push(warning.message) };
  const lib = { entry: 'page.js', formats: ['iife'], name: 'page', fileName: () => 'page.js' };
  await build({ root, configFile: false, logLevel: 'silent', build: { lib, rolldownOptions } });

  const printed = [];
  const browser = {
    TextEncoder,
    TextDecoder,
    crypto,
    performance,
    setTimeout,
    clearTimeout,
    console: { log: (it) => printed.push(it) },
  };
  runInNewContext(readFileSync(join(root, 'dist/page.js'), 'utf8'), browser);
  expect({ warnings, printed }).toEqual({ warnings: [], printed: ['y', 'function'] });
});
