import { execFileSync } from 'node:child_process';
import { needs, type RespClient, type Server, startSetwise, stopAll, waitFor } from '@setwise/testing';
import { execSync } from 'node:child_process';
import { afterEach, expect, test } from 'vitest';

const MIB = 2 ** 20;
const bulk = (text: string) => `$${text.length}\r\n${text}\r\n`;
const stat = async (server: Server, name: string) => Number((await server.client.info())[name]);
const expectServed = async (server: Server) => expect(await server.client.call('PING')).toBe('PONG');

afterEach(stopAll);

/** Resolves once the field of INFO has stopped growing, allowing for INFO's own traffic. */
async function settled(server: Server, name: string) {
  let last = -Infinity;
  const hasSettled = async () => -last + (last = await stat(server, name)) < 10_000;
  await waitFor(hasSettled, { intervalMs: 150 });
  return last;
}

async function subscriberThatStalls(server: Server) {
  const subscriber = await server.connect();
  await subscriber.call('SUBSCRIBE', 'news');
  subscriber.socket.pause();
  return () => server.client.call('PUBLISH', 'news', 'x'.repeat(MIB));
}

test.each([
  ['proto-max-bulk-len', '1mb', `*2\r\n${bulk('ECHO')}$${MIB + 1}\r\n`, 'invalid bulk length'],
  ['proto-max-multibulk-len', '100', '*101\r\n', 'invalid multibulk length'],
  ['proto-max-inline-len', '1kb', `ECHO ${'x'.repeat(1024)}`, 'too big inline request'],
  ['client-query-buffer-limit', '1mb', `*9\r\n${bulk('x'.repeat(MIB / 2)).repeat(3)}`, 'query buffer limit exceeded'],
])('passing %s ends that connection only', async (name, value, input, cause) => {
  const server = await startSetwise();
  const client = await server.connect();
  expect(await server.client.call('CONFIG', 'SET', name, value)).toBe('OK');
  expect(await client.request(input)).toEqual([{ error: `ERR Protocol error: ${cause}` }]);
  await client.closed;
  await expectServed(server);
});

test('the limits before AUTH are smaller, and lift in the middle of a pipeline', async () => {
  const server = await startSetwise({ password: 'secret', flags: ['--unauthenticated-query-buffer-limit', '20kb'] });
  for (const [input, cause] of [
    ['*11\r\n', 'unauthenticated multibulk length'],
    ['*2\r\n$16385\r\n', 'unauthenticated bulk length'],
    [`*9\r\n${bulk('x'.repeat(16_000)).repeat(2)}`, 'query buffer limit exceeded'],
  ]) {
    const stranger = await server.connect({ password: undefined });
    expect(await stranger.request(input)).toEqual([{ error: `ERR Protocol error: ${cause}` }]);
    await stranger.closed;
  }
  const client = await server.connect({ password: undefined });
  const members = Array.from({ length: 20 }, (_, i) => `${i}`.repeat(20_000));
  expect(
    await client.pipeline([
      ['AUTH', 'secret'],
      ['SADD', 'k', ...members],
    ]),
  ).toEqual(['OK', 20]);
});

test('one client more than maxclients is told so, and gets in when another has left', async () => {
  const server = await startSetwise({ flags: ['--maxclients', 2] });
  const second = await server.connect();
  await second.call('PING');
  const third = await server.connect();
  await third.closed;
  expect(third.pushes).toEqual([{ error: 'ERR max number of clients reached' }]);
  expect(await stat(server, 'rejected_connections')).toBe(1);
  await second.call('QUIT');
  expect(await (await server.connect()).call('PING')).toBe('PONG');
});

test('an idle client is closed, but a subscriber is not', async () => {
  const server = await startSetwise({ flags: ['--timeout', 1] });
  const subscriber = await server.connect();
  await subscriber.call('SUBSCRIBE', 'news');
  await (
    await server.connect()
  ).closed;
  expect(await (await server.connect()).call('PUBLISH', 'news', 'hello')).toBe(1);
});

test('a subscriber that does not read is dropped at the hard limit', async () => {
  const server = await startSetwise({ flags: ['--client-output-buffer-limit', 'pubsub 4mb 0 0'] });
  const publish = await subscriberThatStalls(server);
  let published = 0;
  while (published < 100 && (await publish()) === 1) published++;
  expect(published).toBeLessThan(100);
  expect(await stat(server, 'client_output_buffer_limit_disconnections')).toBe(1);
});

test('a subscriber that stays above the soft limit is dropped', async () => {
  const server = await startSetwise({ flags: ['--client-output-buffer-limit', 'pubsub 0 1mb 1'] });
  const publish = await subscriberThatStalls(server);
  for (let i = 0; i < 30; i++) await publish();
  await waitFor(async () => (await stat(server, 'client_output_buffer_limit_disconnections')) === 1);
  expect(await publish()).toBe(0);
});

test('a client that does not read stops being read, and loses nothing', async () => {
  const server = await startSetwise({ flags: ['--client-backpressure-limit', '1mb'] });
  const client = await server.connect();
  client.socket.pause();
  const values = Array.from({ length: 640 }, (_, i) => `${i}`.padEnd(100_000, '.'));
  const replies = client.pipeline(values.map((value) => ['ECHO', value]));
  expect(await settled(server, 'total_net_input_bytes')).toBeLessThan(32 * MIB);
  client.socket.resume();
  expect((await replies).every((reply, i) => reply === values[i])).toBe(true);
});

