import {
  freePort,
  installedPeers,
  makeCertificates,
  needs,
  Relay,
  startSetwise,
  stopAll,
  waitFor,
} from '@setwise/testing';
import type { Server } from '@setwise/testing';
import { afterEach, describe, expect, test } from 'vitest';
import {
  addAll,
  caughtUp,
  contentsOf,
  errorLike,
  follow,
  linkIs,
  LOOPBACK,
  numbered,
  SETWISE,
  start,
} from './support.js';

afterEach(stopAll);

const startMany = (count: number) => Promise.all(Array.from({ length: count }, () => startSetwise()));

test('it serves its old data until a full sync is whole, then resets its watchers and refuses writes', async () => {
  const [primary, replica] = await startMany(2);
  await addAll(primary.client, 'filler', numbered(5000, 'member:'));
  await primary.client.call('SADD', 'k', 'new');
  await replica.client.call('SADD', 'k', 'old');
  using watcher = await replica.connect({ protocol: 3 });
  await watcher.call('SQ.WATCH', 'k');
  const nextPush = async () => JSON.stringify(await watcher.nextPush());
  expect(await nextPush()).toContain('old');

  using relay = await Relay.start(primary.port);
  relay.fail({ action: 'stall', direction: 'fromTarget', afterBytes: 30_000 });
  await replica.client.call('REPLICAOF', LOOPBACK, relay.port);
  await waitFor(async () => Number((await replica.client.info('replication')).master_sync_read_bytes) > 20_000);
  expect(await replica.client.call('SMEMBERS', 'k')).toEqual(['old']);
  expect(await replica.client.call('SADD', 'k', 'x')).toEqual(errorLike('^READONLY'));
  relay.cut();
  relay.heal();
  expect(await nextPush()).toMatch(/reset.*new/);

  await primary.client.pipeline([['MULTI'], ['SADD', 'k', 'first'], ['SADD', 'k', 'second'], ['EXEC']]);
  expect(await nextPush()).toMatch(/first.*second|second.*first/);
  expect(await replica.client.call('ROLE')).toEqual(['slave', LOOPBACK, relay.port, 'connected', expect.any(Number)]);
});

test('it keeps its own log, which has whatever it acknowledged', async () => {
  const [primary, replica] = await Promise.all([startSetwise(), startSetwise({ durable: true })]);
  await addAll(primary.client, 'synced', numbered(50_000, 'member:'));
  const payload = await primary.client.call<string>('DUMP', 'synced');
  await follow(replica, primary);
  const writes = [
    ['RESTORE', 'restored', 1e7, payload],
    ['SADDEX', 'streamed', 'EX', 999, 'MEMBERS', 1, 'a'],
    ['WAIT', 1, 0],
  ];
  expect(await primary.client.pipeline(writes)).toEqual(['OK', 1, 1]);
  await replica.restart('SIGKILL');
  const options = { memberDeadlines: true };
  expect(await contentsOf(replica, options)).toEqual(await contentsOf(primary, options));
});

test('a RESTORE that is read in slices expires nothing, from a primary or from the log', async () => {
  const [primary, replica] = await Promise.all([startSetwise({ durable: true }), startSetwise({ durable: true })]);
  await addAll(primary.client, 'big', numbered(10_000, 'member:'));
  using relay = await Relay.start(primary.port);
  await follow(replica, relay);
  await primary.client.call('WAIT', 1, 0);

  // The deadlines are taken off in time, but have passed when the replica and the restart come to them.
  const deadlineMs = Date.now() + 4000;
  const dump = ['DUMP', 'big'];
  const [plain, , expiring] = await primary.client.pipeline([
    dump,
    ['SADDEX', 'big', 'PXAT', deadlineMs, 'MEMBERS', 1, 'brief'],
    dump,
  ]);
  relay.fail({ action: 'stall', direction: 'fromTarget', afterBytes: 0 });
  relay.cut();
  const writes = [
    ['SET', 'k', 'old', 'PXAT', deadlineMs],
    ['RESTORE', 'k', 0, plain, 'REPLACE'],
    ['SREM', 'k', 'member:0'],
    ['RESTORE', 'j', deadlineMs, expiring, 'ABSTTL'],
    ['PERSIST', 'j'],
    ['SPERSIST', 'j', 'MEMBERS', 1, 'brief'],
  ];
  expect(await primary.client.pipeline(writes)).toEqual(['OK', 'OK', 1, 'OK', 1, [1]]);
  await waitFor(() => Date.now() > deadlineMs);
  relay.heal();
  relay.cut();
  await caughtUp(primary, replica);
  expect(await primary.client.info('stats')).toMatchObject({ sync_full: '1' });

  const questions = 'SCARD k\r\nTTL k\r\nSCARD j\r\nTTL j\r\n';
  const expectRestored = async ({ client }: Server) =>
    expect(await client.request(questions, 4)).toEqual([9999, -1, 10_001, -1]);
  await expectRestored(replica);
  await primary.restart('SIGKILL');
  await expectRestored(primary);
});

