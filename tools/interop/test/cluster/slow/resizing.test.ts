import { Cluster, needs, runProgram, startEtcd, stopAll, waitFor } from '@setwise/testing';
import { Cluster as IoredisCluster } from 'ioredis';
import { setTimeout as sleep } from 'node:timers/promises';
import { createCluster } from 'redis';
import { afterAll, expect, test } from 'vitest';
import { addressOf, say } from '../support.js';

const SLOTS_TO_MOVE = Number(process.env.SETWISE_SLOTS ?? 20);
const PARTS = 4;
/** The lowest slots of a shard move first, so two shards begin just below a part's: {2} is 5649, and {0} is 13907. */
const RANGES = ['0 5644', '5645 13905', '13906 16383'];

afterAll(stopAll);

test.runIf(needs('etcd', 'redis-cli'))(
  'a cluster grows from three shards to four and shrinks again, and its clients get no error and lose no write',
  { timeout: 600_000 },
  async ({ onTestFinished }) => {
    const cluster = new Cluster(await startEtcd());
    const founders = await Promise.all(RANGES.map(() => cluster.startNode()));
    for (const [i, node] of founders.entries()) await say(node, `CLUSTER ADDSLOTSRANGE ${RANGES[i]}`);
    await cluster.settled();
    const [first] = founders;
    const entry = addressOf(first);
    async function manage(args: string) {
      const { code, stdout, stderr } = await runProgram('redis-cli', `--cluster ${args} --cluster-yes`.split(' '));
      expect(code, stdout.slice(-2000) + stderr).toBe(0);
    }

    const ioredis = new IoredisCluster([{ host: '127.0.0.1', port: first.port }]);
    const nodeRedis = await createCluster({ rootNodes: [{ url: `redis://${entry}` }] }).connect();
    onTestFinished(() => void (ioredis.disconnect(), nodeRedis.destroy()));
    let isResizing = true;
    let sentCount = 0;
    const acknowledged: number[] = [];
    const tagOf = (member: number) => `{${member % PARTS}}`;

    // Each member goes into a key of its own, and into the part of one set that they all share.
    async function write(add: (key: string, member: string) => Promise<number>) {
      while (isResizing) {
        const member = sentCount++;
        for (const name of [member, 'all']) expect(await add(tagOf(member) + name, String(member))).toBe(1);
        acknowledged.push(member);
        await sleep(10);
      }
    }

    let answerCount = 0;
    async function count() {
      using client = await founders[1].connect();
      while (isResizing) {
        const least = acknowledged.length;
        const [answer] = await say({ client }, `SQ.COUNT all PARTS ${PARTS}`);
        if (typeof answer === 'string') expect(answer).toMatch(/^TRYAGAIN /);
        else {
          expect(answer).toBeGreaterThanOrEqual(least);
          expect(answer).toBeLessThanOrEqual(sentCount);
          answerCount++;
        }
        await sleep(10);
      }
    }

    async function resize() {
      const added = await cluster.startNode();
      const [firstId, addedId] = await Promise.all([cluster.idOf(first), cluster.idOf(added)]);
      await waitFor(() => acknowledged.length > 200);
      await manage(`add-node ${addressOf(added)} ${entry}`);
      await cluster.settled();
      await manage(`reshard ${entry} --cluster-from all --cluster-to ${addedId} --cluster-slots ${SLOTS_TO_MOVE}`);
      expect((await cluster.ownerOf('{2}')).port).toBe(added.port);
      await manage(
        `reshard ${entry} --cluster-from ${addedId} --cluster-to ${firstId} --cluster-slots ${SLOTS_TO_MOVE}`,
      );
      await manage(`del-node ${entry} ${addedId}`);
      await manage(`check ${entry}`);
      expect(await say(added, 'DBSIZE')).toEqual([0]);
    }

    await Promise.all([
      write((key, member) => ioredis.sadd(key, member)),
      write((key, member) => nodeRedis.sAdd(key, member)),
      count(),
      resize().finally(() => (isResizing = false)),
    ]);
    const found = await Promise.all(acknowledged.map((member) => ioredis.smembers(tagOf(member) + member)));
    expect(found).toEqual(acknowledged.map((member) => [String(member)]));
    expect(await say(first, `SQ.COUNT all PARTS ${PARTS}`)).toEqual([acknowledged.length]);
    expect(answerCount).toBeGreaterThan(10);
  },
);
