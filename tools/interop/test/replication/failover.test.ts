import { installedPeers, isError, REDIS_8, stopAll, VALKEY_9, waitFor, type Server } from '@setwise/testing';
import { afterEach, describe, expect, test } from 'vitest';
import { caughtUp, contentsOf, errorLike, follow, LOOPBACK, parked, SETWISE, start } from './support.js';

afterEach(stopAll);

const LIBRARY =
  "#!lua name=lib\nredis.register_function('add', function(keys, args) return redis.call('SADD', keys[1], args[1]) end)";

const replication = ({ client }: Server) => client.info('replication');

const failedOver = (former: Server, role: 'master' | 'slave') =>
  waitFor(async () => {
    const info = await replication(former);
    return info.master_failover_state === 'no-failover' && info.role === role;
  });

/** Adds numbers until the server refuses, and gives how many it acknowledged. */
async function writeUntilRefused(server: Server, key: string): Promise<number> {
  using client = await server.connect();
  for (let count = 0; ; count++) {
    const reply = await client.call('FCALL', 'add', 1, key, count);
    if (!isError(reply)) continue;
    expect(reply.error).toMatch(/^READONLY/);
    return count;
  }
}

async function changePlaces(primary: Server, replica: Server, key: string): Promise<void> {
  await waitFor(async () => (await replication(primary)).slave0?.includes('state=online'));
  const writing = writeUntilRefused(primary, key);
  await waitFor(async () => (await primary.client.call<number>('SCARD', key)) > 20);
  expect(await primary.client.call('FAILOVER', 'TO', LOOPBACK, replica.port)).toBe('OK');
  const count = await writing;
  await failedOver(primary, 'slave');
  expect(await replica.client.call('SCARD', key)).toBe(count);
  expect(await replica.client.call('SADD', key, 'after')).toBe(1);
  await caughtUp(replica, primary);
}

describe.each([SETWISE, ...installedPeers([REDIS_8, VALKEY_9])])('beside $name', (kind) => {
  async function startWithEveryType(server: Promise<Server>): Promise<Server> {
    const { client } = await server;
    const replies = await client.pipeline([
      ['SET', 'string', 'v', 'EX', 999],
      ['SADD', 'set', 'a', 1],
      ['ZADD', 'sorted', 1.5, 'a'],
      ['HSET', 'hash', 'stays', 1, 'goes', 2],
      ['HPEXPIREAT', 'hash', 4_000_000_000_000, 'FIELDS', 1, 'goes'],
      ['FUNCTION', 'LOAD', LIBRARY],
    ]);
    expect(replies.filter(isError)).toEqual([]);
    return server;
  }

  async function expectSame(...servers: Server[]) {
    const [first, second] = await Promise.all(
      servers.map(async (server) => [
        await contentsOf(server),
        await server.client.call('HPEXPIRETIME', 'hash', 'FIELDS', 2, 'stays', 'goes'),
        await server.client.call('FUNCTION', 'LIST', 'WITHCODE'),
      ]),
    );
    expect(second).toEqual(first);
    expect(first[1]).toEqual([-1, 4_000_000_000_000]);
  }

  test('every type and function moves here and back by FAILOVER, under writes, with one full sync', async () => {
    const [other, ours] = await Promise.all([startWithEveryType(start(kind)), start(SETWISE, { durable: true })]);
    await follow(ours, other);
    await changePlaces(other, ours, 'first');
    await ours.client.call('FUNCTION', 'LOAD', 'REPLACE', `${LIBRARY} -- changed`);
    await changePlaces(ours, other, 'second');
    await expectSame(other, ours);
    expect(await replication(ours)).toMatchObject({ repl_skipped_keys: '0', repl_skipped_commands: '0' });
    expect([await other.client.info('stats'), await ours.client.info('stats')]).toMatchObject([
      { sync_full: '1' },
      { sync_full: '0' },
    ]);

    await ours.client.call('REPLICAOF', 'NO', 'ONE');
    await ours.restart('SIGKILL');
    await expectSame(other, ours);
  });

  test('a full sync and MIGRATE carry the deadlines of fields there, and the sync the functions', async () => {
    const [ours, other] = await Promise.all([startWithEveryType(start(SETWISE)), start(kind)]);
    await follow(other, ours);
    await expectSame(ours, other);
    await other.client.pipeline([['REPLICAOF', 'NO', 'ONE'], ['FLUSHALL']]);
    const keys = ['hash', 'set', 'sorted'];
    expect(await ours.client.call('MIGRATE', LOOPBACK, other.port, '', 0, 5000, 'KEYS', ...keys)).toBe('OK');
    expect(await ours.client.call('KEYS', '*')).toEqual(['string']);
    expect(await other.client.call('HPEXPIRETIME', 'hash', 'FIELDS', 2, 'stays', 'goes')).toEqual([
      -1, 4_000_000_000_000,
    ]);
  });

  test('WAITAOF counts the logs of both ends, whichever is the primary', async () => {
    const flags = ['--appendonly', 'yes'];
    const [other, ours] = await Promise.all([start(kind, { flags }), start(SETWISE, { flags })]);
    for (const [primary, replica] of [
      [other, ours],
      [ours, other],
    ]) {
      await primary.client.call('REPLICAOF', 'NO', 'ONE');
      await follow(replica, primary);
      await primary.client.call('INCR', 'n');
      expect(await primary.client.call('WAITAOF', 1, 1, 0)).toEqual([1, 1]);
      expect(await replica.client.call('WAITAOF', 0, 0, 0)).toEqual(errorLike('cannot be used with replica'));
    }
  });
});

