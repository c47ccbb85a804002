import { waitFor } from '@setwise/testing';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { ExpressionError, Setwise, SetwiseError, WrongTypeError } from '../index.js';

let db, nowMs;
beforeEach(() => {
  nowMs = 1_800_000_000_000;
  db = new Setwise({ now: () => nowMs });
  db.sadd('a', 'x', 'y');
  db.sadd('b', 'y', 'z');
  db.set('text', '5');
});
afterEach(() => db.close());

test.each([
  ['sinter', ['a', 'b'], ['y']],
  ['sunion', ['a', 'b'], ['x', 'y', 'z']],
  ['sdiff', ['a', 'b'], ['x']],
  ['sinterstore', ['c', 'a', 'b'], 1],
  ['sunionstore', ['c', 'a', 'b'], 3],
  ['sdiffstore', ['c', 'a', 'a'], 0],
  ['sintercard', [['a', 'b']], 1],
  ['sunioncard', [['a', 'b'], { limit: 2 }], 2],
  ['sdiffcard', [['a', 'b']], 1],
  ['srem', ['a', 'x', 'q'], 1],
  ['smove', ['a', 'b', 'x'], true],
  ['sismember', ['a', 'z'], false],
  ['smismember', ['a', 'x', 'z'], [true, false]],
  ['spop', ['none'], null],
  ['spop', ['a', 5], ['x', 'y']],
  ['srandmember', ['a', 5], ['x', 'y']],
  ['sscan', ['a', 0, { match: 'y', count: 5 }], { cursor: 0, items: ['y'] }],
  ['saddex', ['a', ['x'], { ex: 5, mnx: true }], false],
  ['sexpire', ['a', 5, ['x', 'q'], 'NX'], [1, -2]],
  ['spexpire', ['a', 0, ['x']], [2]],
  ['spexpireat', ['a', 1, ['x']], [2]],
  ['sttl', ['a', ['x']], [-1]],
  ['spttl', ['a', ['q']], [-2]],
  ['spersist', ['a', ['x']], [-1]],
  ['count', ['$1 ^ b', { keys: ['a'] }], 2],
  ['has', [{ expression: '$1 - b', keys: ['a'] }, 'x'], true],
  ['members', ['a | b', { sorted: true, after: 'x', limit: 1 }], ['y']],
  ['scanMembers', ['a & b', 0, { count: 3 }], { cursor: 0, items: ['y'] }],
  ['random', ['a & b', -2], ['y', 'y']],
  ['store', ['c', 'a ^ b', { ex: 5 }], 2],
  [
    'facets',
    ['a', '?'],
    [
      { key: 'a', count: 2 },
      { key: 'b', count: 1 },
    ],
  ],
  ['explain', ['a & none'], ['intersection: 0', '  "none": 0', '  "a": 2']],
  ['del', ['a', 'none'], 1],
  ['exists', ['a', 'b', 'none'], 2],
  ['type', ['text'], 'string'],
  ['keys', ['t*'], ['text']],
  ['scan', [0, { type: 'set' }], { cursor: 0, items: ['a', 'b'] }],
  ['renamenx', ['a', 'b'], false],
  ['copy', ['a', 'b', { replace: true }], true],
  ['move', ['a', 1], true],
  ['dbsize', [], 3],
  ['expire', ['a', 5, 'XX'], false],
  ['pexpire', ['a', 5], true],
  ['pexpireat', ['a', 5], true],
  ['ttl', ['a'], -1],
  ['pttl', ['none'], -2],
  ['persist', ['a'], false],
  ['mget', ['text', 'a'], ['5', null]],
  ['getdel', ['text'], '5'],
  ['set', ['text', 'v', { nx: true }], false],
  ['append', ['text', 'é'], 3],
  ['strlen', ['text'], 1],
  ['incr', ['text'], 6],
  ['decr', ['text'], 4],
  ['incrby', ['text', 2n ** 60n], 2n ** 60n + 5n],
  ['set', ['text', 'v', { ifeq: 6 }], false],
  [
    'msetex',
    [
      [
        ['c', 1],
        ['text', 2],
      ],
      { nx: true, ex: 5 },
    ],
    false,
  ],
  ['delex', ['text', { ifne: 6 }], true],
  ['digest', ['none'], null],
  ['getrange', ['text', 0, -1], '5'],
  ['setrange', ['text', 2, 'é'], 4],
  ['incrbyfloat', ['text', 0.1], 5.1],
  ['increx', ['text', { byint: 9, ubound: 7, saturate: true }], [7, 2]],
  ['lcs', ['text', 'text'], '5'],
  ['getbit', ['text', 2], 1],
  ['setbit', ['text', 7, 0], 1],
  ['bitcount', ['text', { start: 0, end: 3, unit: 'BIT' }], 2],
  ['bitpos', ['text', 1], 2],
  ['bitop', ['NOT', 'c', 'text'], 1],
  ['bitfield', ['text', 'INCRBY', 'u8', 0, 1], [54]],
  ['call', ['MSETNX', 'c', 1, 'd', 2], 1],
])('%s%o', (method, args, result) => expect(db[method](...args)).toEqual(result));

