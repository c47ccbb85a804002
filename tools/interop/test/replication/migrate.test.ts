import { freePort, installedPeers, Random, Relay, startRedis, startSetwise, stopAll, waitFor } from '@setwise/testing';
import type { Argument, Server } from '@setwise/testing';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { addAll, contentsOf, errorLike, LOOPBACK, numbered, parked } from './support.js';

let source: Server, target: Server;
beforeAll(async () => void ([source, target] = await Promise.all([startSetwise(), startSetwise()])));
beforeEach(async () => void (await Promise.all([source, target].map(({ client }) => client.call('FLUSHALL')))));
afterAll(stopAll);

const migrate = ({ port }: { port: number }, key: string, ...options: Argument[]): Argument[] => [
  ...['MIGRATE', LOOPBACK, port, key, 0, 30_000],
  ...options,
];

/** A MIGRATE of `k` whose answer is held back until the relay heals. */
async function stalledMigrate() {
  const relay = await Relay.start(target.port);
  relay.fail({ action: 'stall', direction: 'fromTarget', afterBytes: '+OK\r\n'.length });
  await source.client.call('SADD', 'k', 'a');
  const answer = (await source.connect()).call(...migrate(relay, 'k'));
  await waitFor(() => relay.failed);
  return { relay, answer };
}

describe.each(installedPeers())('with $name', (peer) => {
  let redis: Server;
  beforeAll(async () => void (redis = await startRedis({ peer })));

  test('keys of every shape go there and come back equal, with their deadlines', async () => {
    const random = new Random(1);
    const binary = (length: number) => random.bytes(length).toString('latin1');
    const sets = {
      one: [''],
      intset16: ['-32768', '0', '32767'],
      intset32: ['-2147483648', '2147483647'],
      intset64: ['-9223372036854775808', '9223372036854775807', '4294967296'],
      lookalikes: ['7', '07', '+7', '-0', '7.0', '9223372036854775808'],
      dense: numbered(100_000),
      names: numbered(50_000, 'user:'),
      long: ['x'.repeat(70_000), binary(20_000), '\r\n\0'],
      [binary(40)]: numbered(600).map(() => String(random.uint32())),
    };
    const strings = { '': '', byte: '-128', wide: '2147483648', packed: 'ab'.repeat(100_000), noise: binary(200_000) };
    for (const [key, members] of Object.entries(sets)) await addAll(source.client, key, members);
    await source.client.call('MSET', ...Object.entries(strings).flat());
    const keys = Object.keys({ ...sets, ...strings });
    await source.client.pipeline(keys.filter((_, i) => i % 2).map((key) => ['PEXPIRE', key, 1e8]));
    const before = await contentsOf(source);

    for (const [from, to] of [
      [source, redis],
      [redis, source],
    ]) {
      const startedMs = Date.now();
      expect(await from.client.call(...migrate(to, '', 'KEYS', ...keys, 'missing'))).toBe('OK');
      expect(await from.client.call('DBSIZE')).toBe(0);
      const tookMs = Date.now() - startedMs;
      const after = await contentsOf(to);
      expect(Object.keys(after).sort()).toEqual(Object.keys(before).sort());
      for (const [key, { value, deadlineMs }] of Object.entries(after)) {
        expect(value).toEqual(before[key].value);
        expect(Math.abs(deadlineMs - before[key].deadlineMs)).toBeLessThanOrEqual(tookMs + 2);
        before[key].deadlineMs = deadlineMs;
      }
    }
  });

  test('member deadlines reach Setwise; towards Redis the move fails and the key stays', async () => {
    await source.client.call('SADDEX', 'k', 'EX', 1000, 'MEMBERS', 1, 'a');
    await source.client.call('SADD', 'k', 'b');
    const before = await contentsOf(source, { memberDeadlines: true });
    await redis.client.call('SET', 'k', 'theirs');
    expect(await source.client.call(...migrate(redis, 'k', 'REPLACE'))).toEqual(errorLike('^ERR .*member deadlines'));
    expect(await redis.client.call('GET', 'k')).toBe('theirs');
    expect(await source.client.call(...migrate(target, 'k'))).toBe('OK');
    expect(await contentsOf(target, { memberDeadlines: true })).toEqual(before);
  });

  test('a failed AUTH or SELECT writes nothing, and a login is not lent to another MIGRATE', async () => {
    await using guarded = await startRedis({ peer, password: 'secret' });
    await guarded.client.call('ACL', 'SETUSER', 'mover', 'on', '>other', '~*', '+restore', '+select');
    const call = (...command: Argument[]) => source.client.call(...command);
    await call('SADD', 'k', 'a');
    const refused = (code: string) => errorLike(`^ERR Target instance replied with error: ${code}`);
    expect(await call(...migrate(guarded, 'k', 'AUTH', 'wrong'))).toEqual(refused('WRONGPASS'));
    expect(await call(...migrate(redis, 'k', 'AUTH', 'needless', 'REPLACE'))).toEqual(refused('ERR AUTH'));
    expect(await call(...migrate(guarded, 'k', 'AUTH', 'secret').with(4, 99))).toEqual(refused('ERR DB index'));
    expect((await guarded.client.info('commandstats')).cmdstat_restore).toBeUndefined();
    expect(await call(...migrate(guarded, 'k', 'COPY', 'AUTH', 'secret'))).toBe('OK');
    expect(await call(...migrate(guarded, 'k', 'REPLACE'))).toEqual(refused('NOAUTH'));
    expect(await call(...migrate(guarded, 'k', 'AUTH2', 'mover', 'other').with(4, 1))).toBe('OK');
    expect(Object.keys(await contentsOf(guarded))).toEqual(['0 k', '1 k']);
    expect(source.log).not.toContain('secret');
  });
});

