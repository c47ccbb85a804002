import { freePort, needs, Program, RespClient, runProgram, scratchDir, SETWISE_CLI } from '@setwise/testing';
import { splitCommand, startSetwise, stopAll, waitFor, type Server } from '@setwise/testing';
import { Redis } from 'ioredis';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { example, LOOPBACK, numbered } from './support.js';

afterAll(stopAll);

describe.runIf(needs('nutcracker'))('three servers behind twemproxy', () => {
  let shards: Server[], proxy: RespClient, port: number;
  const run = async (line: string) => {
    const reply = await proxy.call(...splitCommand(line));
    return Array.isArray(reply) ? reply.sort() : reply;
  };
  const keysByShard = (pattern: string) =>
    Promise.all(shards.map(({ client }) => client.call<string[]>('KEYS', pattern)));

  beforeAll(async () => {
    shards = await Promise.all([1, 2, 3].map(() => startSetwise()));
    port = await freePort();
    const path = join(scratchDir(), 'nutcracker.yml');
    const ports = { 22121: port, 7001: shards[0].port, 7002: shards[1].port, 7003: shards[2].port };
    writeFileSync(path, example('twemproxy/nutcracker.yml', ports));
    new Program('nutcracker', ['--conf-file', path, '--stats-addr', LOOPBACK, '--stats-port', await freePort()]);
    proxy = await waitFor(() => RespClient.connect(port));
  });

  test('serve set commands, and a hash tag keeps keys together', async () => {
    for (const tag of numbered(20, 'tenant')) {
      const transcript = {
        'SADD {T}a 1 2 x': 3,
        'SADD {T}b 2 x y': 3,
        'SINTER {T}a {T}b': ['2', 'x'],
        'SUNION {T}a {T}b': ['1', '2', 'x', 'y'],
        'SDIFF {T}a {T}b': ['1'],
        'SINTERSTORE {T}c {T}a {T}b': 2,
        'SUNIONSTORE {T}c {T}a {T}b': 4,
        'SDIFFSTORE {T}c {T}b {T}a': 1,
        'SRANDMEMBER {T}c': 'y',
        'SSCAN {T}c 0': ['0', ['y']],
        'SMOVE {T}a {T}c 1': 1,
        'SMISMEMBER {T}c 1 2': [0, 1],
        'SREM {T}c y': 1,
        'SISMEMBER {T}c 1': 1,
        'SPOP {T}c': '1',
        'SCARD {T}c': 0,
        'EXPIRE {T}a 1000': 1,
        'SMEMBERS {T}a': ['2', 'x'],
      };
      for (const [line, reply] of Object.entries(transcript)) {
        expect(await run(line.replaceAll('{T}', `{${tag}}`)), line).toEqual(reply);
      }
      expect((await keysByShard(`{${tag}}*`)).map(({ length }) => length).sort()).toEqual([0, 0, 2]);
    }
    for (const keys of await keysByShard('*')) expect(keys.length).toBeGreaterThan(0);
  });

  test.each([
    ...['SINTERCARD 1 a', 'SUNIONCARD 1 a', 'SDIFFCARD 1 a', 'SQ.COUNT a', 'SADDEX a MEMBERS 1 x'],
    ...['STTL a MEMBERS 1 x', 'MULTI', 'WATCH a', 'SUBSCRIBE a', 'PUBLISH a b', 'KEYS *', 'SCAN 0', 'RENAME a b'],
    ...['HELLO 3', 'INFO', 'WAIT 0 0', 'MIGRATE h 1 a 0 0', 'SELECT 1', 'FLUSHALL', 'CLIENT SETINFO LIB-NAME a'],
    ...['MSETNX a 1', 'RENAMENX a b', 'MOVE a 1', 'EXPIRETIME a', 'PEXPIRETIME a', 'SORT_RO a'],
  ])('the proxy drops a client that sends %s', async (line) => {
    using client = await RespClient.connect(port);
    await expect(client.call(...splitCommand(line))).rejects.toThrow('closed');
  });

  test('ioredis passes with the options that the manual gives', async () => {
    const redis = new Redis({ host: LOOPBACK, port, protocol: 2, enableReadyCheck: false, disableClientInfo: true });
    try {
      expect(await redis.sadd('{ioredis}a', 'x', 'y')).toBe(2);
    } finally {
      redis.disconnect();
    }
  });

  test('counts add up when sets are sharded by member', async () => {
    const parts = numbered(6, 'part');
    const add = (key: string, step: number) =>
      numbered(600 / step).map((_, i) => [
        'SADD',
        `{${parts[(i * step * 7 + ((i * step) >> 3)) % 6]}}${key}`,
        i * step,
      ]);
    await proxy.pipeline([...add('even', 2), ...add('triple', 3)]);
    const queries = parts.map((part) => ['SQ.COUNT', '$1 & $2', 'KEYS', `{${part}}even`, `{${part}}triple`]);
    const counts = await Promise.all(shards.map(({ client }) => client.pipeline<number>(queries)));
    expect(counts.flat().reduce((sum, count) => sum + count)).toBe(100);
  });

  test('setwise migrate moves one tenant to another server', async () => {
    await proxy.pipeline(numbered(30, '{acme}:').map((key) => ['SADD', key, 'a']));
    const from = shards[(await keysByShard('{acme}*')).findIndex(({ length }) => length > 0)];
    const othersBefore = (await from.client.call<number>('DBSIZE')) - 30;
    const to = await startSetwise();
    const [fromUrl, toUrl] = [from, to].map((server) => `redis://${LOOPBACK}:${server.port}`);
    const args = [SETWISE_CLI, 'migrate', '--from', fromUrl, '--to', toUrl, '--match', '{acme}*'];
    expect(await runProgram(process.execPath, args)).toMatchObject({ code: 0 });
    expect([await from.client.call('DBSIZE'), await to.client.call('DBSIZE')]).toEqual([othersBefore, 30]);
  });
});
