import { runInNewContext } from 'node:vm';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { Setwise } from '../index.js';

let db;
beforeEach(() => void (db = new Setwise()));
afterEach(() => db.close());

test('a list may be longer than the stack lets a call be', () => {
  const ids = Array.from({ length: 200_000 }, (_, id) => id);
  expect(db.sadd('a', ids)).toBe(200_000);
  expect(db.sunionstore('b', 'a', ids)).toBe(200_000);
});

test.each([
  ['sadd', (list) => ['a', list('x', 'q'), 'r'], 2],
  ['srem', (list) => ['a', list('x', 'q')], 1],
  ['smismember', (list) => ['a', list('q', 'x')], [false, true]],
  ['sinter', (list) => [list('a', 'b')], ['y']],
  ['sunion', (list) => [list('b', 'none')], ['y']],
  ['sdiff', (list) => ['a', list('b')], ['x']],
  ['sinterstore', (list) => ['c', list('a', 'b')], 1],
  ['sunionstore', (list) => ['c', list('a', 'b')], 2],
  ['sdiffstore', (list) => ['c', list('a', 'b')], 1],
  ['sunioncard', (list) => [list('a', 'b')], 2],
  ['saddex', (list) => ['a', list('x'), { ex: 5 }], true],
  ['sttl', (list) => ['a', list('x', 'q')], [-1, -2]],
  ['zadd', (list) => ['z', list({ member: 'q', score: 1 })], 1],
  ['zrem', (list) => ['z', list('x', 'q')], 1],
  ['hset', (list) => ['h', list(['f', 2], ['g', 3])], 1],
  ['hdel', (list) => ['h', list('f', 'g')], 1],
  ['msetex', (list) => [list(['k', 1], ['l', 2])], true],
  ['mget', (list) => [list('s', 'none')], ['ab', null]],
  ['bitop', (list) => ['OR', 'c', list('s', 'none')], 2],
  ['exists', (list) => [list('a', 'b', 'none')], 2],
  ['del', (list) => [list('a', 'b', 'none')], 2],
  ['forget', (list) => ['*', list('x', 'y')], 4],
])('%s takes an iterator, which can be read only once', (method, argsWith, expected) => {
  db.sadd('a', 'x', 'y');
  db.sadd('b', 'y');
  db.zadd('z', [{ member: 'x', score: 1 }]);
  db.hset('h', { f: 1 });
  db.set('s', 'ab');
  expect(db[method](...argsWith((...items) => items.values()))).toEqual(expected);
});

test('a string and a Uint8Array are one member each, and other typed arrays are lists of numbers', () => {
  db.sadd('a', 'ab', Uint8Array.of(99, 100), Buffer.from('ef'), new Set(['gh']), Uint32Array.of(1, 2));
  expect(db.smembers('a').sort()).toEqual(['1', '2', 'ab', 'cd', 'ef', 'gh']);
});

test('an empty list changes nothing and is no error, but leaving the members out is', () => {
  expect([db.sadd('a', []), db.zadd('z', []), db.del(new Set()), db.smismember('a', [])]).toEqual([0, 0, 0, []]);
  expect(db.dbsize()).toBe(0);
  expect(() => db.sadd('a')).toThrow('wrong number of arguments');
});

test('a list is refused where one value belongs, and a bad item adds nothing', () => {
  expect(() => db.sadd(['a', 'x'], 'y')).toThrow('not a list');
  expect(() => db.set('k', ['v', 'EX', 1])).toThrow('not a list');
  expect(() => db.sadd('a', ['x', ['y']])).toThrow('not a list');
  expect(() => db.sadd('a', ['x', null])).toThrow('not null');
  expect(() => db.sadd('a', runInNewContext('Uint8Array.of(1, 2)'))).toThrow(TypeError);
  expect(db.dbsize()).toBe(0);
});