test('each acknowledged key goes, the others stay, and the first error is the reply', async () => {
  const keys = numbered(3000, 'k');
  await source.client.call('MSET', ...keys.flatMap((key) => [key, 'new']));
  await target.client.call('SET', 'k1500', 'old');
  expect(await source.client.call(...migrate(target, '', 'KEYS', ...keys))).toEqual(errorLike('error: BUSYKEY'));
  expect(await source.client.call('KEYS', '*')).toEqual(['k1500']);
  expect(await source.client.call(...migrate(target, 'k1500', 'COPY', 'REPLACE'))).toBe('OK');
  expect(await target.client.call('MGET', ...keys)).toEqual(keys.map(() => 'new'));
  expect(await source.client.call('DBSIZE')).toBe(1);
});

test('a connection is cached, and one that the target has closed is replaced', async () => {
  using relay = await Relay.start(target.port);
  await source.client.call('MSET', 'a', 1, 'b', 2, 'c', 3);
  expect(await source.client.pipeline([migrate(relay, 'a'), migrate(relay, 'b')])).toEqual(['OK', 'OK']);
  expect(relay.connections).toBe(1);
  expect(Number((await source.client.info('stats')).migrate_cached_sockets)).toBeGreaterThan(0);
  relay.cut();
  expect(await source.client.call(...migrate(relay, 'c'))).toBe('OK');
});

test('a target that is not there, or not allowed, leaves the key', async () => {
  await using fenced = await startSetwise({ flags: ['--migrate-allowed-targets', `${LOOPBACK}:${target.port}`] });
  for (const { client } of [source, fenced]) await client.call('SET', 'k', 'v');
  expect(await source.client.call(...migrate({ port: await freePort() }, 'k'))).toEqual(
    errorLike('^IOERR.*connecting'),
  );
  expect(await source.client.call('GET', 'k')).toBe('v');
  expect(await fenced.client.call(...migrate(source, 'k'))).toEqual(errorLike('migrate-allowed-targets'));
  expect(await fenced.client.call('CONFIG', 'SET', 'migrate-allowed-targets', '')).toEqual(errorLike('protected'));
  expect(await fenced.client.call(...migrate(target, 'k'))).toBe('OK');
});