test('it hides what has expired until the primary removes it, and removes it itself once promoted', async () => {
  const [primary, replica] = await startMany(2);
  using relay = await Relay.start(primary.port);
  await follow(replica, relay);
  await primary.client.pipeline([
    ['SET', 'key', 'v', 'PX', 1500],
    ['SADDEX', 'set', 'PX', 1500, 'MEMBERS', 1, 'brief'],
    ['SADD', 'set', 'lasting'],
    ['WAIT', 1, 0],
  ]);
  relay.close();
  await waitFor(async () => (await replica.client.call('SCARD', 'set')) === 1);
  expect(await replica.client.pipeline([['GET', 'key'], ['DBSIZE']])).toEqual([null, 2]);
  await replica.client.call('REPLICAOF', 'NO', 'ONE');
  await waitFor(async () => (await replica.client.call('DBSIZE')) === 1);
});

test('after a promotion the other replica and the old primary resume, unless it wrote more', async () => {
  const [first, second, third] = await startMany(3);
  await follow(second, first);
  await follow(third, first);
  await first.client.pipeline([
    ['SELECT', 1],
    ['SADD', 'k', 'a'],
    ['WAIT', 2, 0],
  ]);
  await second.client.call('REPLICAOF', 'NO', 'ONE');
  await second.client.call('SADD', 'k', 'b');
  await follow(third, second);
  await follow(first, second);
  expect(await second.client.info('stats')).toMatchObject({ sync_full: '0', sync_partial_ok: '2' });

  await third.client.call('REPLICAOF', 'NO', 'ONE');
  await second.client.pipeline([['MULTI'], ['SLAVEOF', LOOPBACK, third.port], ['SADD', 'k', 'doomed'], ['EXEC']]);
  await caughtUp(third, first);
  expect(await third.client.info('stats')).toMatchObject({ sync_full: '1', sync_partial_err: '1' });
  for (const server of [first, second, third]) {
    expect(await contentsOf(server)).toMatchObject({ '0 k': { value: ['b'] }, '1 k': { value: ['a'] } });
  }
});

test('a replica of a replica starts in the database that the stream is in, and gets messages', async () => {
  const [first, second, third] = await startMany(3);
  await follow(second, first);
  await first.client.pipeline([
    ['SELECT', 2],
    ['SADD', 'k', 'a'],
    ['WAIT', 1, 0],
  ]);
  await follow(third, second);
  using listener = await third.connect();
  await listener.call('SUBSCRIBE', 'news');
  await first.client.call('SADD', 'k', 'b');
  await first.client.call('PUBLISH', 'news', 'done');
  expect(await listener.nextPush()).toEqual(['message', 'news', 'done']);
  expect(await contentsOf(third)).toEqual(await contentsOf(first));
});

test('it logs in with masteruser and masterauth, and says why it cannot', async () => {
  const primary = await startSetwise({ password: 'secret' });
  await primary.client.call('ACL', 'SETUSER', 'copier', 'on', '>hushed', '+psync', '+replconf');
  const replica = await startSetwise({ flags: ['--replicaof', LOOPBACK, primary.port, '--masterauth', 'mistaken'] });
  await waitFor(() => replica.log.includes('WRONGPASS'));
  expect((await replica.client.info('replication')).master_link_down_since_seconds).toBe('-1');
  await replica.client.call('CONFIG', 'SET', 'masteruser', 'copier', 'masterauth', 'hushed');
  await linkIs('up', replica);
  expect(await replica.client.call('CLIENT', 'KILL', 'TYPE', 'master')).toBe(1);
  await waitFor(async () => (await primary.client.info('stats')).sync_partial_ok === '1');
  expect(replica.log).not.toMatch(/mistaken|hushed/);
});

test('it gives up a silent link after repl-timeout', async () => {
  const flags = ['--repl-timeout', 2, '--repl-ping-replica-period', 1];
  const [primary, replica] = await Promise.all([startSetwise({ flags }), startSetwise({ flags })]);
  using relay = await Relay.start(primary.port);
  await follow(replica, relay);
  relay.fail({ action: 'stall', direction: 'fromTarget', afterBytes: 0 });
  await linkIs('down', replica);
  relay.heal();
  await linkIs('up', replica);
});

