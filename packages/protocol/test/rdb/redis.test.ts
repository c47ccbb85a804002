import {
  installedPeers,
  isError,
  REDIS_7,
  REDIS_8,
  scratchDir,
  sharedPath,
  splitCommand,
  startRedis,
  stopAll,
  type Server,
} from '@setwise/testing';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { entriesIn, parsePayload, readFile, writeFile, writePayload } from './entries.js';
import { SAMPLES, WITH_DEADLINES } from './samples.js';

describe.each(installedPeers())('against $name', (peer) => {
  let redis: Server;
  beforeAll(async () => {
    redis = await startRedis({ peer, dir: scratchDir(), flags: ['--enable-debug-command', 'yes'] });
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
      ...['XADD x 1-1 f v', 'XGROUP CREATE x g 0', 'XREADGROUP GROUP g c STREAMS x >'],
    ];
    if (peer !== REDIS_7)
      others.push('HSET h3 f v g v', `HSET h4 f ${long}`, 'HEXPIRE h3 999 FIELDS 1 f', 'HEXPIRE h4 999 FIELDS 1 f');
    if (peer === REDIS_8) {
      others.push('XNACK x g FAIL IDS 1 1-1', 'XADD x IDMP producer message * f v', 'VADD v VALUES 2 1 2 e');
      others.push(`ARSET a1 0 short 1 3.5 ${long}`, 'ARSET a1 9999999999 far', 'ARINSERT a2 v');
    }
    expect((await redis.client.pipeline(others.map(splitCommand))).filter(isError)).toEqual([]);
    const hash = peer === REDIS_7 ? 2 : 4;
    const newer = peer === REDIS_8 && { array: 2, module: 1 };
    await redis.client.call('FUNCTION', 'LOAD', "#!lua name=l\nredis.register_function('f', function() end)");
    await redis.client.call('SAVE');
    const file = readFileSync(join(redis.dir, 'dump.rdb'));
    for (const chunkBytes of [1, 67, file.length]) {
      const { entries, skipped, aux } = readFile(file, chunkBytes);
      expect(entries).toEqual(SAMPLES);
      expect(skipped).toEqual({ hash, list: 1, zset: 2, stream: 1, 'function-library': 1, ...newer });
      expect(aux.get('redis-bits')).toBe('64');
    }
  });

  test.each(Object.entries(SAMPLES))('the payload of %j goes to Redis and back', async (_, { value }) => {
    expect(await redis.client.call('RESTORE', 'k', 0, writePayload({ value }), 'REPLACE')).toBe('OK');
    expect(parsePayload(Buffer.from(await redis.client.call<string>('DUMP', 'k'), 'latin1'))).toEqual({ value });
  });

  test.runIf(peer !== REDIS_7)(
    'we read its listpacks on each side of each size at which an entry changes form',
    async () => {
      await redis.client.call('CONFIG', 'SET', 'set-max-listpack-value', 3_000_000);
      const lengths = [63, 125, 4095, 16_378, 2_097_146].flatMap((length) => [length - 1, length, length + 1]);
      const integers = [7n, 12n, 15n, 23n, 31n, 63n].flatMap((bits) => [
        2n ** bits - 1n,
        2n ** bits,
        -(2n ** bits),
        -(2n ** bits) - 1n,
      ]);
      const value = [...lengths.map((length) => 'x'.repeat(length)), ...integers.map(String)];
      await redis.client.call('SADD', 'packed', ...value);
      expect(await redis.client.call('OBJECT', 'ENCODING', 'packed')).toBe('listpack');
      const payload = Buffer.from(await redis.client.call<string>('DUMP', 'packed'), 'latin1');
      expect(parsePayload(payload)).toEqual({ value: value.sort() });
    },
  );

  test('Redis refuses a payload with deadlines, and keeps the key that it had', async () => {
    await redis.client.call('SET', 'k', 'old');
    const reply = await redis.client.call('RESTORE', 'k', 0, writePayload(WITH_DEADLINES), 'REPLACE');
    expect(reply).toEqual({ error: 'ERR Bad data format' });
    expect(await redis.client.call('GET', 'k')).toBe('old');
  });

  const folder = sharedPath('data/rdb');
  const index = folder ? readFileSync(join(folder, 'INDEX.tsv'), 'utf8').trim().split('\n').slice(1) : [];

  // The public files are the same whichever peer checks them, so one does.
  test.runIf(folder && peer === REDIS_7).each(index.map((line) => line.split('\t')))(
    '%s',
    async (name, version, types, features) => {
      const file = readFileSync(join(folder!, name));
      if (features.includes('opcode-107')) return expect(() => readFile(file)).toThrow('type 107 of RDB version 12');
      const { entries, skipped } = readFile(file);
      expect(readFile(file, 1)).toMatchObject({ entries, skipped });

      const listed: Record<string, number> = {};
      for (const [, type, count] of types.matchAll(/([a-z]+)[^:,]*:(\d+)/g))
        listed[type] = (listed[type] ?? 0) + +count;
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
    },
  );
});