test('while a key moves, commands that touch it wait and the others are served', async () => {
  const { relay, answer } = await stalledMigrate();
  const waiting: Promise<unknown>[] = [];
  for (const command of [['SCARD', 'k'], ['SQ.COUNT', 'k | x'], ['SADD', 'k', 'b'], ['SWAPDB', 0, 1], ['FLUSHDB']]) {
    waiting.push((await source.connect()).call(...command));
    await parked(source, 1 + waiting.length);
  }
  expect(await source.client.call('SADD', 'other', 'a')).toBe(1);
  relay.heal();
  expect(await Promise.all([answer, ...waiting])).toEqual(['OK', 0, 0, 1, 'OK', 'OK']);
  expect((await contentsOf(source))['1 k'].value).toEqual(['b']);
  expect(await target.client.call('SMEMBERS', 'k')).toEqual(['a']);
});

test('inside MULTI the move is part of the transaction', async () => {
  const commands = [['MULTI'], ['SADD', 'k', 'a'], migrate(target, 'k'), ['EXISTS', 'k'], ['EXEC']];
  expect((await source.client.pipeline(commands)).at(-1)).toEqual([1, 'OK', 0]);
  expect(await target.client.call('SMEMBERS', 'k')).toEqual(['a']);
});

test('a MIGRATE to the server itself is refused at once', async () => {
  await source.client.call('SADD', 'k', 'a');
  const toSelf = migrate(source, 'k', 'REPLACE');
  const replies = await source.client.pipeline([toSelf, ['MULTI'], toSelf.with(4, 1), ['EXEC']]);
  expect([replies[0], replies[3]]).toEqual([errorLike('is this server'), [errorLike('is this server')]]);
  expect(Object.keys(await contentsOf(source))).toEqual(['0 k']);
});

test('a MIGRATE to itself through a proxy times out, and its RESTORE never undoes a later write', async () => {
  using relay = await Relay.start(source.port);
  await source.client.call('SADD', 'k', 'a');
  const commands = [migrate(relay, 'k', 'REPLACE').with(5, 500), ['SADD', 'k', 'b']];
  expect(await source.client.pipeline(commands)).toEqual([errorLike('^IOERR'), 1]);
  await parked(source, 0);
  expect((await contentsOf(source))['0 k'].value).toEqual(['a', 'b']);
});

test('two that cross both fail, and each server keeps its key', async () => {
  const relays = await Promise.all([Relay.start(target.port), Relay.start(source.port)]);
  const answers: Promise<unknown>[] = [];
  for (const [i, server] of [source, target].entries()) {
    relays[i].fail({ action: 'stall', direction: 'toTarget', afterBytes: 0 });
    await server.client.call('SET', 'k', i);
    answers.push((await server.connect()).call(...migrate(relays[i], 'k', 'REPLACE').with(5, i ? 30_000 : 1500)));
    await parked(server, 1);
  }
  for (const relay of relays) relay.heal();
  expect(await Promise.all(answers)).toEqual([errorLike('^IOERR'), errorLike('^IOERR')]);
  await Promise.all([parked(source, 0), parked(target, 0)]);
  expect([await source.client.call('GET', 'k'), await target.client.call('GET', 'k')]).toEqual(['0', '1']);
});

test('a RESTORE that waited for its key does not run once its sender has given up', async () => {
  const { relay, answer } = await stalledMigrate();
  await using sender = await startSetwise();
  await sender.client.call('SADD', 'k', 'stale');
  using writer = await source.connect();
  const written = writer.call('SADD', 'k', 'fresh');
  await parked(source, 2);
  using proxy = await Relay.start(source.port);
  expect(await sender.client.call(...migrate(proxy, 'k', 'REPLACE').with(5, 300))).toEqual(errorLike('^IOERR'));
  proxy.cut();
  await source.client.call('PING');
  relay.heal();
  expect([await answer, await written]).toEqual(['OK', 1]);
  await parked(source, 0);
  expect(await source.client.call('SMEMBERS', 'k')).toEqual(['fresh']);
});
