import {
  freePort,
  makeCertificates,
  needs,
  scratchDir,
  startSetwise,
  stopAll,
  waitFor,
  type Server,
} from '@setwise/testing';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { run, runOn, start, startInTerminal } from './support.js';

let server: Server;
beforeAll(async () => void (server = await startSetwise()));
beforeEach(() => server.client.call('FLUSHALL'));
afterAll(stopAll);

const failure = (code: number, message: RegExp) => ({
  code,
  stdout: '',
  stderr: expect.stringMatching(new RegExp(`^.*${message.source}.*\\n$`)),
});

describe('one command', () => {
  test('long options count anywhere before --, and all else is an argument', async () => {
    const args = ['SADD', 'k', '-1', '-p', '--port', server.port, '--other', 'a b', '--db=2', '--', '--port'];
    expect(await run(args)).toMatchObject({ code: 0, stdout: '5\n', stderr: '' });
    const { stdout } = await run(['-p', server.port, '-n', 2, 'smembers', 'k']);
    expect(stdout.split('\n').sort()).toEqual(['', '--other', '--port', '-1', '-p', 'a b']);
  });

  test('an error reply is a failure', async () =>
    expect(await runOn(server, ['SADD', 'k'])).toMatchObject(failure(1, /\(error\) ERR wrong number of arguments/)));

  test('a subscription goes on until the connection ends', async () => {
    const program = start(['-p', server.port, 'SUBSCRIBE', 'a', 'b']);
    await waitFor(() => server.client.call('PUBLISH', 'b', 'hello'));
    await waitFor(() => program.log.includes('hello'));
    expect(program.log).toBe('subscribe\na\n1\nsubscribe\nb\n2\nmessage\nb\nhello\n');
    await server.client.call('CLIENT', 'KILL', 'TYPE', 'pubsub');
    expect((await program.exited).code).toBe(1);
    expect(program.log).toMatch(/setwise: lost the connection to 127\.0\.0\.1:\d+/);
  });

  test('SHUTDOWN succeeds although it gets no answer', async () =>
    expect(await runOn(await startSetwise(), ['SHUTDOWN', 'NOSAVE'])).toMatchObject({ code: 0, stderr: '' }));

  test.each([[['SMEMBERS', 'k']], [['export']]])('%j is quiet when its reader leaves', async (args) => {
    await server.client.call('SADD', 'k', ...Array.from({ length: 20_000 }, (_, i) => String(i).padEnd(100, '.')));
    const program = start(['-p', server.port, ...args]);
    let stderr = '';
    program.child.stderr.on('data', (text) => (stderr += text));
    await once(program.child.stdout, 'data');
    program.child.stdout.destroy();
    expect([(await program.exited).code, stderr]).toEqual([0, '']);
  });
});

test('piped commands all run, and one that fails sets the exit code', async () => {
  const result = await runOn(server, ['--no-raw'], 'SADD k "a\\xff b"\r\n\nNOPE\nSMEMBERS k');
  expect(result).toMatchObject({ code: 1, stdout: '(integer) 1\n1) "a\\xff b"\n' });
  expect(result.stderr).toContain('unknown command');
});

describe('calling it', () => {
  test('--help and --version', async () => {
    const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
    expect(await run(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
    expect(await run(['load', '--help'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('--member-column'),
    });
  });

  test.each([
    [['--prot', '1'], 2, /unknown option '--prot'/],
    [['--port', 'x', 'PING'], 2, /whole number from 1 to 65535/],
    [['load', 'a.csv', '--split', '|'], 2, /add --member-column/],
    [['load', 'missing.csv'], 1, /cannot read missing.csv: no such file/],
    [['query', 'a', '-', 'b'], 2, /put it in quotes/],
  ])('%j is explained in one line', async (args, code, message) =>
    expect(await runOn(server, args)).toMatchObject(failure(code, message)),
  );

  test('so is a server that is not there', async () =>
    expect(await run(['-p', await freePort(), 'PING'])).toMatchObject(
      failure(1, /cannot connect to 127.0.0.1:\d+: connection refused/),
    ));
});

describe('connecting', () => {
  test('a password comes from a flag, a URL or the environment', async () => {
    const { port, client } = await startSetwise({ password: 's3cret' });
    await client.call('ACL', 'SETUSER', 'ann', 'on', '>p@ss', '+@all', '~*');
    const whoami = async (args: (string | number)[], env = {}) =>
      (await run([...args, 'ACL', 'WHOAMI'], { env })).stdout;
    expect(await whoami(['-p', port, '--user', 'ann', '-a', 'p@ss'])).toBe('ann\n');
    expect(await whoami([], { SETWISE_URL: `redis://ann:p%40ss@127.0.0.1:${port}` })).toBe('ann\n');
    expect(await whoami(['-p', port], { SETWISE_PASSWORD: 's3cret' })).toBe('default\n');
    expect(await run(['-p', port, 'load'], { input: 'k\ta' })).toMatchObject(failure(1, /NOAUTH.*password/));
    const wrong = await run(['-u', `redis://:guess@127.0.0.1:${port}`, 'PING']);
    expect(wrong).toMatchObject(failure(1, /WRONGPASS/));
    expect(wrong.stderr).not.toContain('guess');
  });

  test('a Unix socket', async () => {
    const path = join(scratchDir(), 's.sock');
    await startSetwise({ flags: ['--unixsocket', path] });
    expect((await run(['--socket', path, 'PING'])).stdout).toBe('PONG\n');
  });

  test.runIf(needs('openssl'))("TLS checks the server's certificate and shows the client's", async () => {
    const { caFile, certFile, keyFile, clientCertFile, clientKeyFile } = makeCertificates();
    const port = await freePort();
    await startSetwise({
      flags: ['--tls-port', port, '--tls-cert-file', certFile, '--tls-key-file', keyFile, '--tls-ca-cert-file', caFile],
    });
    const args = ['-u', `rediss://127.0.0.1:${port}`, '--cert', clientCertFile, '--cert-key', clientKeyFile];
    expect((await run([...args, '--cacert', caFile, 'PING'])).stdout).toBe('PONG\n');
    expect(await run([...args, 'PING'])).toMatchObject(failure(1, /cannot connect.*certificate/));
  });
});

describe.runIf(needs('python3'))('on a terminal', () => {
  test('load shows progress, and clears it for the summary', async () => {
    const sample = new URL('../../../examples/products.csv', import.meta.url).pathname;
    const program = startInTerminal(['-p', server.port, 'load', sample, '--member-column', 'sku', '--split', '|']);
    await program.exited;
    expect(program.log).toContain('\r\x1b[KReading');
    expect(program.log).toContain('\r\x1b[KLoaded 16 rows with 16 members into 22 sets in');
  });
});
