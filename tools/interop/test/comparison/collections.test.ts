import { needsPeers, REDIS_8 } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { addToLex, BLOCKING_POPS, HASHES, SORTED_SETS } from './generators/collections.js';
import { SETS } from './generators/data.js';
import { Draw } from './generators/draw.js';
import { Stream } from './generators/stream.js';
import { useTwins } from './twins.js';

describe.runIf(needsPeers(REDIS_8)).each([2, 3] as const)('as in Redis 8.8, in RESP%i', (protocol) => {
  const twins = useTwins(REDIS_8);

  async function compare(seed, generators, adding, extraStep?) {
    const stream = new Stream(seed + protocol);
    const [twin, listener] = [await twins.connect(protocol), await twins.connect(protocol)];
    await twin.run('CONFIG SET notify-keyspace-events Egzhn');
    await listener.run('PSUBSCRIBE __key*');
    for (let step = 1; step <= 3000; step++) {
      await stream.step(twin, generators, stream.random.chance(0.3) ? adding : undefined);
      if (step % 20 === 0) await stream.step(twin, SETS, 'sadd');
      if (step % 20 === 0) await extraStep?.(stream, twin);
      await listener.run('PING');
      if (step % 500 === 0) await twins.assertSameData();
    }
    return stream.accepted;
  }

  test('ranges of texts where scores differ', async () => {
    const { random } = new Stream(80 + protocol);
    const twin = await twins.connect(protocol);
    const letter = () => random.pick([...'abcdef']);
    const bound = () => random.pick(['-', '+', `[${letter()}`, `[${letter()}`, `(${letter()}`]);
    for (let step = 0; step < 200; step++) {
      await twin.run(`ZADD mixed ${random.below(4)} ${letter()} ${random.below(4)} ${letter()}`);
      for (const name of ['ZRANGEBYLEX', 'ZREVRANGEBYLEX', 'ZLEXCOUNT', 'ZREMRANGEBYLEX'])
        await twin.run(`${name} mixed ${bound()} ${bound()}`);
    }
  });

  test('random commands on sorted sets, and their keyspace events', async () => {
    const accepted = await compare(90, SORTED_SETS, 'zadd', async (stream, twin) => {
      await twin.run(addToLex(new Draw(stream.random)));
      await twin.run('MULTI');
      await stream.step(twin, BLOCKING_POPS);
      await twin.run('EXEC');
    });
    expect(Object.keys({ ...SORTED_SETS, ...BLOCKING_POPS }).filter((name) => !accepted.has(name))).toEqual([]);
  });

  test('random commands on hashes, and their keyspace events', async () => {
    const accepted = await compare(100, HASHES, 'hset');
    expect(Object.keys(HASHES).filter((name) => !accepted.has(name))).toEqual([]);
  });

  test("a pop that times out, large values, and each other's payloads", async () => {
    const twin = await twins.connect(protocol);
    await twin.run('BZPOPMIN missing 0.01');
    for (const size of [3, 700]) {
      const numbers = Array.from({ length: size }, (_, i) => i);
      await twin.run(['ZADD', 'z', 'inf', 'last', ...numbers.flatMap((i) => [String((i % 50) / 3), `m${i}`])]);
      await twin.run(['HSET', 'h', ...numbers.flatMap((i) => [`f${i}`, String(i)])]);
      await twin.run('HPEXPIREAT h 4102444800000 FIELDS 1 f1');
      await twin.run('HPEXPIREAT h 4102444800500 FIELDS 1 f2');
      for (const key of ['z', 'h']) {
        const [ours, theirs] = await Promise.all(
          [twins.setwise, twins.redis].map(({ client }) => client.call('DUMP', key)),
        );
        expect(
          await twins.setwise.client.call('RESTORE', key, 0, Buffer.from(theirs as string, 'latin1'), 'REPLACE'),
        ).toBe('OK');
        expect(await twins.redis.client.call('RESTORE', key, 0, Buffer.from(ours as string, 'latin1'), 'REPLACE')).toBe(
          'OK',
        );
      }
      await twin.run('ZRANGE z 0 -1 WITHSCORES');
      for (const [scan, whole] of [
        ['ZSCAN z', 'ZRANGE z 0 -1 WITHSCORES'],
        ['HSCAN h', 'HGETALL h'],
      ]) {
        const { client } = twins.setwise;
        const items = [];
        for (let cursor, page; cursor !== '0'; items.push(...page))
          [cursor, page] = await client.call<any>(...scan.split(' '), cursor ?? 0);
        expect(items.sort()).toEqual((await twins.redis.client.call<string[]>(...whole.split(' '))).sort());
      }
      await twin.run(['HMGET', 'h', ...numbers.map((i) => `f${i}`)]);
      await twin.run('HPEXPIRETIME h FIELDS 3 f0 f1 f2');
    }
  });
});
