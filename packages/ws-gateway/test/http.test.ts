import { Redis } from '@upstash/redis';
import { Agent } from 'node:http';
import { expect, test } from 'vitest';
import { error, names, request, startGateway } from './support.js';

test('@upstash/redis runs a set workload on its defaults', async () => {
  const { url } = await startGateway({ password: 'pw' });
  const redis = new Redis({ url, token: 'pw' });
  expect(await Promise.all([redis.sadd('a', 'x', 'jalapeño', 'OK', 7), redis.sadd('b', 'OK', 7, 'y')])).toEqual([4, 3]);
  expect(new Set(await redis.sinter('a', 'b'))).toEqual(new Set(['OK', 7]));
  expect(new Set(await redis.sdiff('a', 'b'))).toEqual(new Set(['x', 'jalapeño']));
  expect(await redis.smismember('a', ['x', 'y'])).toEqual([1, 0]);
  expect(await redis.sunionstore('c', 'a', 'b')).toBe(5);
  expect(await redis.sscan('a', 0, { match: 'j*', count: 100 })).toEqual(['0', ['jalapeño']]);
  expect(await redis.set('s', { deep: [true] }, { ex: 100 })).toBe('OK');
  expect(await redis.mget('s', 'none')).toEqual([{ deep: [true] }, null]);
  expect(await redis.pipeline().srem('a', 'x').type('a').ping().exec()).toEqual([1, 'set', 'PONG']);
  expect(await redis.multi().smove('b', 'moved', 'y').spop('moved').exists('moved').exec()).toEqual([1, 'y', 0]);
  await expect(redis.sadd('s', 'x')).rejects.toThrow('WRONGTYPE');

  await redis.set('n', '9007199254740992');
  expect(await redis.incr('n')).toBe('9007199254740993');
  await redis.sadd('big', 'first', ...names(20_000));
  expect((await redis.smembers('big')).sort()).toEqual(['first', ...names(20_000)].sort());
  await expect(new Redis({ url, token: 'no' }).scard('a')).rejects.toThrow('WRONGPASS');
});

test('scan with withType gives each key its type, alone, in a pipeline and in a transaction', async () => {
  const { url, post } = await startGateway();
  const redis = new Redis({ url, token: 'any' });
  await Promise.all([redis.sadd('a', 'x'), redis.set('withtype', 'v')]);
  const [set, string] = [
    { key: 'a', type: 'set' },
    { key: 'withtype', type: 'string' },
  ];
  expect(await redis.scan(0, { withType: true })).toEqual(['0', [set, string]]);
  expect(await redis.scan(0, { withType: true, match: 'none', count: 5 })).toEqual(['0', []]);
  expect(await redis.scan(0, { match: 'withtype' })).toEqual(['0', ['withtype']]);
  for (const batch of [redis.pipeline(), redis.multi()]) {
    const replies = batch.sscan('a', 0).scan(0, { withType: true, match: 'a' }).scan(0, { type: 'set' }).exec();
    expect(await replies).toEqual([
      ['0', ['x']],
      ['0', [set]],
      ['0', ['a']],
    ]);
  }
  const { body } = await post('/multi-exec', [
    ['GET', 'a'],
    ['SCAN', 0, 'WITHTYPE', 'TYPE', 'set'],
    ['SET', 'a', 'v'],
  ]);
  expect(body).toEqual([error(/^WRONGTYPE/), { result: ['0', ['a', 'set']] }, { result: 'OK' }]);
  expect((await post('/', ['SCAN', 0, 'WITHTYPE', 'COUNT'])).body).toEqual(error(/syntax/));
});

test('a pipeline goes on after an error, and a transaction that is refused runs nothing', async () => {
  const { engine, post } = await startGateway();
  const commands = [['SADD', 'k', 'a'], ['NOPE'], ['SCARD', 'k']];
  expect(await post('/multi-exec', commands)).toMatchObject({ status: 400, body: error(/unknown command/) });
  expect(await post('/multi-exec', [commands[0], ['EXEC']])).toMatchObject({ status: 400, body: error(/EXEC is not/) });
  expect(await post('/pipeline', [commands[0], [null]])).toMatchObject({ status: 400, body: error(/argument 0/) });
  expect((await post('/pipeline', commands)).body).toEqual([{ result: 1 }, error(/unknown command/), { result: 1 }]);
  expect(
    (
      await post('/multi-exec', [
        ['GET', 'k'],
        ['SMEMBERS', 'k'],
      ])
    ).body,
  ).toEqual([error(/^WRONGTYPE/), { result: ['a'] }]);
  expect((await post('/multi-exec', [])).body).toEqual([]);
  expect(await post('/', ['GET', 'k'])).toMatchObject({ status: 400, body: error(/^WRONGTYPE/) });
  expect(engine.sessions.size).toBe(0);
});

test('a long pipeline of long replies is streamed whole', async () => {
  const { post } = await startGateway();
  await post('/', ['SADD', 'k', ...names(5000)]);
  const { body } = await post('/pipeline', Array(30).fill(['SMEMBERS', 'k']));
  expect(body.map(({ result }: any) => result.length)).toEqual(Array(30).fill(5000));
});

test.each(['SUBSCRIBE c', 'SQ.WATCH k', 'MULTI', 'WATCH k', 'AUTH pw', 'RESET', 'QUIT'])(
  'REST refuses %s',
  async (line) => {
    const { post } = await startGateway();
    expect(await post('/', line.split(' '))).toMatchObject({ status: 400, body: error(/not available over REST/) });
  },
);

test('an offer of HTTP/2, which Java and curl make, is ignored', async () => {
  const { url } = await startGateway();
  const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };
  const options = { headers, agent: new Agent({ keepAlive: true, maxSockets: 1 }) };
  expect((await request(`${url}/healthz`, options)).status).toBe(200);
  for (const count of [1, 20_000]) {
    const { body } = await request(url, { ...options, method: 'POST' }, ['SADD', count, ...names(count)]);
    expect(body).toEqual({ result: count });
  }
});

test('/metrics gives true figures', async () => {
  const { connect, url } = await startGateway();
  await (await connect()).exchange('SADD a x', 'SADD b x');
  const lines = (await request(`${url}/metrics`)).body.split('\n');
  const wanted = ['setwise_keys{db="0"} 2', 'setwise_commands_total{command="sadd"} 2', 'setwise_gateway_websockets 1'];
  expect(lines).toEqual(expect.arrayContaining(wanted));
});

test('files are served under a strict policy', async () => {
  const files = new Map([
    ['index.html', Buffer.from('<p>')],
    ['assets/a.js', Buffer.from('1')],
  ]);
  const { url } = await startGateway({ password: 'pw' }, { files: (path) => files.get(path) });
  const { body, headers } = await request(`${url}/?q=a`);
  expect([body, headers['content-type']]).toEqual(['<p>', 'text/html; charset=utf-8']);
  expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
  expect((await request(`${url}/assets/a.js`)).headers['content-type']).toMatch('text/javascript');
  expect((await request(`${url}/missing`)).status).toBe(404);
});
