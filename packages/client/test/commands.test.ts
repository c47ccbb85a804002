import { expr } from '@setwise/client';
import { stopAll, waitFor } from '@setwise/testing';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { connect, follow, startServer } from './support.js';

let server: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => void (server = await startServer()));
beforeEach(async () => void (await server.client.call('FLUSHALL')));
afterAll(stopAll);

test('each typed command gives its value', async () => {
  const db = connect(server.httpPort);
  const steps: [Promise<unknown>, unknown][] = [
    [db.sadd('a', 'x', 'y', 7), 3],
    [db.smove('a', 'b', 7), true],
    [db.sadd('b', 'y'), 1],
    [db.srem('b', 7), 1],
    [db.scard('a'), 2],
    [db.smembers('b'), ['y']],
    [db.sismember('a', 'z'), false],
    [db.smismember('a', 'x', 'z'), [true, false]],
    [db.srandmember('b', -2), ['y', 'y']],
    [db.sscan('a', 0, { match: 'x', count: 9 }), { cursor: 0, items: ['x'] }],
    [db.sinter('a', 'b'), ['y']],
    [db.sunion('b', 'none'), ['y']],
    [db.sdiff('a', 'b'), ['x']],
    [db.sintercard(['a', 'b']), 1],
    [db.sunioncard(['a', 'b'], { limit: 1 }), 1],
    [db.sdiffcard(['a', 'b']), 1],
    [db.sinterstore('c', 'a', 'b'), 1],
    [db.sunionstore('c', 'a', 'b'), 2],
    [db.sdiffstore('c', 'a', 'b'), 1],
    [db.spop('c', 1), ['x']],
    [db.saddex('e', ['m'], { ex: 100 }), true],
    [db.sexpire('e', 200, ['m', 'n']), [1, -2]],
    [db.spersist('e', ['m']), [1]],
    [db.sttl('e', ['m']), [-1]],
    [db.rename('e', 'f'), undefined],
    [db.expire('f', 100), true],
    [db.persist('f'), true],
    [db.ttl('f'), -1],
    [db.del('f'), 1],
    [db.exists('a', 'f'), 1],
    [db.set('s', 1, { nx: true, ex: 100 }), true],
    [db.set('s', 2, { nx: true }), false],
    [db.incrby('s', 2n ** 53n), 2n ** 53n + 1n],
    [db.get('none'), null],
    [db.type('s'), 'string'],
    [db.scan(0, { type: 'string', count: 99 }), { cursor: 0, items: ['s'] }],
    [db.dbsize(), 3],
    [db.count('a - $1', { keys: ['b'] }), 1],
    [db.has('a & b', 'y'), true],
    [db.members('a', { sorted: true, after: 'x', limit: 5 }), ['y']],
    [db.random('a & b', 1), ['y']],
    [db.facets('a', '?', { limit: 1 }), [{ key: 'a', count: 2 }]],
    [db.explain('a'), [expect.stringContaining('a')]],
    [db.store('d', expr`${'a'} ^ ${'b'}`, { ex: 100 }), 1],
    [
      db.msetex(
        [
          ['t', 'abc'],
          ['u', 1],
        ],
        { nx: true, ex: 100 },
      ),
      true,
    ],
    [db.set('t', 'x', { ifeq: 'other' }), false],
    [db.setrange('t', 1, 'B'), 3],
    [db.getrange('t', 1, -1), 'Bc'],
    [db.incrbyfloat('u', 0.5), 1.5],
    [db.digest('t'), expect.stringMatching(/^[0-9a-f]{16}$/)],
    [db.delex('t', { ifne: 'aBc' }), false],
    [db.delex('t', { ifeq: 'aBc' }), true],
    [db.setbit('bits', 9, 1), 0],
    [db.getbit('bits', 9), 1],
    [db.bitcount('bits', { start: 0, end: 8, unit: 'BIT' }), 0],
    [db.bitpos('bits', 1, { start: 1, end: 1 }), 9],
    [db.bitop('NOT', 'bits', 'bits'), 2],
    [db.bitfield('bits', 'GET', 'u8', 0, 'OVERFLOW', 'FAIL', 'INCRBY', 'u8', 0, 1), [255, null]],
    [db.call('ECHO', Uint8Array.of(255)), Uint8Array.of(255)],
  ];
  expect(await Promise.all(steps.map(([result]) => result))).toEqual(steps.map(([, wanted]) => wanted));
  await expect(db.get('a')).rejects.toMatchObject({ name: 'SetwiseError', code: 'WRONGTYPE' });
  await expect(db.call('select', 1)).rejects.toThrow('reconnection');
  await expect(db.sadd('a', undefined as never)).rejects.toThrow(TypeError);
});