test('text of any length and script, and bytes that are not text, come back as they went in', () => {
  const texts = ['', '007', 'é', '\ufeff😀', 'long é '.repeat(20_000)];
  db.sadd('texts', ...texts);
  expect(db.smembers('texts').sort()).toEqual(texts.sort());
  db.sadd(Uint8Array.of(255), Uint8Array.of(0, 254), 7);
  expect(db.bytes.members('$1', { keys: [Uint8Array.of(255)], sorted: true })).toEqual([
    Uint8Array.of(0, 254),
    Uint8Array.of(55),
  ]);
});

test('errors are typed', () => {
  expect(() => db.sadd('text', 'x')).toThrow(WrongTypeError);
  expect(() => db.count('a & &')).toThrow(
    expect.objectContaining({ constructor: ExpressionError, character: 5, code: 'ERR' }),
  );
  expect(() => db.call('SUBSCRIBE', 'news')).toThrow(SetwiseError);
  expect(() => db.sadd('a', {})).toThrow(/not object/);
  const full = new Setwise({ maxMemoryBytes: 1 });
  expect(() => [full.set('k', 'v'), full.set('l', 'v')]).toThrow(expect.objectContaining({ code: 'OOM' }));
});

test('a watch hears the result, then one change for each write or transaction, until it stops', () => {
  const changes = [];
  const watch = db.watch('a & b', (change) => changes.push(change));
  db.transaction([
    ['SADD', 'a', 'z'],
    ['SREM', 'b', 'y'],
  ]);
  db.sadd('a', 'no change');
  watch.stop();
  db.del('a');
  expect(changes).toEqual([
    { reset: true, added: ['y'], removed: [], count: 1 },
    { reset: false, added: ['z'], removed: ['y'], count: 1 },
  ]);
});

test('a listener may write, and every listener still hears the changes in order', () => {
  const counts = [];
  db.watch('a', ({ count }) => count === 3 && db.sadd('a', 'fourth'));
  db.watch('a', ({ count }) => counts.push(count), { countOnly: true });
  db.sadd('a', 'third');
  expect(counts).toEqual([2, 3, 4]);
});

test('a transaction with a command that cannot be queued runs nothing', () => {
  expect(() => db.transaction([['DEL', 'a'], ['NONSENSE']])).toThrow(/unknown command/);
  expect(db.scard('a')).toBe(2);
});

test('a member expires unprompted', async () => {
  const removed = [];
  db.watch('a', (change) => removed.push(...change.removed));
  db.spexpire('a', 5, ['x']);
  nowMs += 6;
  await waitFor(() => removed.length > 0);
  expect(removed).toEqual(['x']);
});

test.each([
  ['saddex', ['a', 'ann', { ex: 5 }], /members must be an array/],
  ['sexpire', ['a', 0, 'xy'], /members must be an array/],
  ['sintercard', ['ab'], /keys must be an array/],
  ['store', ['a', '$1', { keys: 'big' }], /"keys" must be an array/],
  ['transaction', [() => {}], /commands must be an array/],
  ['transaction', [['DEL', 'a']], /command must be an array/],
  ['sadd', ['a', 2 ** 60], /not an exact number/],
  ['sadd', ['a', NaN], /not an exact number/],
  ['sadd', ['a', '😀'.slice(0, 1)], /half of a surrogate pair/],
  ['call', ['MULTI'], /use transaction/],
  ['transaction', [[['DEL', 'a'], ['EXEC']]], /use transaction/],
  ['transaction', [[['DISCARD'], ['DEL', 'a']]], /use transaction/],
])('%s%o is refused, and changes nothing', (method, args, error) => {
  expect(() => db[method](...args)).toThrow(error);
  expect(db.smembers('a')).toEqual(['x', 'y']);
});

test('a watch that throws as it starts is not left running', () => {
  const listener = () => {
    throw new Error('broken');
  };
  expect(() => db.watch('a', listener)).toThrow('broken');
  expect(db.sadd('a', 'new')).toBe(1);
});
