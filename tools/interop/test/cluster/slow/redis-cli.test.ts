import { Cluster, installedPeers, needs, runProgram, startEtcd, stopAll } from '@setwise/testing';
import { afterEach, describe, expect, test } from 'vitest';
import { addressOf, say } from '../support.js';

afterEach(stopAll);

describe.runIf(needs('etcd')).each(installedPeers())('the command line of $name', (peer) => {
  test(
    'creates, checks, grows, reshards, rebalances and shrinks a cluster with a password',
    { timeout: 180_000 },
    async () => {
      const cluster = new Cluster(await startEtcd(), { password: 'secret' });
      await Promise.all([1, 2, 3, 4, 5].map(() => cluster.startNode()));
      const [first, second, third, added, replica] = cluster.nodes;
      const [firstId, secondId, thirdId, addedId, replicaId] = await Promise.all(
        cluster.nodes.map((it) => cluster.idOf(it)),
      );
      const entry = addressOf(first);
      async function cli(args: string, input?: string) {
        const login = ['-a', 'secret', '--no-auth-warning'];
        const { code, stdout, stderr } = await runProgram(peer.program('cli')!, [...login, ...args.split(' ')], {
          input,
        });
        expect({ code, stderr }, `${args}\n${stdout}`).toEqual({ code: 0, stderr: '' });
        return stdout;
      }
      const manage = (args: string) => cli(`--cluster ${args} --cluster-yes`);
      const keys = Array.from({ length: 3000 }, (_, i) => `key:${i}`);

      await manage(`create ${[first, second, third].map(addressOf).join(' ')}`);
      await cli(`-c -p ${first.port}`, keys.map((key) => `SADD ${key} ${key}\n`).join(''));
      await manage(`add-node ${addressOf(added)} ${entry}`);
      await manage(`add-node ${addressOf(replica)} ${entry} --cluster-slave --cluster-master-id ${addedId}`);
      await manage(`reshard ${entry} --cluster-from all --cluster-to ${addedId} --cluster-slots 60`);
      const [moved] = await say(added, 'DBSIZE');
      expect(moved).toBeGreaterThan(0);
      expect(await say(replica, 'DBSIZE')).toEqual([moved]);
      // The nodes that took no part in the last move hear of it a moment later.
      await cluster.settled();
      expect(await manage(`check ${entry}`)).toMatch(/3000 keys in 4 (masters|primaries)[^]*All 16384 slots covered/);

      await manage(`rebalance ${entry} --cluster-weight ${firstId}=1 ${secondId}=1 ${thirdId}=1 ${addedId}=0`);
      await manage(`del-node ${entry} ${replicaId}`);
      await manage(`del-node ${entry} ${addedId}`);
      expect(await manage(`check ${entry}`)).toMatch(/3000 keys in 3 (masters|primaries)[^]*All 16384 slots covered/);
      const members = await cli(`-c -p ${first.port}`, keys.map((key) => `SMEMBERS ${key}\n`).join(''));
      expect(members.split('\n').filter((line) => line.startsWith('key:'))).toEqual(keys);
      expect(await added.client.call('CLUSTER', 'INFO')).toContain('cluster_known_nodes:1\r\n');
    },
  );
});
