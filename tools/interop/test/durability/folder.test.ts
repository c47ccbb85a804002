import * as testing from '@setwise/testing';
import {
  isError,
  needs,
  runProgram,
  scratchDir,
  sharedPath,
  splitCommand,
  startRedis,
  startSetwise,
} from '@setwise/testing';
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from 'vitest';

afterEach(testing.stopAll);

const run = (server: testing.Server, ...lines: string[]) => server.client.pipeline(lines.map(splitCommand));

test('the server is durable by default, and a second one on its folder is refused', async () => {
  const server = await startSetwise({ durable: true });
  await run(server, 'SADD k a');
  await expect(startSetwise({ durable: true, dir: server.dir })).rejects.toThrow(
    `Another server is using ${server.dir}`,
  );
  const withoutFlock = { durable: true, dir: server.dir, env: { PATH: '' } };
  await expect(startSetwise(withoutFlock)).rejects.toThrow('Another server is using');
  await server.restart('SIGKILL');
  expect(await run(server, 'SMEMBERS k')).toEqual([['a']]);
  expect(await server.stop()).toEqual({ code: 0, signal: null });
  expect(readdirSync(server.dir).sort()).toEqual(['dump.rdb', 'setwise.log']);
});

test.runIf(process.platform === 'linux' && testing.findProgram('flock'))('other containers see the lock', async () => {
  const server = await startSetwise({ durable: true });
  expect((await runProgram('flock', ['-n', server.dir, 'true'])).code).toBe(1);
  await server.kill();
  expect((await runProgram('flock', ['-n', server.dir, 'true'])).code).toBe(0);
});

test('in memory only it makes no folder, until the log is switched on', async () => {
  const dir = scratchDir();
  const server = await startSetwise({ dir, flags: ['--dir', join(dir, 'new/data')] });
  await run(server, 'SADD k lost');
  await server.restart();
  expect(readdirSync(dir)).toEqual([]);
  expect(await run(server, 'SADD k a', 'CONFIG SET appendonly yes', 'SADD k b')).toEqual([1, 'OK', 1]);
  await server.restart('SIGKILL');
  expect(await run(server, 'SCARD k')).toEqual([2]);
});

test('damage stops the start with one line', async () => {
  const server = await startSetwise({ durable: true });
  await run(server, 'SADD k needle');
  await server.stop();
  const path = join(server.dir, 'setwise.log');
  writeFileSync(path, readFileSync(path, 'latin1').replace('needle', 'noodle'), 'latin1');
  await expect(server.start()).rejects.toThrow('exit code 1');
  expect(server.log).toMatch(/^setwise-server: \S+setwise\.log is damaged at byte offset \d+: .*truncate -s/m);
});

test.runIf(testing.findProgram('prlimit'))(
  'when the log cannot grow, writes fail, reads go on, and writes resume',
  async () => {
    const server = await startSetwise({ durable: true });
    const limit = (size: string) => runProgram('prlimit', ['--pid', server.pid, `--fsize=${size}:unlimited`]);
    await limit('20000');
    let count = 0;
    let reply;
    while (!isError((reply = await server.client.call('SADD', 'k', `member ${count}`)))) count++;
    expect(reply.error).toMatch(/^MISCONF .*EFBIG/);
    expect(await run(server, 'SADD k refused', 'SISMEMBER k "member 0"')).toEqual([
      { error: expect.stringMatching(/^MISCONF/) },
      1,
    ]);
    await limit('unlimited');
    await testing.waitFor(async () => (await server.client.call('SADD', 'k', 'resumed')) === 1);
    await server.restart('SIGKILL');
    expect(await run(server, 'SCARD k', 'SISMEMBER k refused')).toEqual([count + 2, 0]);
  },
);

describe.runIf(needs('redis-server'))('with Redis', () => {
  const READS = ['SCARD k', 'SISMEMBER k 7', 'GET s', 'PEXPIRETIME s', 'SELECT 9', 'SMEMBERS other', 'SELECT 0'];
  const WRITES = ['SADD k a 7 -1', 'SET s v PXAT 4102444800000', 'SELECT 9', 'SADD other 1', 'SELECT 0'];

  test('Redis starts from our dump.rdb, and keeps members that had deadlines', async () => {
    const setwise = await startSetwise({ durable: true });
    await run(setwise, ...WRITES, 'SEXPIRE k 1000 MEMBERS 1 7', 'SAVE');
    const redis = await startRedis({ dir: setwise.dir });
    expect(await run(redis, ...READS)).toEqual(await run(setwise, ...READS));
  });

  test("we start from Redis's dump.rdb, skip other types only when told to, and leave the file alone", async () => {
    const redis = await startRedis();
    await run(redis, ...WRITES, 'RPUSH l v', 'SAVE');
    const original = readFileSync(join(redis.dir, 'dump.rdb'));
    await expect(startSetwise({ durable: true, dir: redis.dir })).rejects.toThrow('(1 list)');
    expect(readdirSync(redis.dir)).toEqual(['dump.rdb']);

    const setwise = await startSetwise({ durable: true, dir: redis.dir, flags: ['--skip-other-types'] });
    expect(await run(setwise, 'SAVE')).toEqual(['OK']);
    await setwise.stop();
    await setwise.start([]);
    expect(await run(setwise, ...READS)).toEqual(await run(redis, ...READS));
    expect(readFileSync(join(redis.dir, 'dump.rdb'))).toEqual(original);
  });
});

test.runIf(sharedPath())('a set from a later Redis loads from its listpack', async () => {
  const dir = scratchDir();
  copyFileSync(sharedPath('data/rdb/librdb/set_lp_v11.rdb')!, join(dir, 'dump.rdb'));
  const { client } = await startSetwise({ dir });
  const [key] = await client.call<string[]>('KEYS', '*');
  expect((await client.call<string[]>('SMEMBERS', key)).sort()).toEqual([
    '1',
    '1.1',
    '1.2',
    '1.3',
    '2',
    '3',
    'a',
    'b',
    'c',
  ]);
});
