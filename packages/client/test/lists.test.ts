import { stopAll } from '@setwise/testing';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { connect, startServer } from './support.js';

let server;
beforeAll(async () => void (server = await startServer()));
beforeEach(async () => void (await server.client.call('FLUSHALL')));
afterAll(stopAll);

/** An iterator, which can be read only once. */
const list = (...items) => items.values();

test('a list may be longer than the stack lets a call be', async () => {
  const db = connect(server.httpPort);
  const ids = Array.from({ length: 200_000 }, (_, id) => id);
  expect(await db.sadd('a', ids)).toBe(200_000);
  expect(await db.transaction((tx) => [tx.sttl('a', ids)])).toEqual([ids.map(() => -1)]);
});

test('each command that takes many items takes an iterable', async () => {
  const db = connect(server.httpPort);
  const steps = [
    [db.sadd('a', 'xx', list('y', 'z'), Uint8Array.of(97, 98)), 4],
    [db.srem('a', list('z', 'ab')), 2],
    [db.saddex('b', list('y'), { ex: 60 }), true],
    [db.spersist('b', list('y')), [1]],
    [db.smismember('a', list('x', 'xx')), [false, true]],
    [db.sinter(list('a', 'b')), ['y']],
    [db.sunion(list('b', 'none')), ['y']],
    [db.sdiff('a', list('b')), ['xx']],
    [db.sinterstore('c', list('a', 'b')), 1],
    [db.sunionstore('c', list('a', 'b')), 2],
    [db.sdiffstore('c', list('a', 'b')), 1],
    [db.sintercard(list('a', 'b')), 1],
    [db.zadd('z', list({ member: 'q', score: 1 })), 1],
    [db.zrem('z', list('q', 'r')), 1],
    [db.hset('h', new Map(Object.entries({ f: 1, g: 2 }))), 2],
    [db.hdel('h', list('f', 'g')), 2],
    [db.msetex(list(['k', 'a'], ['l', 'bc'])), true],
    [db.bitop('OR', 'm', list('k', 'l')), 2],
    [db.forget('*', list('y')), 2],
    [db.exists(list('a', 'b')), 1],
    [db.del(list('a', 'c')), 2],
  ];
  expect(await Promise.all(steps.map(([result]) => result))).toEqual(steps.map(([, expected]) => expected));
});

test('an empty list changes nothing and is no error, in a transaction too', async () => {
  const db = connect(server.httpPort);
  expect(await db.sadd('a', [])).toBe(0);
  expect(await db.transaction((tx) => [tx.zadd('z', []), tx.smismember('a', []), tx.dbsize()])).toEqual([0, [], 0]);
  await expect(db.sadd('a')).rejects.toThrow('wrong number of arguments');
});

test('a list is refused where one value belongs', async () => {
  const db = connect(server.httpPort);
  await expect(db.sadd(['a', 'x'], 'y')).rejects.toThrow(TypeError);
  await expect(db.set('k', ['v', 'EX', 1])).rejects.toThrow(TypeError);
  await expect(db.sadd('a', ['x', ['y']])).rejects.toThrow(TypeError);
  expect(await db.dbsize()).toBe(0);
});
