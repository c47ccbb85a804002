import { needsPeers, Random, REDIS_8, VALKEY_9 } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { KEYS, SETS, STRINGS } from './generators/data.js';
import { Stream } from './generators/stream.js';
import { EDITS, OF_REDIS_8, OF_VALKEY } from './generators/strings.js';
import { useTwins } from './twins.js';

/** They keep short strings, numbers, sets and deadlines among the keys. */
const BACKGROUND = {
  set: OF_REDIS_8.set,
  mset: STRINGS.mset,
  sadd: SETS.sadd,
  del: KEYS.del,
  pexpiretime: KEYS.pexpiretime,
};

describe.runIf(needsPeers(REDIS_8))('strings, as in Redis 8.8', () => {
  const twins = useTwins(REDIS_8);

  test.each([2, 3] as const)('random commands in RESP%i, and their keyspace events', async (protocol) => {
    const stream = new Stream(70 + protocol);
    const [twin, listener] = [await twins.connect(protocol), await twins.connect(protocol)];
    await twin.run('CONFIG SET proto-max-bulk-len 1mb notify-keyspace-events Eg$n');
    await listener.run('PSUBSCRIBE __key*');
    for (let step = 1; step <= 2500; step++) {
      await stream.step(twin, stream.random.pick([BACKGROUND, EDITS, EDITS, OF_REDIS_8]));
      if (step % 10 === 0) await listener.run('PING');
      if (step % 250 === 0) await twins.assertSameData();
    }
    expect(Object.keys({ ...EDITS, ...OF_REDIS_8 }).filter((name) => !stream.accepted.has(name))).toEqual([]);
  });

  const randomText = (random: Random, length: number) =>
    Buffer.from(Array.from({ length }, () => random.below(256))).toString('latin1');

  test('DIGEST, at the lengths where the hash changes its method', async () => {
    const [random, twin] = [new Random(1), await twins.connect()];
    const edges = [2, 8, 16, 32, 64, 96, 128, 144, 240, 256, 1024, 1088, 2048, 70_000];
    for (const length of [0, 4, ...edges.flatMap((edge) => [edge - 1, edge, edge + 1])]) {
      await twin.run(['SET', 'k', randomText(random, length)]);
      await twin.run('DIGEST k');
    }
  });

  test('BITOP, BITCOUNT and BITPOS over long strings of unequal lengths', () => {
    const random = new Random(2);
    return twins.sameAsRedis([
      ...[40_001, 16_384, 33_333].map((length, i) => ['SET', `k${i}`, randomText(random, length)]),
      ...['AND', 'OR', 'XOR', 'DIFF', 'DIFF1', 'ANDOR', 'ONE'].map((name) => `BITOP ${name} ${name} k1 k0 k2`),
      ...['BITOP NOT k0 k0', 'BITCOUNT k0 3 -77 BIT', 'SETBIT far 300001 1', 'BITPOS far 1 5 -1 BIT'],
    ]);
  });

  // Elsewhere Redis's long double has another precision.
  test.runIf(process.arch === 'x64')('INCRBYFLOAT rounds as a long double does', async () => {
    const [random, twin] = [new Random(3), await twins.connect()];
    await twin.run('INCRBYFLOAT k 0.1');
    expect((await twin.run('INCRBYFLOAT k 0.2')).replies).toEqual(['0.3']);
    for (const amount of [
      '1e-4951',
      '1e-4950',
      '1.18e4932',
      '1.19e4932',
      '0e99999999',
      '1e99999999',
      '0x',
      '.',
      '1e',
    ]) {
      await twin.run(['INCRBYFLOAT', amount, amount]);
    }
    for (let step = 0; step < 500; step++) {
      const amount = `${random.between(-1e9, 1e9)}.${random.below(1e9)}${random.below(1e9)}e${random.between(-30, 15)}`;
      await twin.run(['INCRBYFLOAT', `k${step % 100}`, amount]);
    }
  });
});

describe.runIf(needsPeers(VALKEY_9))('strings, as in Valkey 9.1', () => {
  const twins = useTwins(VALKEY_9);

  test('DELIFEQ', async () => {
    const [stream, twin] = [new Stream(80), await twins.connect()];
    for (let step = 0; step < 400; step++) {
      await stream.step(twin, stream.random.pick([OF_VALKEY, { mset: STRINGS.mset, sadd: SETS.sadd }]));
    }
    await twins.sameAsRedis(['SET k a', 'DELIFEQ k b', 'DELIFEQ k a', 'DELIFEQ k a']);
  });
});