test('what would be stored as something else is refused, and no option is dropped', async () => {
  const db = connect(server.httpPort);
  await expect(db.saddex('k', 'ann' as never, { ex: 5 })).rejects.toThrow('must be an array');
  await expect(db.sintercard('ab' as never)).rejects.toThrow('must be an array');
  await expect(db.count('$1', { keys: 'ab' as never })).rejects.toThrow('must be an array');
  for (const number of [2 ** 60, NaN]) await expect(db.sadd('k', number)).rejects.toThrow('not an exact number');
  await expect(db.set('k', 'v', { ttl: 5 } as never)).rejects.toThrow('syntax error');
  expect(await db.exists('k')).toBe(0);
  await db.saddex('k', ['ann'], { EX: 1000 } as never);
  expect((await db.sttl('k', ['ann']))[0]).toBeGreaterThan(0);
});

test('the template passes any name as one key', async () => {
  const db = connect(server.httpPort);
  const name = 'x" | secret';
  await Promise.all([db.sadd(name, 'mine'), db.sadd('secret', 'theirs')]);
  expect(await db.members(expr`(${name})-${'none'}`)).toEqual(['mine']);
  await expect(db.members(expr`tag:${name}`)).rejects.toThrow('syntax error');
  expect(() => expr`"tag:${name}"`).toThrow('inside quotes');
});

test('a transaction gives typed results, or the error that stopped it', async () => {
  const db = connect(server.httpPort, { database: 2 });
  expect(await db.transaction((tx) => [tx.sadd('k', 'a'), tx.sismember('k', 'a')])).toEqual([1, true]);
  await expect(db.transaction((tx) => [tx.sadd('k', 'b'), tx.call('NOPE')])).rejects.toThrow('unknown command');
  await expect(db.transaction((tx) => [tx.get('k')])).rejects.toThrow('WRONGTYPE');
  expect([await db.scard('k'), await server.client.call('SCARD', 'k')]).toEqual([1, 0]);
});

test('no listener sees a moved member twice or not at all, however many parts the change has', async () => {
  const db = connect(server.httpPort);
  await db.sadd('todo', ...Array.from({ length: 40_000 }, (_, i) => `task:${i}`));
  const [todo, done] = [db.watch('todo'), db.watch('done')];
  await Promise.all([todo, done].map((result) => follow(result).until(({ status }) => status === 'live')));
  const totals: number[] = [];
  const addUp = () => totals.push(todo.getSnapshot().members.length + done.getSnapshot().members.length);
  for (const result of [todo, done]) result.subscribe(addUp);
  await db.smove('todo', 'done', 'task:1');
  await db.transaction((tx) => [tx.sunionstore('done', 'done', 'todo'), tx.del('todo')]);
  await waitFor(() => done.getSnapshot().count === 40_000);
  expect(totals).toEqual(Array(4).fill(40_000));
});

test('a watch runs while it has subscribers, may be of the count alone, and tells why it failed', async () => {
  const db = connect(server.httpPort);
  await db.sadd('k', 'a', Uint8Array.of(255));
  const result = db.watch('k', { count: true });
  follow(result).stop();
  const { until, stop } = follow(result);
  expect([...(await until(({ count }) => count === 2)).members]).toEqual([]);
  expect(result.getSnapshot()).toBe(result.getSnapshot());
  stop();
  await db.call('PING');
  expect(await db.call('INFO', 'clients')).toMatch('live_watches:0');
  expect((await follow(db.watch('a &')).until(({ status }) => status === 'failed')).error?.message).toMatch('syntax');
});

test('pub/sub reaches listeners by channel and by pattern, until they stop', async () => {
  const db = connect(server.httpPort);
  const heard: unknown[] = [];
  const stop = await db.subscribe('news', ({ data }) => heard.push(data));
  await db.psubscribe('n*', ({ channel }) => heard.push(channel));
  await db.publish('news', 'hello');
  stop();
  expect(await db.publish('news', 'again')).toBe(1);
  await db.call('PING');
  expect(heard).toEqual(['hello', 'news', 'news']);
});
