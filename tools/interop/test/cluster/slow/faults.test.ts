import { isError, needs, Random, runProgram, SETWISE_CLI, stopAll, waitFor } from '@setwise/testing';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { say } from '../support.js';
import { becamePrimary, FaultCluster, type Node, stall, TIMEOUT_MS } from './fault-cluster.js';
import { inversionsIn, Writers } from './writers.js';

const SEED = Number(process.env.SETWISE_SEED ?? 1);
/** One slot in each shard stays there. The third goes back and forth. */
const SLOTS = { b: 3300, a: 15495, c: 7365 };

describe.runIf(needs('etcd'))(
  `with clients writing to every node (seed ${SEED}), no write is lost or taken twice`,
  () => {
    const random = new Random(SEED);
    let cluster: FaultCluster;
    let writers: Writers;

    beforeAll(async () => {
      cluster = await FaultCluster.start();
      writers = new Writers(cluster, new Random(SEED), ['b', 'a'], 'c');
      await writesConfirmed('a', 'b', 'c');
    });
    afterAll(async () => {
      await writers.stop();
      await stopAll();
    });

    async function writesConfirmed(...tags: string[]) {
      const before = tags.map((tag) => writers.counts[tag].length);
      await waitFor(() => tags.every((tag, i) => writers.counts[tag].length > before[i] + 3));
    }

    async function writesTaken(tag: string) {
      const before = writers.terms[tag].length;
      await waitFor(() => writers.terms[tag].length > before + 10);
    }

    afterEach(async () => {
      await cluster.heal();
      const fix = () =>
        runProgram(process.execPath, [SETWISE_CLI, '-p', cluster.nodes[0].server.port, 'cluster', 'fix']);
      await waitFor(async () => (await fix()).code === 0);
      await cluster.heal();
      await writesConfirmed('a', 'b', 'c');

      expect([...writers.unexpectedErrors]).toEqual([]);
      for (const [tag, slot] of Object.entries(SLOTS)) {
        expect(inversionsIn(writers.terms[tag], true).slice(0, 3), 'a primary wrote after its successor').toEqual([]);
        expect(inversionsIn(writers.counts[tag], false).slice(0, 3), 'a counter went back').toEqual([]);
        const [{ server }] = await cluster.shardOf(slot);
        const [kept, deleted] = [writers.kept, writers.deleted].map((keys) =>
          [...keys].filter((key) => key[1] === tag),
        );
        const present = new Set(await server.client.call<string[]>('CLUSTER', 'GETKEYSINSLOT', slot, 1e6));
        expect(
          kept.filter((key) => writers.kept.has(key) && !present.has(key)),
          'keys were lost',
        ).toEqual([]);
        expect(
          deleted.filter((key) => present.has(key)),
          'deleted keys came back',
        ).toEqual([]);
      }
    }, 60_000);

    const pause = ({ server }: Node) => void server.program.child.kill('SIGSTOP');

    const PRIMARY_FAULTS: Record<string, (primary: Node, replica: Node) => unknown> = {
      'is killed': ({ server }) => server.kill(),
      'is paused': pause,
      'is cut off from etcd': ({ toEtcd }) => stall(toEtcd),
      'is cut off from everything but its clients': (primary, replica) =>
        stall(primary.toEtcd, primary.inbound, replica.inbound),
    };

    test.each(Object.keys(PRIMARY_FAULTS))('when a primary %s', async (name) => {
      const tag = random.pick(['a', 'b'] as const);
      const [primary, replica] = await cluster.shardOf(SLOTS[tag]);
      await sleep(random.below(400));
      await PRIMARY_FAULTS[name](primary, replica);
      await becamePrimary(replica);
      await writesTaken(tag);
      await cluster.heal();
      expect((await cluster.shardOf(SLOTS[tag])).map(({ id }) => id)).toEqual([replica.id, primary.id]);
    });

    test('when etcd is killed, after which a shard serves for as long as its replica follows', async () => {
      const [primary, replica] = await cluster.shardOf(SLOTS.a);
      await cluster.cluster.etcd[0].kill();
      await sleep(1.5 * TIMEOUT_MS);
      await writesConfirmed('a', 'b', 'c');
      expect(await say(replica.server, 'CLUSTER FAILOVER')).toEqual([
        expect.stringMatching(/^CLUSTERDOWN Cannot use etcd/),
      ]);

      pause(replica);
      await waitFor(async () => /^CLUSTERDOWN/.test(String(await say(primary.server, 'SET a 1'))));
      await writesConfirmed('b');
    });

    const MOVE_FAULTS: Record<string, (source: Node[], target: Node[]) => Promise<unknown>> = {
      'its source is killed': ([primary, replica]) => primary.server.kill().then(() => becamePrimary(replica)),
      'its target is killed': (_, [primary, replica]) => primary.server.kill().then(() => becamePrimary(replica)),
      'its source is paused': ([primary, replica]) => (pause(primary), becamePrimary(replica)),
      'its target is paused': (_, [primary, replica]) => (pause(primary), becamePrimary(replica)),
      'the link to its target stalls': (_, [{ inbound }]) => (stall(inbound), sleep(1000)),
      'etcd is killed': () => cluster.cluster.etcd[0].kill().then(() => sleep(1000)),
    };

    test.each(Object.keys(MOVE_FAULTS))('when a slot is moving and %s', async (name) => {
      const source = await cluster.shardOf(SLOTS.c);
      const shards = await Promise.all([SLOTS.a, SLOTS.b].map((slot) => cluster.shardOf(slot)));
      const target = shards.find(([primary]) => primary !== source[0])!;
      const client = await source[0].server.connect();
      expect(await say(target[0].server, `CLUSTER SETSLOT ${SLOTS.c} IMPORTING ${source[0].id}`)).toEqual(['OK']);
      expect(await say({ client }, `CLUSTER SETSLOT ${SLOTS.c} MIGRATING ${target[0].id}`)).toEqual(['OK']);

      // One key goes at a time, so a fault mostly falls inside a MIGRATE.
      async function moveKeys() {
        for (let keys; (keys = await client.call<string[]>('CLUSTER', 'GETKEYSINSLOT', SLOTS.c, 1)).length > 0;) {
          if (isError(await client.call('MIGRATE', '127.0.0.1', target[0].inbound.port, keys[0], 0, 500))) return;
        }
        await client.call('CLUSTER', 'SETSLOT', SLOTS.c, 'NODE', target[0].id);
      }
      const moving = moveKeys().catch(() => {});
      await sleep(20 + random.below(100));
      await MOVE_FAULTS[name](source, target);
      await sleep(random.below(300));
      await cluster.heal();
      await moving;
      client.close();
    });
  },
);
