import { freePort, Program, RespClient, runProgram, scratchDir, startEtcd, waitFor } from '@setwise/testing';
import { existsSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect } from 'vitest';

/** A user's shell has none of what `npm test` put in the environment. */
const USER_ENV = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) =>
      /^(npm_(?!config_(registry|cache|cafile|.*proxy))|INIT_CWD|NODE_ENV|VITEST|SETWISE_REQUIRE_ALL)/.test(name),
    )
    .map((name) => [name, undefined]),
);

/** A PATH with every program of this one, save those whose names match. */
export function pathWithout(names) {
  const farm = scratchDir();
  const linked = new Set();
  for (const folder of process.env.PATH.split(delimiter).filter(
    (it) => existsSync(it) && !it.includes('node_modules'),
  )) {
    for (const name of readdirSync(folder).filter((it) => !names.test(it) && !linked.has(it))) {
      symlinkSync(join(folder, name), join(farm, name));
      linked.add(name);
    }
  }
  return farm;
}

/** Returns what the program printed, and fails the test with that if it does not succeed. */
export async function run(cwd, command, args, env = {}) {
  const { code, stdout, stderr } = await runProgram(command, args, { cwd, env: { ...USER_ENV, ...env } });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

/** Installs into a new, empty project, and returns its folder. */
export async function install(args, env = {}) {
  const project = scratchDir();
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  await run(project, 'npm', ['install', '--prefer-offline', '--no-audit', ...args], env);
  return project;
}

/** Starts a server, runs a segment query and a Lua script on it, fetches its console, and tells what it found. */
export async function tryServer(executable, env = {}, cli = undefined) {
  const [port, httpPort, cwd] = [await freePort(), await freePort(), scratchDir()];
  const server = new Program(executable, ['--port', port, '--http-port', httpPort], {
    cwd,
    env: { ...USER_ENV, ...env },
  });
  await waitFor(() => server.log.includes('Ready to accept') || !server.running);
  expect(server.running, server.log).toBe(true);
  const client = await RespClient.connect(port);
  for (const step of [2, 3])
    await client.call('SADD', `by${step}`, ...Array.from({ length: 6000 }, (_, i) => i * step));
  expect(await client.call('SINTERCARD', 2, 'by2', 'by3')).toBe(2000);
  // Member i is i % 80 years old, and signed up i hours into 2026.
  const ids = Array.from({ length: 12_000 }, (_, id) => id);
  await client.call('ZADD', 'age', ...ids.flatMap((id) => [id % 80, id]));
  await client.call('ZADD', 'signup', ...ids.flatMap((id) => [Date.UTC(2026, 0, 1, id), id]));
  const segment = 'by2 & by3 & age in 25..40 & signup >= 2026-02-01';
  const expected = ids.filter((id) => id % 6 === 0 && id % 80 >= 25 && id % 80 <= 40 && id >= 31 * 24).length;
  expect(await client.call('SQ.COUNT', segment)).toBe(expected);
  expect(await client.call('EVAL', "return redis.call('SQ.COUNT', ARGV[1]) + 1", 0, segment)).toBe(expected + 1);
  if (cli) expect(await run(cwd, cli, ['query', segment, '--count', '--port', port], env)).toBe(`${expected}\n`);

  const origin = `http://127.0.0.1:${httpPort}/`;
  const [, script] = /<script[^>]* src="([^"]+)"/.exec(await (await fetch(origin)).text());
  expect((await fetch(new URL(script, origin))).headers.get('content-type')).toContain('javascript');

  const { set_kernel: kernel, setwise_version: version } = await client.info();
  expect(await run(cwd, executable, ['--version'], env)).toBe(`setwise-server ${version}\n`);
  expect(await server.stop()).toMatchObject({ code: 0 });
  return { kernel, version, log: server.log };
}

/** Makes the server a cluster of one node, whose code is loaded only then. */
export async function tryCluster(executable) {
  const [port, [etcd]] = [await freePort(), await startEtcd()];
  const flags = ['--port', port, '--cluster-enabled', 'yes', '--cluster-etcd', etcd.url];
  const server = new Program(executable, flags, { cwd: scratchDir(), env: USER_ENV });
  await waitFor(() => server.log.includes('Ready to accept') || !server.running);
  expect(server.running, server.log).toBe(true);
  using client = await RespClient.connect(port);
  expect(await client.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16_383)).toBe('OK');
  await waitFor(async () => (await client.call('SADD', 'set', 'member')) === 1);
  expect(await server.stop()).toMatchObject({ code: 0 });
  await etcd.kill();
}

export const tryInstalled = (project, env) =>
  tryServer(join(project, 'node_modules/.bin/setwise-server'), env, join(project, 'node_modules/.bin/setwise'));

export const NATIVE = /^(avx512|avx2|neon|scalar)$/;
export const RUST_TOOLS = /^(cargo|rust)/;
