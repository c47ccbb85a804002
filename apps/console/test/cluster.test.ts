import { freePort, needs, startCluster } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { eventually, queryAt, useBrowser } from './browser.js';

describe.runIf(needs('chromium', 'etcd'))('on a node of a cluster', () => {
  const open = useBrowser();

  test('it queries the keys of any shard, and shows the nodes with their slots', async () => {
    const cluster = await startCluster({ shards: 2, timeoutMs: 2000 });
    const [first, second] = cluster.nodes;
    const port = await freePort();
    const replica = await cluster.startNode({ flags: ['--http-port', port] });
    await replica.client.call('CLUSTER', 'REPLICATE', await cluster.idOf(first));
    await cluster.settled();
    await second.client.call('SADD', '{a}red', 1, 2, 3);
    await second.client.call('SADD', '{a}sold', 2);

    const ui = await open(queryAt(`http://127.0.0.1:${port}/`, '{a}red - {a}sold'));
    await eventually(ui.count).toBe('2');
    await ui.view('Status');
    await eventually(() => ui.rows('Cluster')).toEqual([
      [`127.0.0.1:${first.port}`, 'primary', 'up', '8,192', '0–8191'],
      [`127.0.0.1:${replica.port} (this one)`, 'replica', 'up', '', ''],
      [`127.0.0.1:${second.port}`, 'primary', 'up', '8,192', '8192–16383'],
    ]);
    await second.stop();
    await eventually(async () => (await ui.rows('Cluster'))[2][2]).toBe('down');
    expect(await ui.card('Cluster').textContent()).toContain('8,192 of 16,384 slots served');
  });
});
