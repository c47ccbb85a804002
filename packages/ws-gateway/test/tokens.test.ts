import { mintToken, type TokenGrant } from '@setwise/ws-gateway/token';
import { SignJWT, UnsecuredJWT } from 'jose';
import { createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { error, SECRET, startGateway } from './support.js';

async function startWithBearer(grant: TokenGrant) {
  const gateway = await startGateway({ password: 'pw', httpTokenSecret: SECRET });
  const token = await mintToken(SECRET, grant);
  const page = await gateway.connect();
  expect(await page.call('AUTH', token)).toBe('OK');
  return { ...gateway, page, bearer: { authorization: `Bearer ${token}` } };
}

test('a token opens its keys and channels, on the WebSocket and over REST', async () => {
  const { page, post, bearer } = await startWithBearer({ read: ['tag:*'], write: ['cart of ann'], channels: ['news'] });
  const allowed = ['SADD "cart of ann" x', 'SQ.COUNT "tag:a | $1" KEYS "cart of ann"', 'SUBSCRIBE news'];
  expect(await page.exchange(...allowed)).toEqual([1, 1, 1]);
  const refused = ['SADD tag:a x', 'SCARD other', 'SQ.WATCH "tag:a & other"', 'SUBSCRIBE other', 'PSUBSCRIBE *'];
  expect(await page.exchange(...refused)).toEqual(refused.map(() => error(/^NOPERM/)));
  const { body } = await post(
    '/pipeline',
    [
      ['SCARD', 'cart of ann'],
      ['SCARD', 'other'],
    ],
    bearer,
  );
  expect(body).toEqual([{ result: 1 }, error(/^NOPERM/)]);
});

test('a token that only reads can neither write nor publish', async () => {
  const { page } = await startWithBearer({ read: ['*'], channels: ['*'] });
  const refused = ['SADD k a', 'DEL k', 'SPOP k', 'EXPIRE k 1', 'GETDEL k', 'SQ.STORE k k', 'PUBLISH c m'];
  expect(await page.exchange(...refused)).toEqual(refused.map(() => error(/^NOPERM/)));
});

test('a token runs no script unless it says so', async () => {
  const { page } = await startWithBearer({ write: ['*'] });
  expect(await page.exchange('EVAL "return 1" 0')).toEqual([error(/^NOPERM/)]);
  const allowed = await startWithBearer({ write: ['*'], scripts: true });
  expect(await allowed.page.exchange(`EVALSHA ${'0'.repeat(40)} 0`)).toEqual([error(/^NOSCRIPT/)]);
});

test('a bearer gets no command that key patterns do not confine', async () => {
  const { page, connect } = await startWithBearer({ write: ['mine:*'], channels: ['*'] });
  const refused = [
    ...['KEYS *', 'SCAN 0', 'RANDOMKEY', 'DBSIZE', 'FLUSHDB', 'FLUSHALL', 'SWAPDB 0 1', 'SELECT 1', 'INFO'],
    ...['PUBSUB CHANNELS', 'MOVE mine:a 1', 'COPY mine:a mine:b DB 1', 'ACL WHOAMI', 'CLIENT LIST'],
  ];
  expect(await page.exchange(...refused)).toEqual(refused.map(() => error(/^NOPERM/)));
  await (await connect()).exchange('AUTH pw', 'SADD mine:a x', 'SADD hidden x');
  expect(await page.call('SQ.FACETS', 'mine:a', '*')).toEqual(['mine:a', 1]);
  expect(await page.call('SORT', 'mine:a', 'GET', 'hidden*')).toEqual(error(/denied/));
});

test('a token is for one database, and watches do not outlive a move to another', async () => {
  const { page, engine } = await startWithBearer({ write: ['k'], database: 3 });
  await page.call('SADD', 'k', 'a');
  expect(engine.keyspace.databases[3].size).toBe(1);
  await page.call('SQ.WATCH', 'k');
  await page.call('AUTH', await mintToken(SECRET, { write: ['k'] }));
  expect(page.frames.at(-1)).toMatchObject({ ended: { watch: 1 } });
  expect(await page.call('SCARD', 'k')).toBe(0);
});

test('a watch ends with its token, unless the token was renewed', async () => {
  const { page, connect, post, bearer } = await startWithBearer({ read: ['k'], ttlSeconds: 2 });
  const renewed = await connect();
  await renewed.call('AUTH', bearer.authorization.slice(7));
  await Promise.all([page.call('SQ.WATCH', 'k'), renewed.call('SQ.WATCH', 'k')]);
  await renewed.call('AUTH', await mintToken(SECRET, { read: ['k'] }));
  expect((await page.closed).code).toBe(4401);
  expect(page.frames.at(-1)).toEqual({ ended: { watch: 1, error: 'NOAUTH the token has expired' } });
  expect(await post('/', ['SCARD', 'k'], bearer)).toMatchObject({ status: 401, body: error(/expired/) });
  expect(await renewed.call('SQ.UNWATCH', 1)).toBe(1);
});

test('a new secret ends the connections of the old', async () => {
  const { page, settings } = await startWithBearer({ read: ['k'] });
  settings.httpTokenSecret = `${SECRET}!`;
  expect((await page.closed).code).toBe(4401);
});

test('a token that is forged, unsigned, endless or meant for something else is refused', async () => {
  const peer = await (await startGateway({ password: 'pw', httpTokenSecret: SECRET })).connect();
  const good = { aud: 'setwise', exp: Date.now() / 1000 + 600, read: ['*'] };
  const sign = (claims: object) =>
    new SignJWT({ ...claims }).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(SECRET));
  const tokens = await Promise.all([
    mintToken(`${SECRET}!`, { read: ['*'] }),
    mintToken(SECRET, { read: ['*'], ttlSeconds: 100_000 }),
    new UnsecuredJWT(good).encode(),
    ...[{ exp: undefined }, { aud: 'shop' }, { read: '*' }, { db: 16 }].map((fault) => sign({ ...good, ...fault })),
    'eyJ.a.b',
  ]);
  for (const token of tokens) expect(await peer.call('AUTH', token)).toEqual(error(/^WRONGPASS the token/));
  expect(await peer.call('AUTH', await sign(good))).toBe('OK');
});

