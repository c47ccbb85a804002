import { installedPeers, isError, splitCommand, startRedis, startSetwise, stopAll, waitFor } from '@setwise/testing';
import type { Peer, Server } from '@setwise/testing';
import { appendFileSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from 'vitest';
import { contentsOf } from '../replication/support.js';

afterEach(stopAll);

const EARLY = ['SADD k a b 1', 'SET s v EX 9999', 'SADD gone x', 'SELECT 2', 'SADD far 1 2 3', 'SELECT 0'];
const LATE = [
  ...['SADD k c', 'DEL gone', 'APPEND s w', 'INCRBYFLOAT f 1.5', 'SETRANGE r 2 x', 'SETEX e 9999 v', 'GETSET g v'],
  ...['SUNIONSTORE u k k', 'SPOP u 2', 'EXPIRE u 9999', 'MULTI', 'SMOVE k j a', 'INCR n', 'EXEC'],
  `EVAL "redis.call('SADD', 'lua', 1)" 0`,
];

async function run({ client }: Server, ...lines: string[]) {
  expect((await client.pipeline(lines.map(splitCommand))).filter(isError)).toEqual([]);
}

async function rewrite(redis: Server) {
  await run(redis, 'BGREWRITEAOF');
  await waitFor(async () => (await redis.client.info('persistence')).aof_rewrite_in_progress === '0');
}

const filesIn = (dir: string) =>
  Object.fromEntries(
    readdirSync(dir, { recursive: true, encoding: 'utf8' })
      .filter((name) => statSync(join(dir, name)).isFile())
      .map((name) => [name, readFileSync(join(dir, name), 'latin1')]),
  );

const startLogging = (peer: Peer, ...flags: string[]) =>
  startRedis({ peer, flags: ['--appendonly', 'yes', '--appendfsync', 'always', ...flags] });

const startOn = ({ dir }: Server, ...flags: string[]) => startSetwise({ dir, durable: true, flags });

const aofPath = ({ dir }: Server, ending: string) => {
  const folder = join(dir, 'appendonlydir');
  return join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(ending))!,
  );
};

describe.each(installedPeers())('the folder of $name with appendonly yes', (peer) => {
  test.each(['yes', 'no'])('is loaded in place of its older dump.rdb (RDB preamble: %s)', async (preamble) => {
    const redis = await startLogging(peer, '--aof-use-rdb-preamble', preamble, '--aof-timestamp-enabled', 'yes');
    await run(redis, ...EARLY, 'SAVE');
    await rewrite(redis);
    await run(redis, ...LATE);
    const expected = await contentsOf(redis);
    await redis.kill();
    appendFileSync(aofPath(redis, '.incr.aof'), '*1\r\n$5\r\nMULTI\r\n*2\r\n$3\r\nDEL\r\n$1\r\nk\r\n*1\r\n$4\r\nEX');
    const files = filesIn(redis.dir);

    const setwise = await startOn(redis);
    expect(await contentsOf(setwise)).toEqual(expected);
    await run(setwise, 'SADD own a');
    await setwise.restart(preamble === 'yes' ? 'SIGKILL' : 'SIGTERM');
    expect(await contentsOf(setwise)).toEqual({ ...expected, '0 own': expect.anything() });
    expect(setwise.log).not.toContain('append-only files may hold');
    expect(filesIn(redis.dir)).toMatchObject(files);
  });

  test('stops the start if it has a command for another type, and the advice works', async () => {
    const redis = await startLogging(peer);
    await run(redis, ...EARLY, 'RPUSH l v', ...LATE);
    const expected = await contentsOf(redis);
    await redis.kill();
    const files = filesIn(redis.dir);
    await expect(startOn(redis)).rejects.toThrow(/cannot apply the command RPUSH.*appendonly yes, run SAVE/);
    expect(filesIn(redis.dir)).toEqual(files);

    await redis.start();
    await run(redis, 'SAVE');
    await redis.stop();
    rmSync(join(redis.dir, 'appendonlydir'), { recursive: true });
    expect(await contentsOf(await startOn(redis, '--skip-other-types'))).toEqual(expected);
  });
});

describe.each(installedPeers().slice(-1))('append-only files of $name', (peer) => {
  test('under other names stop the start until the names are given', async () => {
    const names = ['--appenddirname', 'logs', '--appendfilename', 'my log.aof'];
    const redis = await startLogging(peer, ...names);
    await run(redis, 'SADD k a');
    await redis.client.call('SHUTDOWN', 'SAVE').catch(() => {});
    await waitFor(() => !redis.program.running);
    await expect(startOn(redis)).rejects.toThrow('set appendfilename and appenddirname');
    expect(await (await startOn(redis, ...names)).client.call('SMEMBERS', 'k')).toEqual(['a']);
  });

  test('that were switched off before the last snapshot stop the start', async () => {
    const redis = await startLogging(peer);
    await run(redis, 'SADD k a', 'CONFIG SET appendonly no', 'SADD k b', 'SAVE');
    await redis.kill();
    await expect(startOn(redis)).rejects.toThrow(/are older than, and differ from, \S+dump\.rdb/);
  });

  test('stop the start if one is missing, and load as the single file of Redis 6', async () => {
    const redis = await startLogging(peer);
    await run(redis, ...EARLY);
    await rewrite(redis);
    await run(redis, ...LATE);
    const expected = await contentsOf(redis);
    await redis.kill();
    const single = Buffer.concat(['.base.rdb', '.incr.aof'].map((ending) => readFileSync(aofPath(redis, ending))));
    renameSync(aofPath(redis, '.incr.aof'), join(redis.dir, 'elsewhere'));
    await expect(startOn(redis)).rejects.toThrow('which is missing');

    rmSync(join(redis.dir, 'appendonlydir'), { recursive: true });
    writeFileSync(join(redis.dir, 'appendonly.aof'), single);
    expect(await contentsOf(await startOn(redis))).toEqual(expected);
  });
});
