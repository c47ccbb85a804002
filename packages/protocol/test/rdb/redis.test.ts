import { needs, scratchDir, sharedPath, splitCommand, startRedis, stopAll, type Server } from '@setwise/testing';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { entriesIn, parsePayload, readFile, writeFile, writePayload } from './entries.js';
import { SAMPLES, WITH_DEADLINES } from './samples.js';

describe.runIf(needs('redis-server'))('against Redis', () => {
  let redis: Server;
  beforeAll(async () => {
    redis = await startRedis({ dir: scratchDir(), flags: ['--enable-debug-command', 'yes'] });
  });
  afterAll(stopAll);

  async function load(file: Uint8Array) {
    writeFileSync(join(redis.dir, 'dump.rdb'), file);
    expect(await redis.client.call('DEBUG', 'RELOAD', 'NOSAVE')).toBe('OK');
  }

  test('Redis opens our file, and lacks only the deadlines of members', async () => {
    await load(writeFile({ '0:first': WITH_DEADLINES, ...SAMPLES }, { aux: { 'setwise-ver': '1' } }));
    expect(await entriesIn(redis.client)).toEqual({ '0:first': { value: WITH_DEADLINES.value }, ...SAMPLES });
  });

  test("we read Redis's file in chunks of any size, and count the other types", async () => {
    await load(writeFile(SAMPLES, { checksum: false }));
    const long = 'y'.repeat(100);
    const others = [
      ...['HSET h1 f v', `HSET h2 f ${long}`, 'RPUSH l a b', 'PEXPIRE l 1000000', 'ZADD z1 1 a', `ZADD z2 inf ${long}`],
      ...['XADD x * f v', 'XGROUP CREATE x g 0', 'XREADGROUP GROUP g c STREAMS x >'],
    ];
    await redis.client.pipeline(others.map(splitCommand));
    await redis.client.call('FUNCTION', 'LOAD', "#!lua name=l\nredis.register_function('f', function() end)");
    await redis.client.call('SAVE');
    const file = readFileSync(join(redis.dir, 'dump.rdb'));
    for (const chunkBytes of [1, 67, file.length]) {
      const { entries, skipped, aux } = readFile(file, chunkBytes);
      expect(entries).toEqual(SAMPLES);
      expect(skipped).toEqual({ hash: 2, list: 1, zset: 2, stream: 1, 'function-library': 1 });
      expect(aux.get('redis-bits')).toBe('64');
    }
  });

  test.each(Object.entries(SAMPLES))('the payload of %j goes to Redis and back', async (_, { value }) => {
    expect(await redis.client.call('RESTORE', 'k', 0, writePayload({ value }), 'REPLACE')).toBe('OK');
    expect(parsePayload(Buffer.from(await redis.client.call<string>('DUMP', 'k'), 'latin1'))).toEqual({ value });
  });

  test('Redis refuses a payload with deadlines, and keeps the key that it had', async () => {
    await redis.client.call('SET', 'k', 'old');
    const reply = await redis.client.call('RESTORE', 'k', 0, writePayload(WITH_DEADLINES), 'REPLACE');
    expect(reply).toEqual({ error: 'ERR Bad data format' });
    expect(await redis.client.call('GET', 'k')).toBe('old');
  });

  const folder = sharedPath('data/rdb');
  const index = folder ? readFileSync(join(folder, 'INDEX.tsv'), 'utf8').trim().split('\n').slice(1) : [];

  test.runIf(folder).each(index.map((line) => line.split('\t')))('%s', async (name, version, types, features) => {
    const file = readFileSync(join(folder!, name));
    if (features.includes('opcode-107')) return expect(() => readFile(file)).toThrow('type 107 of RDB version 12');
    const { entries, skipped } = readFile(file);
    expect(readFile(file, 1)).toMatchObject({ entries, skipped });

    const listed: Record<string, number> = {};
    for (const [, type, count] of types.matchAll(/([a-z]+)[^:,]*:(\d+)/g)) listed[type] = (listed[type] ?? 0) + +count;
    const found = { ...skipped, 'function-library': undefined, 'module-state': undefined } as Record<string, any>;
    for (const { value } of Object.values(entries)) {
      const type = typeof value === 'string' ? 'string' : 'set';
      found[type] = (found[type] ?? 0) + 1;
    }
    expect(found).toEqual(listed);

    if (/module|slot-info|set-listpack|stream3|-ttl-/.test(types + features)) return;
    // Redis 7.0 reads the rest once they claim its version, and no checksum.
    if (Number(version) > 10) file.fill(0, file.length - 8).write('REDIS0010');
    await load(file);
    const unexpired = Object.entries(entries).filter(([, { deadlineMs = Infinity }]) => deadlineMs > Date.now());
    expect(await entriesIn(redis.client)).toEqual(Object.fromEntries(unexpired));
  });
});
