import { Relay, stopAll, waitFor } from '@setwise/testing';
import { mintToken } from '@setwise/ws-gateway/token';
import { afterEach, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { connect, follow, startServer } from './support.js';

const SECRET = 'a secret of at least thirty-two bytes';
afterEach(stopAll);

test('after a restart, watches and subscriptions return, and commands that waited run', async () => {
  const server = await startServer({ password: 'pw' });
  const db = connect(server.httpPort, { password: 'pw', offlineTimeoutMs: 60_000 });
  const heard: unknown[] = [];
  await Promise.all([db.sadd('k', 'old'), db.subscribe('news', ({ data }) => heard.push(data))]);
  const { until } = follow(db.watch('k'));
  await until(({ count }) => count === 1);
  await server.kill();
  expect([...(await until(({ status }) => status === 'stale')).members]).toEqual(['old']);
  expect(db.connection.getSnapshot().status).toBe('reconnecting');
  const waiting = [db.sadd('k', 'new'), db.publish('news', 'back')];
  await server.start();
  expect(await Promise.all(waiting)).toEqual([1, 1]);
  expect([...(await until(({ status, count }) => status === 'live' && count === 1)).members]).toEqual(['new']);
  expect(await waitFor(() => heard[0])).toBe('back');
});

test('a write whose answer is lost is rejected and not repeated, and a read is asked again', async () => {
  const server = await startServer();
  using relay = await Relay.start(server.httpPort);
  const db = connect(relay.port);
  await db.dbsize();
  relay.fail({ action: 'stall', direction: 'fromTarget', afterBytes: 0 });
  const outcomes = Promise.allSettled([db.incrby('n', 1), db.transaction((tx) => [tx.incrby('n', 1)]), db.get('n')]);
  await waitFor(async () => (await server.client.call('GET', 'n')) === '2');
  relay.cut();
  relay.heal();
  expect(await outcomes).toMatchObject([{ reason: { code: 'LOST' } }, { reason: { code: 'LOST' } }, { value: '2' }]);
});

test('a link that goes silent is replaced, and a command that finds none is not sent', async () => {
  const server = await startServer();
  using relay = await Relay.start(server.httpPort);
  const db = connect(relay.port, { heartbeatMs: 300, offlineTimeoutMs: 50 });
  const { until } = follow(db.connection);
  await until(({ status }) => status === 'open');
  relay.fail({ action: 'stall', direction: 'fromTarget', afterBytes: 0 });
  expect((await until(({ status }) => status === 'reconnecting')).error?.message).toMatch('silent');
  await expect(db.sadd('k', 'a')).rejects.toMatchObject({ code: 'OFFLINE' });
  relay.heal();
  await until(({ status }) => status === 'open');
  expect(await server.client.call('SCARD', 'k')).toBe(0);
  db.close();
  await expect(db.scard('k')).rejects.toThrow('closed');
});

test('a token is renewed on the same connection; if that fails, the watch returns with a later token', async () => {
  const server = await startServer({ password: 'pw', flags: ['--http-token-secret', SECRET] });
  let minted = 0;
  let isBackEndUp = true;
  const token = async () => {
    if (!isBackEndUp) throw new Error('the back end is down');
    minted++;
    return mintToken(SECRET, { read: ['k'], ttlSeconds: 2 });
  };
  const { seen, until } = follow(connect(server.httpPort, { token }).watch('k'));
  await waitFor(() => minted === 3);
  expect(seen.map(({ status }) => status)).toEqual(['live']);
  isBackEndUp = false;
  await until(({ status }) => status === 'stale');
  await server.client.call('SADD', 'k', 'a');
  isBackEndUp = true;
  await until(({ status, count }) => status === 'live' && count === 1);
});

test('without the password the client waits for a login, and a wrong one later changes nothing', async () => {
  const server = await startServer({ password: 'pw' });
  const db = connect(server.httpPort);
  const { until } = follow(db.watch('k'));
  await expect(db.scard('k')).rejects.toMatchObject({ code: 'NOAUTH' });
  expect(db.connection.getSnapshot().status).toBe('unauthorized');
  await expect(db.login({ password: 'no' })).rejects.toMatchObject({ code: 'WRONGPASS' });
  await db.login({ username: 'default', password: 'pw' });
  await until(({ status }) => status === 'live');
  await expect(db.login({ password: 'no' })).rejects.toMatchObject({ code: 'WRONGPASS' });
  expect(await db.scard('k')).toBe(0);
});

test('a subscription that is refused after a reconnection is reported, and returns after a login', async () => {
  const { client, httpPort } = await startServer();
  await client.call('ACL', 'SETUSER', 'ann', 'on', '>pw', '+@all', '&*');
  const ann = { username: 'ann', password: 'pw' };
  const db = connect(httpPort, ann);
  const heard: unknown[] = [];
  const errors: string[] = [];
  await db.subscribe(
    'news',
    ({ data }) => heard.push(data),
    ({ message }) => errors.push(message),
  );
  await db.psubscribe('n*', ({ data }) => heard.push(data));
  await client.call('ACL', 'SETUSER', 'ann', 'resetchannels');
  const state = await follow(db.connection).until(({ error }) => /to n\* was not restored/.test(`${error}`));
  expect(state).toMatchObject({ status: 'open', error: { code: 'NOPERM' } });
  expect(errors).toEqual([expect.stringMatching(/^NOPERM.*to news was not restored/)]);

  await client.call('ACL', 'SETUSER', 'ann', '&*');
  await db.login(ann);
  await db.publish('news', 'back');
  await waitFor(() => heard.length === 2);
  expect(db.connection.getSnapshot()).toEqual({ status: 'open' });
});

test('on ws, a reply of over 100 MiB arrives', async () => {
  const db = connect((await startServer()).httpPort);
  await db.set('k', 'x'.repeat(2 ** 20));
  const values = (await db.call('MGET', ...Array(101).fill('k'))) as string[];
  expect(values.map(({ length }) => length)).toEqual(Array(101).fill(2 ** 20));
});

test('a command or a reply that is too large fails as LIMIT and is not repeated, and other reads go on', async () => {
  const { client, httpPort } = await startServer({ flags: ['--http-max-frame-size', '1mb'] });
  class Narrow extends WebSocket {
    constructor(url: string) {
      super(url, { maxPayload: 1000 });
    }
  }
  const db = connect(httpPort, { WebSocket: Narrow });
  await db.set('k', 'x'.repeat(2000));
  const expected = [{ reason: { code: 'LIMIT' } }, { value: 1 }];
  expect(await Promise.allSettled([db.get('k'), db.exists('k')])).toMatchObject(expected);
  expect(await client.call('INFO', 'commandstats')).toMatch('cmdstat_get:calls=1,');
  expect(await Promise.allSettled([db.get('k'.repeat(2 ** 20)), db.exists('k')])).toMatchObject(expected);
});
