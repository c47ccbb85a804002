import {
  freePort,
  makeCertificates,
  Program,
  runProgram,
  SETWISE_CLI,
  startSetwise,
  stopAll,
  waitFor,
} from '@setwise/testing';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { afterEach, expect, test } from 'vitest';
import { WebSocket } from 'ws';

const SECRET = 'a secret of at least thirty-two bytes';
const PRESENCE = fileURLToPath(new URL('../../../../examples/presence/presence.js', import.meta.url));
afterEach(stopAll);

async function ask(socket: WebSocket, line: string) {
  socket.send(line);
  return JSON.parse(String((await once(socket, 'message'))[0]));
}

test('whatever runs the server, or makes it connect elsewhere, is refused on both paths', async () => {
  const port = await freePort();
  const server = await startSetwise({ flags: ['--http-port', port] });
  const socket = new WebSocket(`ws://127.0.0.1:${port}`);
  await once(socket, 'open');
  const self = `127.0.0.1 ${server.port}`;
  for (const line of [
    ...[`MIGRATE ${self} k 0 100`, `REPLICAOF ${self}`, `SLAVEOF ${self}`, 'PSYNC ? -1', 'SYNC', 'REPLCONF ack 0'],
    ...['CONFIG GET dir', 'CONFIG SET maxmemory 1', 'CONFIG REWRITE', 'SHUTDOWN', 'MONITOR', 'SLOWLOG GET'],
    ...['ACL SETUSER x on', 'ACL DELUSER x', 'ACL LIST', 'CLIENT KILL ID 1', 'CLIENT LIST', 'HELLO 2'],
    ...['SAVE', 'BGSAVE', 'BGREWRITEAOF'],
  ]) {
    const refusal = { error: expect.stringMatching(/is not available/) };
    expect(await ask(socket, line), line).toEqual(refusal);
    const response = await fetch(`http://127.0.0.1:${port}/multi-exec`, {
      method: 'POST',
      body: JSON.stringify([line.split(' ')]),
    });
    expect(await response.json(), line).toEqual({ error: expect.stringMatching(/not (available|allowed)/) });
  }
  expect(await server.client.call('PING')).toBe('PONG');
});

test("over TLS and with the log on, the CLI's token lets a page write what a restart keeps", async () => {
  const [port, { caFile, certFile, keyFile }] = [await freePort(), makeCertificates()];
  const tls = ['--http-tls', 'yes', '--tls-cert-file', certFile, '--tls-key-file', keyFile];
  const flags = ['--http-port', port, '--http-token-secret', SECRET, ...tls];
  const server = await startSetwise({ durable: true, password: 'pw', flags });
  const env = { SETWISE_TOKEN_SECRET: SECRET };
  const { stdout: token } = await runProgram(process.execPath, [SETWISE_CLI, 'token', '--write', 'cart:*'], { env });
  await waitFor(() => server.log.includes(`https://127.0.0.1:${port}`));
  const socket = new WebSocket(`wss://localhost:${port}`, { ca: readFileSync(caFile), family: 4 });
  await once(socket, 'open');
  expect([await ask(socket, `AUTH ${token}`), await ask(socket, 'SADD cart:1 hat')]).toEqual(['OK', 1]);
  await server.restart('SIGKILL');
  expect(await server.client.call('SMEMBERS', 'cart:1')).toEqual(['hat']);
});

test('the presence example shows who came and who went', async () => {
  const port = await freePort();
  await startSetwise({ flags: ['--http-port', port] });
  const [ann, bob] = ['ann', 'bob'].map(
    (name) => new Program(process.execPath, [PRESENCE, name, `ws://127.0.0.1:${port}`]),
  );
  await waitFor(() => ann.log.endsWith('2 online: ann, bob\n'));
  await bob.kill();
  await waitFor(() => ann.log.endsWith('1 online: ann\n'));
  const source = readFileSync(PRESENCE, 'utf8');
  expect(source.split('\n').length).toBeLessThan(30);
  expect(readFileSync(new URL('../../../../docs/browsers.md', import.meta.url), 'utf8')).toContain(source);
});
