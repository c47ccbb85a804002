import { expect, test } from 'vitest';
import { peerOf } from '../src/access/addresses.js';
import { error, Peer, request, startGateway } from './support.js';

test.each([
  [{ host: 'localhost:1' }, true],
  [{ host: '[::1]' }, true],
  [{ host: 'DB.example.com', origin: 'https://db.example.com' }, true],
  [{ host: 'a.b.example.org' }, true],
  [{ origin: 'http://localhost:5173' }, true],
  [{ origin: 'https://app.example.com' }, true],
  [{ origin: 'https://pr-7.example.net' }, true],
  [{ host: 'other.test', origin: 'http://other.test' }, false],
  [{ host: '127.0.0.1.other.test' }, false],
  [{ host: 'notexample.org' }, false],
  [{ origin: 'https://other.test' }, false],
  [{ origin: 'http://localhost.other.test' }, false],
  [{ origin: 'http://app.example.com' }, false],
  [{ origin: 'https://app.example.com:8443' }, false],
  [{ origin: 'null' }, false],
])('Host and Origin: %j is let in: %s', async (headers, isAllowed) => {
  const { connect, post } = await startGateway({
    httpAllowedHosts: ['db.example.com', '*.example.org'],
    httpAllowedOrigins: ['https://app.example.com', 'https://*.example.net'],
  });
  const response = await post('/', ['PING'], headers);
  expect(response.status).toBe(isAllowed ? 200 : 403);
  expect(response.headers['access-control-allow-origin']).toBe(isAllowed ? (headers as any).origin : undefined);
  const outcome = await connect({ headers }).then((peer) => peer.call('PING'), String);
  expect(outcome).toMatch(isAllowed ? 'PONG' : '403');
});

test("a preflight allows Upstash's headers to an allowed origin only", async () => {
  const { url } = await startGateway({ password: 'pw' });
  const wanted = 'authorization,upstash-encoding,upstash-telemetry-sdk,upstash-sync-token';
  const ask = (origin: string) =>
    request(`${url}/pipeline`, { method: 'OPTIONS', headers: { origin, 'access-control-request-headers': wanted } });
  expect(await ask('http://localhost:3000')).toMatchObject({
    status: 204,
    headers: { 'access-control-allow-headers': wanted },
  });
  expect((await ask('https://other.test')).status).toBe(403);
});

test('protected mode keeps out what a proxy forwards, until there is a password', async () => {
  const { engine, connect, post } = await startGateway();
  const headers = { 'x-forwarded-for': '192.0.2.1' };
  expect(await post('/', ['PING'], headers)).toMatchObject({ status: 403, body: error(/protected mode/) });
  await expect(connect({ headers })).rejects.toThrow('403');
  engine.users.set('default', ['resetpass', '>pw']);
  expect((await post('/', ['PING'], { ...headers, authorization: 'Bearer pw' })).status).toBe(200);
});

test('with a password, nothing runs before AUTH or without the Bearer', async () => {
  const { engine, connect, post, url } = await startGateway({ password: 'pw' });
  const replies = await (await connect()).exchange('SCARD k', 'AUTH no', 'AUTH pw', 'SCARD k', 'RESET', 'SCARD k');
  expect(replies).toEqual([error(/^NOAUTH/), error(/^WRONGPASS/), 'OK', 0, 'RESET', error(/^NOAUTH/)]);

  engine.users.set('ann', ['on', '>a:b', '+ping']);
  const basic = `Basic ${btoa('ann:a:b')}`;
  const ping = async (authorization = '') => (await post('/', ['PING'], { authorization })).status;
  expect([await ping(), await ping('Bearer no'), await ping('Bearer pw'), await ping(basic)]).toEqual([
    401, 401, 200, 200,
  ]);
  const metrics = async (authorization = '') =>
    (await request(`${url}/metrics`, { headers: { authorization } })).status;
  expect([await metrics(), await metrics(basic), await metrics('Bearer pw')]).toEqual([401, 403, 200]);
  expect((await request(`${url}/healthz`)).status).toBe(200);
});

test('a connection must log in soon, and send little until then', async () => {
  const { connect, settings } = await startGateway({ password: 'pw' });
  const [member, silent, loud] = [await connect(), await connect(), await connect()];
  await member.call('AUTH', 'pw');
  loud.socket.send('x'.repeat(4 * 2 ** 20));
  expect(await loud.closed).toEqual({ code: 4401, reason: 'NOAUTH too much was sent before a login' });
  settings.httpLoginTimeoutSeconds = 0.1;
  expect(await silent.closed).toEqual({ code: 4401, reason: 'NOAUTH no login in time' });
  expect(await member.call('PING')).toBe('PONG');
});

test('failed logins are counted for the address, and cannot be slipped past the count', async () => {
  const { connect, post } = await startGateway({ password: 'pw', httpMaxFailedLoginsPerMinute: 2 });
  const [member, guesser] = [await connect(), await connect()];
  await member.call('AUTH', 'pw');
  expect(await guesser.call('AUTH', 'a')).toEqual(error(/^WRONGPASS/));
  expect((await post('/', ['PING'], { authorization: 'Bearer b' })).status).toBe(401);
  expect(await (await connect()).call('AUTH', 'pw')).toEqual(error(/^LIMIT/));
  expect((await post('/', ['PING'], { authorization: 'Bearer pw' })).status).toBe(429);
  expect(await guesser.call('HELLO', 3, 'AUTH', 'default', 'pw')).toEqual(error(/not available/));
  expect(await member.exchange('MULTI', 'AUTH pw')).toEqual(['OK', error(/inside a transaction/)]);
});

test('an IPv6 network of 64 bits is one peer', () => {
  const peers = ['2001:db8::1', '2001:db8:0:0:5::', '2001:db8:0:1::1', '::ffff:192.0.2.1', '::1'];
  expect(peers.map((remoteAddress) => peerOf({ remoteAddress }))).toEqual([
    ...['2001:db8:0:0', '2001:db8:0:0', '2001:db8:0:1', '::ffff:192.0.2.1', '0:0:0:0'],
  ]);
});

test('a secret in a URL is refused', async () => {
  const { post, url } = await startGateway({ password: 'pw' });
  expect((await post('/?_token=pw', ['PING'])).status).toBe(400);
  await expect(Peer.connect(`${url}/?token=pw`)).rejects.toThrow('400');
});
