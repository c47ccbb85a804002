import { waitFor } from '@setwise/testing';
import { expect, test } from 'vitest';
import { error, request, startGateway } from './support.js';

test('a frame or a body over the limit is refused, while others are served', async () => {
  const { connect, post, url } = await startGateway({ httpMaxFrameBytes: 1024 });
  const [big, other] = [await connect(), await connect()];
  const command = ['SADD', 'k', 'x'.repeat(2000)];
  void big.call(...command);
  expect((await big.closed).code).toBe(1009);
  expect((await post('/', command)).status).toBe(413);
  const chunked = { method: 'POST', headers: { 'transfer-encoding': 'chunked' } };
  expect((await request(url, chunked, command)).status).toBe(413);
  expect(await other.call('SCARD', 'k')).toBe(0);
});

test('JSON depth, watches and the size of a reply have limits', async () => {
  const { connect, post } = await startGateway({ maxWatches: 1, httpMaxOutputBytes: 10_000 });
  const peer = await connect();
  const deep = '['.repeat(50) + ']'.repeat(50);
  expect(await peer.exchange(`{"cmd":${deep}}`)).toEqual([{ id: null, ...error(/nested/) }]);
  expect(await post('/', deep)).toMatchObject({ status: 400, body: error(/nested/) });
  await peer.call('SQ.WATCH', 'a');
  expect(await peer.call('SQ.WATCH', 'b')).toEqual(error(/1 watches at most/));
  await peer.call('SET', 's', 'x'.repeat(4000));
  expect(await peer.call('MGET', 's', 's', 's')).toEqual(error(/reply is over the limit/));
});

test('a transaction has a smaller limit than on the RESP port, and over it runs nothing', async () => {
  const { connect } = await startGateway({ httpMaxTransactionBytes: 5000 });
  const peer = await connect();
  await peer.call('MULTI');
  expect(await peer.call('SADD', 'k', 'x'.repeat(3000))).toBe('QUEUED');
  expect(await peer.call('SADD', 'k', 'y'.repeat(3000))).toEqual(error(/limit of 5000 bytes/));
  expect(await peer.call('EXEC')).toEqual(error(/EXECABORT/));
  expect(await peer.call('SCARD', 'k')).toBe(0);
});

test('commands over the rate wait on a WebSocket, and get 429 over REST', async () => {
  const { connect, post } = await startGateway({ httpMaxCommandsPerSecond: 100 });
  const peer = await connect();
  const startedMs = performance.now();
  expect(await peer.exchange(...Array(150).fill('PING'))).toEqual(Array(150).fill('PONG'));
  expect(performance.now() - startedMs).toBeGreaterThan(450);
  expect((await post('/pipeline', Array(5000).fill(['PING']))).status).toBe(200);
  expect(await post('/', ['PING'])).toMatchObject({ status: 429, headers: { 'retry-after': expect.any(String) } });
});

test('maxclients counts WebSockets and requests', async () => {
  const { connect, post } = await startGateway({ maxClients: 2 });
  await Promise.all([connect(), connect()]);
  await expect(connect()).rejects.toThrow('503');
  expect(await post('/', ['PING'])).toMatchObject({ status: 503, body: error(/max number of clients/) });
});

test('a subscriber that does not read is dropped', async () => {
  const { engine, connect } = await startGateway({ httpMaxOutputBytes: 2 ** 20 });
  const [stalled, publisher] = [await connect(), await connect()];
  await stalled.call('SUBSCRIBE', 'news');
  stalled.socket.pause();
  await waitFor(async () => (await publisher.call('PUBLISH', 'news', 'x'.repeat(500_000))) === 0);
  expect(engine.sessions.size).toBe(1);
});

test('heartbeats drop a dead peer, and keep a quiet one', async () => {
  const { connect } = await startGateway({ httpHeartbeatSeconds: 1 });
  const [quiet, dead] = [await connect(), await connect({ autoPong: false })];
  expect((await dead.closed).code).toBe(1006);
  expect(await quiet.call('PING')).toBe('PONG');
});

test('the idle timeout spares a watcher', async () => {
  const { connect, settings } = await startGateway();
  const [watcher, idle] = [await connect(), await connect()];
  await watcher.call('SQ.WATCH', 'k');
  Object.assign(settings, { idleTimeoutSeconds: 0.1 });
  expect((await idle.closed).reason).toMatch(/idle/);
  expect(await watcher.call('PING')).toBe('PONG');
});
