import { encodeCommands, needs } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { useTwins } from './twins.js';

const ALGEBRA = ['SINTER', 'SUNION', 'SDIFF'];
const STORES = ALGEBRA.map((name) => `${name}STORE`);
const INPUTS = ['SADD a x y 1', 'SADD b y 1 2', 'SET text v'];

/** Every list of that length. */
function lists(items: string[], length: number): string[][] {
  return length === 0 ? [[]] : lists(items, length - 1).flatMap((list) => items.map((item) => [...list, item]));
}

// Kinds of fault that have been reported against other Redis-compatible servers.
describe.runIf(needs('redis-server'))('as in Redis', () => {
  const twins = useTwins();
  const { sameAsRedis } = twins;

  test('whatever replaces a key decides its type and its deadline', () => {
    const writes = [
      ...STORES.flatMap((store) => [`${store} d a b`, `${store} d d`, `${store} d missing`]),
      ...['RENAME a d', 'COPY a d REPLACE', 'SET d w', 'SET d w KEEPTTL', 'GETSET d w', 'MSET d w'],
      ...['SADD d z', 'SMOVE a d x', 'APPEND d 1', 'INCR d'],
    ];
    return sameAsRedis(
      ['SET d 1', 'SADD d old'].flatMap((old) =>
        writes.flatMap((write) => ['FLUSHALL', ...INPUTS, old, 'EXPIRE d 1000', write, 'TYPE d', 'TTL d']),
      ),
    );
  });

  test('algebra takes sets, repeats, missing keys and wrong types in any number and position', () => {
    const inputs = [1, 2, 3].flatMap((length) => lists(['a', 'b', 'missing', 'text'], length));
    return sameAsRedis([
      ...INPUTS,
      ...inputs.flatMap((keys) => [
        ...ALGEBRA.map((name) => [name, ...keys]),
        ...STORES.flatMap((name) => [[name, 'd', ...keys], 'SMEMBERS d']),
        ['SINTERCARD', `${keys.length}`, ...keys],
      ]),
    ]);
  });

  test('a command with two keys takes any two, or the same one twice', () =>
    sameAsRedis(
      lists(['a', 'b', 'missing', 'text'], 2).flatMap(([from, to]) =>
        ['SMOVE % x', 'SMOVE % absent', 'RENAME %', 'RENAMENX %', 'COPY %', 'COPY % REPLACE'].flatMap((line) => [
          'FLUSHALL',
          ...INPUTS,
          line.replace('%', `${from} ${to}`),
          `SMEMBERS ${from}`,
          `SMEMBERS ${to}`,
        ]),
      ),
    ));

  test('a key or member that is named like a command or an option is data', () =>
    sameAsRedis([
      ...['srandmember', 'SINTER', 'sunion', 'LIMIT', 'count', '1', '__proto__', 'constructor'].flatMap((word) => [
        `SADD ${word} ${word}`,
        `SADD k ${word}`,
        `SRANDMEMBER k 100`,
        `SRANDMEMBER ${word} 3`,
        `SINTERCARD 2 k ${word}`,
        `SSCAN ${word} 0 MATCH ${word}`,
        ...ALGEBRA.map((name) => `${name} k ${word}`),
      ]),
      '__proto__',
      'constructor',
    ]));

  test('a repeated argument counts as often as Redis counts it', () =>
    sameAsRedis([
      ...['a', '7', '99999999999'].flatMap((m) => [
        `SADD k ${m} ${m} b`,
        `SMISMEMBER k ${m} ${m}`,
        `SREM k ${m} ${m}`,
        'SCARD k',
      ]),
      ['SADD', 'many', ...Array.from({ length: 600 }, (_, index) => `${index % 200}`)],
      ['SREM', 'many', ...Array.from({ length: 600 }, (_, index) => `${index % 150}`)],
      ...['EXISTS k k', 'TOUCH k k', 'DEL k k', 'MSET t 1 t 2', 'MGET t t', 'MSETNX u 1 u 2'],
    ]));

  test('random picks take every count, around the size of the set', () =>
    sameAsRedis(
      [-50, -4, -3, -1, 0, 1, 2, 3, 4, 50].flatMap((count) =>
        ['SRANDMEMBER', 'SPOP'].flatMap((name) => ['SADD k 1 2 c', `${name} k ${count}`, 'SCARD k', 'EXISTS k']),
      ),
    ));

  test('each command answers for a missing key, a set and a string', () => {
    const lines = [
      ...[
        'SADD % m',
        'SREM % x',
        'SCARD %',
        'SMEMBERS %',
        'SISMEMBER % x',
        'SMISMEMBER % x z',
        'SSCAN % 0',
        'SORT % ALPHA',
      ],
      ...['SPOP %', 'SPOP % 0', 'SPOP % 2', 'SRANDMEMBER %', 'SRANDMEMBER % 0', 'SRANDMEMBER % -2'],
      ...['GET %', 'MGET %', 'GETDEL %', 'GETEX %', 'GETSET % v', 'SET % v GET', 'SETNX % v', 'APPEND % v', 'STRLEN %'],
      ...['INCR %', 'DECR %', 'INCRBY % 2', 'DECRBY % 2', 'TYPE %', 'TTL %', 'PERSIST %', 'MOVE % 1', 'DUMP %'],
    ];
    return sameAsRedis(
      lines.flatMap((line) => [
        'FLUSHALL',
        ...INPUTS,
        ...['missing', 'a', 'text'].map((key) => line.replace('%', key)),
      ]),
    );
  });

  test('a set is gone with its last member, however that leaves', () =>
    sameAsRedis(
      [
        'SREM k m',
        'SPOP k',
        'SPOP k 1',
        'SPOP k 5',
        'SMOVE k other m',
        'SDIFFSTORE k k k',
        'SINTERSTORE k k missing',
      ].flatMap((empty) => [
        'SADD k m',
        'EXPIRE k 1000',
        empty,
        'EXISTS k',
        'KEYS *',
        'TYPE k',
        'DBSIZE',
        'SADD k n',
        'TTL k',
        'DEL k',
      ]),
    ));

  test('the empty string is a key, a member, a value and a pattern', () =>
    sameAsRedis([
      'SADD "" ""',
      'SISMEMBER "" ""',
      'SMEMBERS ""',
      'SSCAN "" 0 MATCH ""',
      'KEYS ""',
      'SET t ""',
      'GET t',
      'ECHO ""',
      '""',
    ]));

  test('RESTORE takes no deadline, a past one and a future one, relative or absolute', async () => {
    await twins.redis.client.call('SADD', 'k', 'a');
    const payload = await twins.redis.client.call<string>('DUMP', 'k');
    await sameAsRedis(
      ['0', '-1', '1000000', '4102444800000'].flatMap((ttl) =>
        [[], ['ABSTTL'], ['REPLACE'], ['ABSTTL', 'REPLACE']].flatMap((options) =>
          ['DEL k', 'SET k old'].flatMap((old) => [old, ['RESTORE', 'k', ttl, payload, ...options], 'TTL k', 'TYPE k']),
        ),
      ),
    );
  });

  test('deadlines round to seconds', async () => {
    for (const ms of [0, 1, 499, 500, 999]) {
      const commands = [
        ['SET', 'k', 'v', 'PXAT', 4102444800000 + ms],
        ['EXPIRETIME', 'k'],
        ['PEXPIRETIME', 'k'],
      ];
      expect(await twins.setwise.client.pipeline(commands)).toEqual(await twins.redis.client.pipeline(commands));
    }
  });

  test.for([
    'PING\n',
    'PING\r\n\r\n\n  \r\nECHO  a \n',
    'SADD k "a b" \'c d\' "\\x41\\n" ""\nSORT k ALPHA\n',
    '\r\n*2\r\n$4\r\nECHO\r\n$0\r\n\r\n\r\n*0\r\n*-1\r\n',
    'ECHO "open\r\n',
    '*x\r\n',
    '*1\r\n:1\r\n',
    '*1\r\n$-1\r\n',
  ])('the bytes %j get the same bytes back', async (request) => {
    const [ours, theirs] = await Promise.all(
      [twins.setwise, twins.redis].map(async (server) => {
        const client = await server.connect();
        let received = '';
        client.socket.on('data', (chunk) => (received += chunk.toString('latin1')));
        client.write(Buffer.concat([Buffer.from(request, 'latin1'), encodeCommands([['QUIT']])]));
        await client.closed;
        return received;
      }),
    );
    expect(ours).toBe(theirs);
  });
});
