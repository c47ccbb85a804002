import {
  freePort,
  Program,
  runProgram,
  scratchDir,
  SETWISE_SERVER,
  startSetwise,
  stopAll,
  waitFor,
} from '@setwise/testing';
import { realpathSync } from 'node:fs';
import { afterEach, expect, test } from 'vitest';
import { helpText } from '../src/settings/help.js';
import { ROWS } from '../src/settings/table.js';

const run = (args: (string | number)[], env = {}) =>
  runProgram(process.execPath, [SETWISE_SERVER, ...args], { cwd: scratchDir(), env });

afterEach(stopAll);

test('--help fits one screen, and has the port of the console', async () => {
  const { code, stdout } = await run(['--help']);
  const lines = stdout.trimEnd().split('\n');
  expect([code, stdout]).toEqual([0, expect.stringContaining('  --http-port <port>')]);
  expect(lines.length).toBeLessThanOrEqual(24);
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
});

test('--help all lists every setting, and a topic or a name lists fewer', async () => {
  const { stdout } = await run(['--help', 'all']);
  expect(ROWS.filter(({ name }) => !stdout.includes(`  --${name} <`))).toEqual([]);
  expect(helpText('TLS')).toMatch(/^TLS:\n {2}--tls-port /);
  expect(helpText('tls')).not.toContain('--maxmemory');
  expect(helpText('--maxclients').match(/--[\w-]+/g)).toEqual(['--maxclients']);
  expect(() => helpText('weather')).toThrow('no such topic');
});

test('a taken port is explained, with the command that chooses another', async () => {
  const { port } = await startSetwise();
  const problem = `setwise-server: cannot listen on 127.0.0.1:${port}: address already in use`;
  const redis = await run(['--port', port], { npm_lifecycle_event: 'start' });
  expect([redis.code, ...redis.stderr.split('\n')]).toEqual([
    1,
    problem,
    expect.stringContaining('such as Redis'),
    `  npm start -- --port ${port + 1}`,
    '',
  ]);
  const http = await run(['--port', 0, '--http-port', port]);
  expect(http.stderr).toContain(problem);
  expect(http.stderr).toContain(`  setwise-server --http-port ${port + 1}\n`);
});

test('the welcome goes to standard error, and standard output stays JSON lines', async () => {
  const earlier = await startSetwise({ durable: true });
  await earlier.client.request('SADD a x\r\nSELECT 3\r\nSADD b x\r\n', 3);
  await earlier.stop();
  expect(earlier.log, 'nobody asked for a welcome').not.toContain('is ready');

  const [port, httpPort] = [await freePort(), await freePort()];
  const flags = ['--port', port, '--http-port', httpPort, '--bind', '127.0.0.1', '--dir', '.', '--kernel', 'js'];
  const server = new Program(process.execPath, [SETWISE_SERVER, ...flags, '--welcome', 'yes'], { cwd: earlier.dir });
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) server.child[name].on('data', (text) => (printed[name] += text));
  await waitFor(() => printed.stderr.includes('Ctrl-C') && printed.stdout.includes('Ready'));
  expect(printed.stderr.split('\n').slice(3)).toEqual([
    `  Redis clients  redis://127.0.0.1:${port}`,
    `  Console        http://127.0.0.1:${httpPort}`,
    `  Data folder    ${realpathSync(earlier.dir)}`,
    '  Keys           2',
    '  Kernel         TypeScript',
    '',
    'Open the console in a browser.',
    `Connect any Redis client, for example: redis-cli -p ${port} SCAN 0`,
    'Press Ctrl-C to stop the server.',
    '',
  ]);
  const logged = printed.stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(logged.at(-1)).toMatchObject({ msg: 'Ready to accept connections', kernel: 'js' });
});
