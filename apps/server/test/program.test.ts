import { RespClient, runProgram, scratchDir, SETWISE_SERVER, startSetwise, stopAll, waitFor } from '@setwise/testing';
import fs from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from 'vitest';

const DEBIAN_CONFIG = '/etc/redis/redis.conf';
const run = (...args: (string | number)[]) =>
  runProgram(process.execPath, [SETWISE_SERVER, ...args], { cwd: scratchDir() });

function readIfAllowed(path: string) {
  try {
    return fs.readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}

afterEach(stopAll);

test('--version and INFO agree with the manifest', async () => {
  const { version } = JSON.parse(fs.readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
  expect(await run('--version')).toMatchObject({ code: 0, stdout: `setwise-server ${version}\n` });
  const server = await startSetwise();
  expect(await server.client.info()).toMatchObject({
    setwise_version: version,
    process_id: String(server.pid),
    tcp_port: String(server.port),
    run_id: expect.stringMatching(/^[\da-f]{40}$/),
    used_memory_rss: expect.stringMatching(/^\d{8,}$/),
    used_cpu_user: expect.stringMatching(/^\d+\.\d{6}$/),
  });
});

test.each([
  [['--prot', 1], '--prot: no such setting; did you mean --port?'],
  [['--port', 'http'], "--port: argument couldn't be parsed into an integer"],
  [['--port', 0], 'nowhere to listen'],
  [['missing.conf'], 'missing.conf: no such file or directory'],
  [['--databases', '99'], 'there are 16 databases'],
  [['--logfile', 'no/such/folder'], 'cannot open logfile'],
  [['--port', 0, '--tls-port', 1], 'tls-port needs tls-cert-file'],
  [['--port', 0, '--user', 'ann', 'on', 'hunter2'], 'user ann: Error in ACL SETUSER modifier: Syntax error'],
])('%j is explained in one line', async (args, message) => {
  const { code, stderr } = await run(...args);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^setwise-server: .*\n$/)]);
  expect(stderr).toContain(message);
});

test.each(['SIGINT', 'SIGTERM', 'SHUTDOWN'] as const)('%s stops it cleanly, and its files go', async (how) => {
  const server = await startSetwise({ flags: ['--pidfile', 'pid', '--unixsocket', 'socket'] });
  await waitFor(() => readIfAllowed(join(server.dir, 'pid')) === `${server.pid}\n`);
  if (how === 'SHUTDOWN') expect(await server.client.request('PING\r\nSHUTDOWN NOSAVE\r\n')).toEqual(['PONG']);
  expect(await (how === 'SHUTDOWN' ? server.program.exited : server.stop(how))).toEqual({ code: 0, signal: null });
  expect(['pid', 'socket'].filter((name) => fs.existsSync(join(server.dir, name)))).toEqual([]);
  expect(server.client.pushes).toEqual([]);
});

test('a wrong SHUTDOWN, or SIGHUP, leaves it running', async () => {
  const { client, program } = await startSetwise();
  program.child.kill('SIGHUP');
  expect(await client.request('SHUTDOWN SAVE NOSAVE\r\nSHUTDOWN LATER\r\nSHUTDOWN ABORT\r\nPING\r\n', 4)).toEqual([
    { error: 'ERR syntax error' },
    { error: 'ERR syntax error' },
    { error: 'ERR No shutdown in progress.' },
    'PONG',
  ]);
});

test('the Unix socket of a killed server does not block the next start', async () => {
  const server = await startSetwise({ flags: ['--unixsocket', 'socket'] });
  await waitFor(() => server.log.includes('Ready'));
  await server.restart('SIGKILL');
  const client = await waitFor(() => RespClient.connect(join(server.dir, 'socket')));
  expect(await client.call('PING')).toBe('PONG');
});

test.runIf(readIfAllowed(DEBIAN_CONFIG))('Debian’s stock redis.conf starts it, with one notice', async () => {
  const flags = ['--logfile', '', '--pidfile', ''];
  const server = await startSetwise({ config: readIfAllowed(DEBIAN_CONFIG), durable: true, flags });
  expect(await server.client.call('SADD', 'k', 'a')).toBe(1);
  await server.stop();
  expect(server.log.match(/^.*no meaning here.*$/gm)).toEqual([expect.stringContaining('daemonize')]);
});

test('the log is JSON lines or text, survives rotation, and holds no password', async () => {
  const flags = ['--logfile', 'log', '--loglevel', 'debug', '--user', 'ann', 'on', '>hunter3'];
  const server = await startSetwise({ password: 'hunter2', flags });
  const path = join(server.dir, 'log');
  await waitFor(() => readIfAllowed(path)?.includes('Ready'));
  fs.renameSync(path, `${path}.1`);
  await server.client.request('AUTH hunter4\r\nCONFIG SET requirepass hunter5 log-format text\r\n', 2);
  await server.stop();
  const [json, text] = [`${path}.1`, path].map((file) => fs.readFileSync(file, 'utf8'));
  const ready = JSON.parse(json.trim().split('\n').at(-1)!);
  expect(ready).toMatchObject({ level: 'info', pid: server.pid, msg: 'Ready to accept connections' });
  expect(text).toMatch(/^\S+Z INFO {2}Shutting down {2}signal=SIGTERM$/m);
  expect(json + text + server.log).not.toContain('hunter');
});

test('keys expire unprompted while a client keeps the server busy', async () => {
  const server = await startSetwise();
  await server.client.pipeline(Array.from({ length: 50_000 }, (_, i) => ['SET', i, 'v', 'PX', 50]));
  const load = 'PING\r\n'.repeat(20_000);
  const isEmpty = async () => (await server.client.request(`${load}INFO stats\r\n`, 20_001)).at(-1) as string;
  await waitFor(async () => (await isEmpty()).includes('expired_keys:50000\r'), { intervalMs: 0 });
  expect(await server.client.call('DBSIZE')).toBe(0);
});

test('memory goes back to the system after FLUSHALL', async () => {
  // The TypeScript kernel needs this of glibc, as docs/storage.md says. The native one maps its own pages.
  const server = await startSetwise({ env: { MALLOC_MMAP_THRESHOLD_: '262144' } });
  const idleBytes = server.residentBytes();
  for (let batch = 0; batch < 200; batch++) {
    const members = Array.from({ length: 2000 }, (_, i) => `${batch}:${i}`.padEnd(500, '.'));
    await server.client.call('SADD', `k${batch}`, ...members);
  }
  const grownBytes = server.residentBytes() - idleBytes;
  expect(grownBytes).toBeGreaterThan(150e6);
  await server.client.call('FLUSHALL');
  await waitFor(() => server.residentBytes() - idleBytes < grownBytes / 4);
});
