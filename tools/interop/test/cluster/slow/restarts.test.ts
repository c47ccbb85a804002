import { needs, startCluster, stopAll, waitFor } from '@setwise/testing';
import { afterEach, describe, expect, test } from 'vitest';
import { say } from '../support.js';

afterEach(stopAll);

describe.runIf(needs('etcd'))('a node that starts again', () => {
  test('resumes as a replica without a full sync, after a stop, a kill, a rewrite, or with only a snapshot', async () => {
    const cluster = await startCluster({ shards: 1, replicas: 1, durable: true, timeoutMs: 2000 });
    const [primary, replica] = cluster.nodes;
    let count = 0;
    const write = () => say(primary, ...Array.from({ length: 200 }, () => (count++, 'INCR n')), 'APPEND text x');
    const stops = [
      () => replica.stop(),
      () => Promise.all([write(), replica.kill()]),
      async () => {
        await say(replica, 'BGREWRITEAOF');
        await waitFor(async () => (await replica.client.info('persistence')).aof_rewrite_in_progress === '0');
        await replica.stop();
      },
      () => say(replica, 'CONFIG SET appendonly no').then(() => replica.stop()),
    ];
    for (const stop of stops) {
      await write();
      await say(primary, 'WAIT 1 0');
      await stop();
      await write();
      await replica.start();
      await say(primary, 'WAIT 1 0');
      expect(await say(replica, 'READONLY', 'GET n', 'STRLEN text')).toEqual(['OK', String(count), count / 200]);
    }
    expect(await primary.client.info('stats')).toMatchObject({ sync_full: '1', sync_partial_ok: '4' });
  });

  test('does not empty its replica, if it was a primary that kept nothing', async () => {
    const cluster = await startCluster({ shards: 1, replicas: 1, timeoutMs: 2000 });
    const [primary, replica] = cluster.nodes;
    await say(primary, 'SADD s a', 'WAIT 1 0');
    await primary.restart('SIGKILL');
    await waitFor(async () => (await say(primary, 'READONLY', 'SCARD s'))[1] === 1);
    expect(await say(replica, 'SADD s b')).toEqual([1]);
  });

  test('does not empty a replica that had only just joined and confirmed a write', async () => {
    const cluster = await startCluster({ shards: 1, timeoutMs: 2000 });
    const [primary] = cluster.nodes;
    const replica = await cluster.startNode();
    await say(primary, 'SADD s a');
    await say(replica, `CLUSTER MEET 127.0.0.1 ${primary.port}`, `CLUSTER REPLICATE ${await cluster.idOf(primary)}`);
    expect(await say(primary, 'WAIT 1 0')).toEqual([1]);
    await primary.restart('SIGKILL');
    await waitFor(async () => (await say(primary, 'READONLY', 'SCARD s'))[1] === 1);
  });

  test('serves no slot until etcd is up', async () => {
    const cluster = await startCluster({ shards: 1, durable: true, timeoutMs: 2000 });
    const [node] = cluster.nodes;
    await say(node, 'SADD s a');
    await cluster.etcd[0].kill();
    await node.restart();
    const refusal = expect.stringMatching(/^CLUSTERDOWN/);
    expect(await say(node, 'SCARD s', 'FLUSHALL')).toEqual([refusal, refusal]);
    await cluster.etcd[0].start();
    await cluster.settled();
    expect(await say(node, 'SCARD s')).toEqual([1]);
  });
});