describe.runIf(needs('openssl'))('with TLS', () => {
  test('it follows and MIGRATE moves, but only to a certificate of the trusted authority', async () => {
    const flagsFor = ({ caFile, certFile, keyFile } = makeCertificates()) => [
      ...['--tls-ca-cert-file', caFile, '--tls-cert-file', certFile, '--tls-key-file', keyFile],
      ...['--tls-replication', 'yes', '--tls-migrate', 'yes'],
    ];
    const [flags, port] = [flagsFor(), await freePort()];
    const [primary, friend, stranger] = await Promise.all([
      startSetwise({ flags: [...flags, '--tls-port', port, '--tls-auth-clients', 'optional'] }),
      startSetwise({ flags }),
      startSetwise({ flags: flagsFor() }),
    ]);
    const commands = [
      ['SADD', 'k', 'a'],
      ['MIGRATE', LOOPBACK, port, 'k', 0, 30_000],
    ];
    expect(await stranger.client.pipeline(commands)).toEqual([1, errorLike('^IOERR.*connecting')]);
    expect(await friend.client.pipeline(commands)).toEqual([1, 'OK']);
    await follow(friend, { port });
    expect(await contentsOf(friend)).toEqual(await contentsOf(primary));
    expect(await friend.client.call('SMEMBERS', 'k')).toEqual(['a']);
  });
});

describe.each(installedPeers())('following $name', (peer) => {
  test.each(['yes', 'no'])('it counts what it lacks and logs it once (diskless sync: %s)', async (diskless) => {
    const flags = ['--repl-diskless-sync', diskless];
    const [redis, replica] = await Promise.all([start(peer, { flags }), startSetwise()]);
    await redis.client.pipeline([
      ['LPUSH', 'h', 1],
      ['RPUSH', 'l', 1],
      ['SADD', 's', 1],
      ['PFADD', 'text', 'a'],
    ]);
    await follow(replica, redis);
    await redis.client.pipeline([
      ...numbered(3).map((field) => ['LPUSH', 'h', field]),
      ['RENAME', 'l', 's'],
      ['PFADD', 'text', 'b'],
      ['APPEND', 'text', 'd'],
      ['WAIT', 1, 0],
    ]);
    expect(await replica.client.call('DBSIZE')).toBe(0);
    expect(await replica.client.info('replication')).toMatchObject({
      repl_skipped_keys: '2',
      repl_skipped_commands: '6',
      repl_removed_keys: '2',
      repl_lost_strings: '1',
    });
    await waitFor(() => /Removed a key.*PFADD|PFADD.*Removed a key/.test(replica.log));
    expect(replica.log.match(/LPUSH/g)).toHaveLength(1);
  });

  test.each([
    { when: 'in the snapshot', hops: 1 },
    { when: 'in the snapshot', hops: 2 },
    { when: 'in the stream', hops: 1 },
  ])('on the way back, Redis drops a key that was skipped $when ($hops hops)', async ({ when, hops }) => {
    const chain = await Promise.all([start(peer), ...numbered(hops).map(() => startSetwise())]);
    const [redis, last] = [chain[0], chain[hops]];
    if (when === 'in the snapshot') await redis.client.call('LPUSH', 'k', 1);
    for (let i = 1; i <= hops; i++) await follow(chain[i], chain[i - 1]);
    if (when === 'in the stream') await redis.client.call('LPUSH', 'k', 1);
    await redis.client.call('CONFIG', 'SET', 'repl-ping-replica-period', 3600);
    await caughtUp(redis, last);
    await last.client.call('REPLICAOF', 'NO', 'ONE');
    await last.client.call('SADD', 'k', 'a');
    await follow(redis, last);
    await caughtUp(last, redis);
    expect(await redis.client.call('SMEMBERS', 'k')).toEqual(['a']);
  });

  test.each([
    { kind: peer, hasDeadline: true, fullSyncs: '1', secondsLeft: -1 },
    { kind: peer, hasDeadline: false, fullSyncs: '0', secondsLeft: -1 },
    { kind: SETWISE, hasDeadline: true, fullSyncs: '0', secondsLeft: expect.closeTo(9000, -3) },
  ] as const)('it has the member deadlines of a promoted $kind.name (deadline: $hasDeadline)', async (row) => {
    const [first, second] = await Promise.all([
      startSetwise({ flags: ['--repl-ping-replica-period', 3600] }),
      start(row.kind),
    ]);
    await first.client.call('SADDEX', 'k', ...(row.hasDeadline ? ['EX', 9000] : []), 'MEMBERS', 1, 'a');
    await first.client.call('EXPIRE', 'k', 20_000);
    await follow(second, first);
    await second.client.call('REPLICAOF', 'NO', 'ONE');
    await follow(first, second);
    await caughtUp(second, first);
    expect(await first.client.call('STTL', 'k', 'MEMBERS', 1, 'a')).toEqual([row.secondsLeft]);
    expect(await second.client.info('stats')).toMatchObject({ sync_full: row.fullSyncs });
  });
});
