import { needs, waitFor } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { useTwins } from './twins.js';

// What random streams cannot reach: it needs time to pass, or a reply that they leave open.
describe.runIf(needs('redis-server'))('as in Redis', () => {
  const twins = useTwins();
  const { sameAsRedis } = twins;
  const askBoth = (...commands: (string | number)[][]) =>
    Promise.all([twins.setwise, twins.redis].map(({ client }) => client.pipeline(commands)));

  test('a watched key that expires fails the transaction', async () => {
    const twin = await twins.connect();
    for (const line of ['SADD k a', 'PEXPIRE k 100000', 'WATCH k', 'PEXPIREAT k 1', 'MULTI', 'SCARD k', 'EXEC'])
      await twin.run(line);
    await askBoth(['SADD', 'k', 'a'], ['PEXPIRE', 'k', 300], ['WATCH', 'k']);
    await waitFor(async () => (await askBoth(['EXISTS', 'k'])).flat().every((count) => count === 0));
    const [ours, theirs] = await askBoth(['MULTI'], ['SCARD', 'k'], ['EXEC']);
    expect(ours).toEqual(theirs);
  });

  test('a key that nobody touches expires, and is announced', async () => {
    const [twin, listener] = [await twins.connect(), await twins.connect()];
    await twin.run('CONFIG SET notify-keyspace-events KEx');
    await listener.run('PSUBSCRIBE __key*');
    for (const line of ['SADD k a', 'PEXPIRE k 1']) await twin.run(line);
    await waitFor(async () => (await askBoth(['DBSIZE'])).flat().every((count) => count === 0));
    expect((await listener.run('PING')).messages).toHaveLength(2);
  });

  test('reads announce the keys that they miss, and count hits and misses', async () => {
    const [twin, listener] = [await twins.connect(), await twins.connect()];
    for (const line of ['SADD s a', 'SET t v', 'CONFIG SET notify-keyspace-events Em']) await twin.run(line);
    await listener.run('PSUBSCRIBE __key*');
    const lines = [
      ...['GET %', 'MGET % %', 'STRLEN %', 'EXISTS %', 'TOUCH %', 'TYPE %', 'TTL %', 'DUMP %', 'SCARD %', 'SMEMBERS %'],
      ...[
        'SISMEMBER % a',
        'SMISMEMBER % a b',
        'SRANDMEMBER % 0',
        'SINTER s %',
        'SUNION s %',
        'SDIFF s %',
        'SINTERCARD 2 s %',
      ],
      ...['SREM % z', 'SMOVE % s z', 'PERSIST %'],
    ];
    for (const line of lines.flatMap((line) => ['s', 't', 'missing'].map((key) => line.replaceAll('%', key)))) {
      await askBoth(['CONFIG', 'RESETSTAT']);
      await twin.run(line);
      await listener.run('PING');
      const [ours, theirs] = await Promise.all([twins.setwise, twins.redis].map(({ client }) => client.info('stats')));
      expect([ours.keyspace_hits, ours.keyspace_misses], line).toEqual([theirs.keyspace_hits, theirs.keyspace_misses]);
    }
  });

  test('OBJECT ENCODING of a value that was written once', async () => {
    const integers = (length: number) => Array.from({ length }, (_, index) => index);
    const writes = [
      ...['7', '07', 'x'.repeat(44), 'x'.repeat(45)].map((value) => ['SET', 'k', value]),
      ...[['a'], ['-9223372036854775808'], integers(512), integers(513)].map((members) => ['SADD', 'k', ...members]),
    ];
    const [ours, theirs] = await askBoth(
      ...writes.flatMap((write) => [['DEL', 'k'], write, ['OBJECT', 'ENCODING', 'k']]),
    );
    expect(ours).toEqual(theirs);
  });

  test('an unknown command or subcommand is quoted, safely and in part', () =>
    sameAsRedis([
      ['NONSENSE'],
      ['no\r\nsuch', 'a\r\nb', 'c'],
      ['x'.repeat(300), 'y'.repeat(100), 'z'.repeat(100)],
      'CLIENT NONSENSE a',
      'CLIENT',
    ]));

  test('SORT reads numbers as C does', () =>
    sameAsRedis(
      ['1e2', '.5', '5.', '-inf', '+3', ' 4', '4 ', '0x10', 'nan', '', '1_0'].flatMap((text) => [
        'DEL k',
        ['SADD', 'k', '1', '20', text],
        'SORT k',
      ]),
    ));

  test('a password turns away new connections only, until they log in', async () => {
    const early = await twins.connect();
    await early.run('CONFIG SET requirepass secret');
    try {
      const late = await twins.connect();
      for (const line of [
        'PING',
        'SADD k',
        'MULTI',
        'HELLO 3',
        'AUTH wrong',
        'HELLO 3 AUTH default wrong',
        'AUTH secret',
        'SADD k a',
        'RESET',
        'SCARD k',
        'HELLO 3 AUTH default secret',
        'SMEMBERS k',
      ]) {
        await late.run(line);
      }
    } finally {
      await early.run('CONFIG SET requirepass ""');
    }
  });

  test('above maxmemory, what needs memory is refused and the rest goes on', async () => {
    const lines = [
      'SADD k c',
      'SET t v',
      'SUNIONSTORE d k',
      'COPY k d',
      'SREM k a',
      'SMOVE k d b',
      'SCARD k',
      'EXPIRE k 1000',
      'DEL d',
    ];
    await sameAsRedis([
      'SADD k a b z',
      'CONFIG SET maxmemory 1',
      ...lines,
      'MULTI',
      'SADD k c',
      'EXEC',
      'CONFIG SET maxmemory 0',
    ]);
  });
});

describe.runIf(needs('redis-server'))('unlike in Redis 7.0', () => {
  const twins = useTwins();

  test('a lone star matches the empty name in every command', async () => {
    using listener = await twins.setwise.connect();
    await listener.call('PSUBSCRIBE', '*');
    expect(await twins.setwise.client.call('PUBLISH', '', 'message')).toBe(1);
  });

  test('SORT ALPHA compares whole members by their bytes, and STORE is refused', async () => {
    const { client } = twins.setwise;
    await client.call('SADD', 'k', 'a\0b', 'B', 'a\0a', 'a');
    expect(await client.call('SORT', 'k', 'ALPHA')).toEqual(['B', 'a', 'a\0a', 'a\0b']);
    expect(await client.call('SORT', 'k', 'ALPHA', 'STORE', 'd')).toEqual({ error: expect.stringContaining('list') });
  });

  test("the other types' commands are unknown", async () => {
    for (const name of ['LPUSH', 'GEOADD', 'PFADD', 'XADD']) {
      expect(await twins.setwise.client.call(name, 'k')).toEqual({
        error: expect.stringMatching(/^ERR unknown command/),
      });
    }
  });
});
