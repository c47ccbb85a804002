import { command } from '@setwise/engine/host';
import { Random, waitFor } from '@setwise/testing';
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { NETWORKS } from './serve.js';

function closedBarrier() {
  const waiting: (() => void)[] = [];
  let isClosed = true;
  return {
    waiting,
    holds: () => isClosed,
    wait: (_: unknown, callback: () => void) => void waiting.push(callback),
    open() {
      isClosed = false;
      for (const callback of waiting.splice(0)) callback();
    },
  };
}

const testCommand = (name: string, run: Parameters<typeof command>[0]['run']) =>
  command({ name, summary: '', arity: 1, categories: ['slow'], flags: ['waits'], run });

/** Sends the text, closes its own half, and gives all that comes back. */
async function exchange(port: number, text: string) {
  const socket = net.connect({ port, host: '127.0.0.1' }).setEncoding('latin1').end(text, 'latin1');
  return (await socket.toArray()).join('');
}

describe.each(NETWORKS)('with $name', ({ serve }) => {
  test('a pipeline that comes in one read is answered in one write', async () => {
    const { connect, server, engine } = await serve();
    // However busy the machine, the turn does not run out.
    engine.host.monotonicMs = () => 0;
    const client = await connect();
    expect(await client.request('PING\r\nSADD k a b\r\nSCARD k\r\n', 3)).toEqual(['PONG', 2, 2]);
    expect(server.traffic).toMatchObject({ reads: 1, writes: 1, inputBytes: 27, outputBytes: 15 });
  });

  test('clients whose commands arrive in pieces do not see each other’s bytes', async () => {
    const { connect, server, engine } = await serve();
    // However busy the machine, the turn does not run out.
    engine.host.monotonicMs = () => 0;
    const clients = [await connect(), await connect()];
    const texts = ['aaaaa', 'bbbbb'].map((word) => `*2\r\n$4\r\nECHO\r\n$5\r\n${word}\r\n`);
    for (let at = 0; at < texts[0].length; at++) {
      clients.forEach((client, i) => client.write(texts[i][at]));
      await waitFor(() => server.traffic.inputBytes === 2 * (at + 1), { intervalMs: 1 });
    }
    expect([await clients[0].nextPush(), await clients[1].nextPush()]).toEqual(['aaaaa', 'bbbbb']);
  });

  test('a client that closes its half gets every reply', async () => {
    const { settings } = await serve();
    const replies = await exchange(
      settings.port,
      `SADD k 7\r\nSRANDMEMBER k -200000\r\n${'PING\r\n'.repeat(50_000)}PI`,
    );
    expect(replies === `:1\r\n*200000\r\n${'$1\r\n7\r\n'.repeat(200_000)}${'+PONG\r\n'.repeat(50_000)}`).toBe(true);
  });

  test.each([
    ['QUIT\r\n', '+OK\r\n'],
    ['*1\r\n\n', "-ERR Protocol error: expected '$', got ' '\r\n"],
  ])('after %j the reply arrives and nothing more runs, however much follows', async (last, reply) => {
    const { settings, connect } = await serve();
    expect(await exchange(settings.port, `PING\r\n${last}${'SADD k a\r\n'.repeat(100_000)}`)).toBe(`+PONG\r\n${reply}`);
    expect(await (await connect()).call('DBSIZE')).toBe(0);
  });

  test.each([
    'POST / HTTP/1.1\r\nHost: localhost\r\n\r\nFLUSHALL\r\n',
    'DEL / HTTP/1.1\r\nHost: localhost\r\n\r\n',
    'PUT /x HTTP/1.0\r\n\r\nFLUSHALL\r\n',
    'host:localhost\r\nFLUSHALL\r\n',
  ])('the HTTP request %j runs nothing', async (request) => {
    const { settings, connect, logged } = await serve();
    const client = await connect();
    expect(await client.request('SADD / HTTP\r\nSADD versions HTTP/1.1\r\n', 2)).toEqual([1, 1]);
    expect(await exchange(settings.port, request)).toBe('');
    expect(await client.call('DBSIZE')).toBe(2);
    expect(logged.join()).toContain('sent HTTP');
  });

  test('long replies keep their place in a transaction, and tell of the moment it ran', async () => {
    const client = await (await serve()).connect();
    await client.call('SADD', 'k', ...Array.from({ length: 50_000 }, (_, i) => i));
    const replies = await client.request('MULTI\r\nSMEMBERS k\r\nDEL k\r\nSMEMBERS k\r\nEXEC\r\nPING\r\n', 6);
    const [members, ...rest] = replies[4] as string[][];
    expect([new Set(members).size, ...rest, replies[5]]).toEqual([50_000, 1, [], 'PONG']);
  });

  test('a parked command holds back its own client only', async () => {
    const { engine, connect } = await serve();
    let finish: (() => void) | undefined;
    const parked = () => new Promise<void>((resolve) => (finish = resolve));
    engine.commands.add(testCommand('PARK', ({ reply }) => parked().then(() => reply.status('DONE'))));
    const [client, other] = [await connect(), await connect()];
    const replies = client.request('PARK\r\nSADD k a\r\n', 2);
    await waitFor(() => finish);
    expect(await other.call('EXISTS', 'k'.repeat(30), 'k')).toBe(0);
    finish!();
    expect(await replies).toEqual(['DONE', 1]);
  });

  test('a bug in a command ends that connection only', async () => {
    const { engine, connect, logged } = await serve();
    engine.commands.add(testCommand('BUG', () => Promise.reject(new TypeError('later'))));
    engine.commands.add(testCommand('CRASH', () => JSON.parse('{')));
    for (const name of ['BUG', 'CRASH']) await expect((await connect()).call(name)).rejects.toThrow('closed');
    expect(logged).toEqual(['Closed a client after a failure', 'Closed a client after a failure']);
    expect(await (await connect()).call('PING')).toBe('PONG');
  });

  test('nothing leaves while the barrier holds', async () => {
    const { engine, connect, server } = await serve();
    const barrier = (engine.barrier = closedBarrier());
    const reply = (await connect()).call('SADD', 'k', 'a');
    await waitFor(() => barrier.waiting.length === 1);
    expect(server.traffic.outputBytes).toBe(0);
    barrier.open();
    expect(await reply).toBe(1);
  });

  test.each([
    [1, true],
    [2, false],
  ])('when %i held replies are retracted, the client gets the error; it stays: %s', async (count, stays) => {
    const { engine, connect, sessionOf } = await serve();
    const client = await connect();
    const session = await sessionOf(client);
    const barrier = (engine.barrier = closedBarrier());
    const reply = client.request('SADD k a\r\n'.repeat(count));
    await waitFor(() => barrier.waiting.length === 1);
    session.transport.retract!('MISCONF full');
    barrier.open();
    expect(await reply).toEqual([{ error: 'MISCONF full' }]);
    expect(await client.call('PING').catch(() => 'closed')).toBe(stays ? 'PONG' : 'closed');
  });

  test('a replica gets raw bytes at its own pace, and is heard while it is behind', async () => {
    const { engine, connect, sessionOf } = await serve({ backPressureBytes: 65_536 });
    const replica = await connect();
    const session = await sessionOf(replica);
    session.role = 'replica';
    replica.socket.pause();
    session.transport.writeRaw!(Buffer.from(`$30000000\r\n${'x'.repeat(30_000_000)}\r\n`));
    let isDrained = false;
    const drained = session.transport.drained!().then(() => (isDrained = true));
    replica.send('SADD', 'k', 'a');
    await waitFor(() => engine.keyspace.databases[0].size === 1);
    expect(isDrained).toBe(false);
    replica.socket.resume();
    await drained;
    expect(await replica.nextPush()).toHaveLength(30_000_000);
  });

  test('a watcher that stops reading has a bounded queue, and gets a reset when it reads again', async () => {
    const { connect, sessionOf } = await serve();
    const [watcher, writer] = [await connect({ protocol: 3 }), await connect()];
    const { transport } = await sessionOf(watcher);
    await watcher.call('SQ.WATCH', 'k');
    watcher.socket.pause();
    const member = 'x'.repeat(100_000);
    for (let i = 0; i < 200; i++) await writer.pipeline(['SADD', 'SREM'].map((name) => [name, 'k', member]));
    await writer.call('SADD', 'k', 'last');
    expect(transport.bufferedBytes!().output).toBeLessThan(2_000_000);
    watcher.socket.resume();
    await waitFor(() => watcher.pushes.slice(-1).flat(Infinity).includes('last'));
    expect(watcher.pushes.length).toBeLessThan(400);
  });

  test('a client that vanishes in the middle of a reply leaves nothing behind', async () => {
    const { engine, connect, settings } = await serve();
    const client = await connect();
    await client.call('SADD', 'k', ...Array.from({ length: 50_000 }, (_, i) => 1000 * i));
    const usedBytes = engine.storage.usedBytes;
    const socket = net.connect({ port: settings.port, host: '127.0.0.1' });
    socket.write('SRANDMEMBER k -60000000\r\n');
    await once(socket, 'data');
    socket.resetAndDestroy();
    await waitFor(() => engine.sessions.size === 1);
    while (engine.maintain());
    expect(engine.storage.usedBytes).toBeLessThanOrEqual(usedBytes);
  });

  test('a slow reader that has quit gets all of its replies', async () => {
    const { settings, connect } = await serve();
    await (await connect()).call('SET', 'k', 'v'.repeat(50_000));
    const socket = net.connect({ port: settings.port, host: '127.0.0.1' });
    socket.write(`${'GET k\r\n'.repeat(150)}QUIT\r\n`);
    let length = 0;
    for await (const chunk of socket) {
      length += chunk.length;
      await setTimeout(2);
    }
    expect(length).toBe(150 * 50_010 + 5);
  });

  test('many clients that write at once each get their own bytes back, in order', async () => {
    const { settings, engine } = await serve();
    const random = new Random(5);
    const texts = Array.from({ length: 300 }, (_, i) =>
      Array.from({ length: 4 }, (_, n) => `${i}.${n},`.repeat(1 + random.below(6000))),
    );
    const bulk = (text: string) => `$${text.length}\r\n${text}\r\n`;
    const replies = await Promise.all(
      texts.map((words) => exchange(settings.port, words.map((word) => `*2\r\n$4\r\nECHO\r\n${bulk(word)}`).join(''))),
    );
    expect(replies.filter((reply, i) => reply !== texts[i].map(bulk).join(''))).toEqual([]);
    await waitFor(() => engine.sessions.size === 0);
  });
});
