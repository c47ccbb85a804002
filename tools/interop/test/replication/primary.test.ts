import {
  installedPeers,
  Relay,
  runProgram,
  scratchDir,
  startRedis,
  startSetwise,
  stopAll,
  waitFor,
} from '@setwise/testing';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from 'vitest';
import { addAll, caughtUp, contentsOf, errorLike, follow, LOOPBACK, numbered, parked } from './support.js';

afterEach(stopAll);

test('WAIT counts only the replicas that have the write, and parks only its own connection', async () => {
  const [primary, replica] = await Promise.all([startSetwise(), startSetwise()]);
  using relay = await Relay.start(primary.port);
  using waiter = await primary.connect();
  await follow(replica, relay);
  relay.fail({ action: 'stall', direction: 'fromTarget', afterBytes: 0 });
  expect(
    await waiter.pipeline([
      ['SADD', 'k', 'a'],
      ['WAIT', 1, 50],
    ]),
  ).toEqual([1, 0]);
  const waited = waiter.call('WAIT', 1, 0);
  await parked(primary, 1);
  relay.heal();
  expect(await waited).toBe(1);
  const [role, , replicas] = await primary.client.call<unknown[] & string[]>('ROLE');
  expect([role, replicas]).toEqual(['master', [[LOOPBACK, String(replica.port), expect.any(String)]]]);
  expect(await replica.client.call('WAIT', 0, 0)).toEqual(errorLike('replica instances'));

  const hopeless = waiter.call('WAIT', 2, 0);
  await parked(primary, 1);
  await primary.client.call('REPLICAOF', LOOPBACK, replica.port);
  expect(await hopeless).toEqual(errorLike('^UNBLOCKED'));
});

test('min-replicas-to-write refuses writes while too few replicas are in touch', async () => {
  const flags = ['--min-replicas-to-write', 1];
  const [primary, replica] = await Promise.all([startSetwise({ flags }), startSetwise({ flags })]);
  const write = () => primary.client.call('SET', 'k', 'v');
  expect(await write()).toEqual(errorLike('^NOREPLICAS'));
  await follow(replica, primary);
  await waitFor(async () => (await write()) === 'OK');
  await waitFor(() => replica.client.call('GET', 'k'));
  await replica.kill();
  await waitFor(async () => (await write()) !== 'OK');
  expect(await primary.client.call('GET', 'k')).toBe('v');
});

test.each(['in its full sync', 'online'])('a replica that falls too far behind is dropped: %s', async (stage) => {
  const flags = ['--client-output-buffer-limit', 'replica 1mb 0 0'];
  const [primary, replica] = await Promise.all([startSetwise({ flags }), startSetwise()]);
  using relay = await Relay.start(primary.port);
  if (stage === 'online') await follow(replica, relay);
  relay.fail({ action: 'stall', direction: 'fromTarget', afterBytes: 100 });
  await replica.client.call('REPLICAOF', LOOPBACK, relay.port);
  const replicaCount = async () => (await primary.client.info('replication')).connected_slaves;
  await waitFor(async () => (await replicaCount()) === '1');
  for (let megabytes = 0; (await replicaCount()) === '1'; megabytes += 0.5) {
    expect(megabytes).toBeLessThan(100);
    await primary.client.call('SET', 'k', String(megabytes).padEnd(500_000));
  }
  relay.heal();
  await caughtUp(primary, replica);
  expect(await contentsOf(replica)).toEqual(await contentsOf(primary));
});

test('a plain SYNC gets a snapshot with its length, and then the stream', async () => {
  const primary = await startSetwise();
  await primary.client.call('SADD', 'before', 'a');
  const socket = connect(primary.port, LOOPBACK).setEncoding('latin1');
  let received = '';
  socket.on('data', (text) => (received += text)).write('SYNC\r\n');
  await once(socket, 'data');
  await primary.client.pipeline([
    ['SADD', 'after', 'b'],
    ['SPOP', 'after'],
  ]);
  await waitFor(() => /SREM|DEL/.test(received));
  socket.destroy();
  const [header, length] = /^\n*\$(\d+)\r\n/.exec(received)!;
  const end = header.length + Number(length);
  expect(received.slice(header.length, end)).toMatch(/^REDIS0009.*before/s);
  expect(received.slice(end)).toMatch(/^\*\d.*SELECT.*SADD.*after/s);
});

describe.each(installedPeers())('the --rdb of the CLI of $name', (peer) => {
  test('gets a file that its server opens', async () => {
    const [primary, dir] = [await startSetwise(), scratchDir()];
    await addAll(primary.client, 'big', numbered(30_000, 'member:'));
    await primary.client.call('SADDEX', 'online', 'EX', 999, 'MEMBERS', 1, 'a');
    await primary.client.call('SET', 'text', 'v', 'EX', 999);
    const run = await runProgram(peer.program('cli')!, ['-p', primary.port, '--rdb', join(dir, 'dump.rdb')]);
    expect(run).toMatchObject({ code: 0 });
    expect(await contentsOf(await startRedis({ peer, dir }))).toEqual(await contentsOf(primary));
  });
});