test('a server with no secret says so, and a short secret mints nothing', async () => {
  const peer = await (await startGateway()).connect();
  expect(await peer.call('AUTH', await mintToken(SECRET, {}))).toEqual(error(/set http-token-secret/));
  await expect(mintToken('short', {})).rejects.toThrow('32 bytes');
});

/** Signs the header's text as it is, as the libraries of other languages do. */
function signed(claims: object, header = '{"alg":"HS256"}') {
  const payload = JSON.stringify({ aud: 'setwise', exp: Date.now() / 1000 + 600, read: ['k'], ...claims }, null, 1);
  const body = [header, payload].map((part) => Buffer.from(part).toString('base64url')).join('.');
  return `${body}.${createHmac('sha256', SECRET).update(body).digest('base64url')}`;
}

/** Gives a function that shows a token on the WebSocket and over REST, and answers `OK` or their common error. */
async function startChecker() {
  const { connect, post } = await startGateway({ password: 'pw', httpTokenSecret: SECRET });
  const page = await connect();
  return async (token: string) => {
    const onSocket = await page.call('AUTH', token);
    const headers = { authorization: `Bearer \t ${token.trim()}`, cookie: `a=${'b'.repeat(16_000)}` };
    expect((await post('/', ['SCARD', 'k'], headers)).body).toEqual(onSocket === 'OK' ? { result: 0 } : onSocket);
    return onSocket.error ?? onSocket;
  };
}

test("the signer's clock may be a minute ahead, but a token never outlives its exp", async () => {
  const check = await startChecker();
  const now = Math.floor(Date.now() / 1000);
  for (const ahead of [2, 59]) expect(await check(signed({ nbf: now + ahead, iat: now + ahead }))).toBe('OK');
  expect(await check(signed({ nbf: now + 120 }))).toMatch('"nbf"');
  for (const behind of [1, 120]) expect(await check(signed({ exp: now - behind }))).toMatch('has expired');
});

test('white space in the header of a token, or around the token, is allowed', async () => {
  const check = await startChecker();
  for (const header of [
    '{ "alg": "HS256" }',
    '{\r\n\t"typ": "JWT",\r\n\t"alg": "HS256"\r\n}\n',
    ' \n{"alg":"HS256"}',
  ]) {
    expect(await check(signed({}, header))).toBe('OK');
  }
  expect(await check(` ${signed({})}\r\n`)).toBe('OK');
});

test('a password with two dots is still a password', async () => {
  const { connect } = await startGateway({ password: 'eye.of.newt', httpTokenSecret: SECRET });
  expect(await (await connect()).call('AUTH', 'eye.of.newt')).toBe('OK');
});

test('a token of up to 16 KiB is accepted, and a longer one is told the limit', async () => {
  const check = await startChecker();
  const tokens = Array.from({ length: 200 }, (_, i) => signed({ read: ['k', 'x'.repeat(12_050 + i)] }));
  const longest = tokens.findLast(({ length }) => length <= 16_384)!;
  expect(longest.length).toBeGreaterThan(16_380);
  expect(await check(longest)).toBe('OK');
  expect(await check(tokens.find(({ length }) => length > 16_384)!)).toMatch('over the limit of 16384 bytes');
});