test('a client may write a million commands before it reads a reply', async () => {
  const client = await (await startSetwise()).connect();
  client.socket.pause();
  const replies = client.request(`*3\r\n${bulk('SADD')}${bulk('k')}${bulk('m')}`.repeat(1e6), 1e6);
  await waitFor(() => client.socket.writableLength === 0);
  client.socket.resume();
  expect((await replies).at(-1)).toBe(0);
});

test('an endless reply is made only as it is read, while others are served', async () => {
  const server = await startSetwise();
  await server.client.call('SADD', 'k', 'a', 'b');
  const client = await server.connect();
  const id = await client.call<number>('CLIENT', 'ID');
  client.socket.removeAllListeners('data').pause();
  client.send('SRANDMEMBER', 'k', -9e15);
  const stalledAt = await settled(server, 'total_net_output_bytes');
  expect(stalledAt).toBeLessThan(32 * MIB);
  client.socket.resume();
  await waitFor(async () => (await stat(server, 'total_net_output_bytes')) > stalledAt + 10 * MIB);
  expect(await server.client.call('CLIENT', 'KILL', 'ID', id)).toBe(1);
  await client.closed;
});

test('others are served in the middle of a pipeline of slow commands that came in one read', async () => {
  const server = await startSetwise();
  await server.client.call('MSET', ...Array.from({ length: 40_000 }, (_, i) => i));
  const client = await server.connect();
  client.write('INCR progress\r\nKEYS *none*\r\n'.repeat(2000));
  expect(Number(await waitFor(() => server.client.call('GET', 'progress')))).toBeLessThan(2000);
});

test('announced lengths take no memory', async () => {
  const server = await startSetwise();
  const before = server.residentBytes();
  for (let i = 0; i < 50; i++) await (await server.connect()).request('PING\r\n*2000000000\r\n$500000000\r\nabc');
  await expectServed(server);
  expect(server.residentBytes() - before).toBeLessThan(50 * MIB);
});

test('above maxmemory writes get OOM, while reads and deletes go on', async () => {
  const { client } = await startSetwise();
  await client.call('SET', 'big', 'x'.repeat(8 * MIB));
  await client.call('CONFIG', 'SET', 'maxmemory', '4mb');
  expect(await client.request('SADD k a\r\nSTRLEN big\r\nDEL big\r\n', 3)).toEqual([
    { error: expect.stringMatching(/^OOM /) },
    8 * MIB,
    1,
  ]);
  await waitFor(async () => (await client.call('SADD', 'k', 'a')) === 1);
});

const mayOpenFiles = Number(execSync('ulimit -n', { encoding: 'utf8' }).replace('unlimited', 'Infinity'));

test.runIf(mayOpenFiles > 5200)('5,000 clients are served at once', async () => {
  const server = await startSetwise();
  const clients: RespClient[] = [];
  while (clients.length < 5000) {
    const batch = await Promise.all(Array.from({ length: 100 }, () => server.connect()));
    await batch[99].call('PING');
    clients.push(...batch);
  }
  await Promise.all(clients.map((client, i) => client.call('SADD', 'k', i)));
  expect([await server.client.call('SCARD', 'k'), await stat(server, 'connected_clients')]).toEqual([5000, 5001]);
  for (const client of clients) client.close();
  await waitFor(async () => (await stat(server, 'connected_clients')) === 1);
});

test('a client whose reply would pass maxmemory-clients is closed, and its neighbour is not', async () => {
  await using server = await startSetwise({ flags: ['--maxmemory-clients', '8mb'] });
  await server.client.call('SET', 'k', 'x'.repeat(2 ** 20));
  using greedy = await server.connect();
  await expect(greedy.call('MGET', ...Array(2000).fill('k'))).rejects.toThrow();
  expect(await server.client.call('STRLEN', 'k')).toBe(2 ** 20);
  expect(server.program.peakResidentBytes()).toBeLessThan(300 * 2 ** 20);
});

test('a maxmemory far above the JavaScript heap does not let watches fill that heap', async () => {
  await using server = await startSetwise({ nodeFlags: ['--max-old-space-size=128'], flags: ['--maxmemory', '4gb'] });
  using greedy = await server.connect({ protocol: 3 });
  const watch = (id) => greedy.call('SQ.WATCH', Array.from({ length: 5000 }, (_, i) => `${id}:${i}`).join('|'));
  let reply;
  for (let id = 0; !reply?.error; id++) reply = await watch(id).catch(() => ({ error: 'closed' }));
  await expectServed(server);
  expect(reply.error).toMatch(/maxmemory-clients|closed/);
});

test.runIf(needs('prlimit', 'cargo'))(
  'when the system has no more memory, writes get OOM and the server goes on',
  async () => {
    await using server = await startSetwise({ flags: ['--kernel', 'native'] });
    execFileSync('prlimit', ['--pid', String(server.pid), `--data=${600 * 2 ** 20}`]);
    const value = Buffer.alloc(4 * 2 ** 20);
    const replies = [];
    for (let i = 0; i < 200; i++) replies.push(await server.client.call('SET', i, value));
    expect(replies[0]).toBe('OK');
    expect(replies.at(-1)).toEqual({ error: expect.stringMatching(/^OOM/) });
    expect(await server.client.call('DEL', ...Array(16).keys())).toBe(16);
    // Pages that have gone back to the system count against its limit until the next garbage collection.
    await expect.poll(() => server.client.call('SET', 0, value), { timeout: 10_000 }).toBe('OK');
  },
);