test('WAITAOF counts no server that has no log', async () => {
  const [primary, replica] = await Promise.all([start(SETWISE), start(SETWISE)]);
  await follow(replica, primary);
  await primary.client.call('SET', 'k', 'v');
  expect(await primary.client.call('WAITAOF', 0, 1, 100)).toEqual([0, 0]);
  expect(await primary.client.call('WAITAOF', 1, 0, 0)).toEqual(errorLike('appendonly is disabled'));
});

test('a failover to a replica that is behind holds writes, and lets them run when it is given up', async () => {
  const [primary, replica] = await Promise.all([start(SETWISE), start(SETWISE)]);
  const { client } = primary;
  expect(await client.call('FAILOVER')).toEqual(errorLike('requires connected replicas'));
  await follow(replica, primary);
  expect(await replica.client.call('FAILOVER')).toEqual(errorLike('not valid when server is a replica'));
  expect(await client.call('FAILOVER', 'TO', LOOPBACK, 1)).toEqual(errorLike('is not a replica'));
  expect(await client.call('FAILOVER', 'FORCE')).toEqual(errorLike('requires both a timeout and target'));
  process.kill(replica.program.pid, 'SIGSTOP');
  await client.call('SADD', 'k', 'a');
  using writer = await primary.connect();

  await client.call('FAILOVER');
  const written = writer.call('SADD', 'k', 'b');
  await parked(primary, 1);
  await client.call('CLIENT', 'UNPAUSE');
  expect(await client.call('SCARD', 'k')).toBe(1);
  expect(await client.call('REPLICAOF', 'NO', 'ONE')).toEqual(errorLike('while failing over'));
  expect(await client.call('FAILOVER', 'ABORT')).toBe('OK');
  expect(await written).toBe(1);

  await client.call('FAILOVER', 'TIMEOUT', 50);
  expect(await writer.call('SADD', 'k', 'c')).toBe(1);
  await failedOver(primary, 'master');
  process.kill(replica.program.pid, 'SIGCONT');
});

test('a replica that refuses to take over leaves the primary as it was', async () => {
  const [primary, replica] = await Promise.all([start(SETWISE), start(SETWISE)]);
  await follow(replica, primary);
  await replica.client.call('CONFIG', 'SET', 'requirepass', 'unknown to the primary');
  await primary.client.call('FAILOVER');
  expect(await primary.client.call('SADD', 'k', 'a')).toBe(1);
  await caughtUp(primary, replica);
});
