import { partOf } from '@setwise/client';
import { isError, needs, runProgram, startCluster, stopAll, waitFor } from '@setwise/testing';
import { Cluster as ClusterClient } from 'ioredis';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { addressOf, say } from '../support.js';

const PARTS = 8;
const SETS = ['a', 'b', 'c'];

afterAll(stopAll);

test.runIf(needs('etcd', 'redis-cli'))(
  'while a cluster grows to four shards and shrinks again, no write is lost and PARTS is right or an error',
  async () => {
    const cluster = await startCluster({ shards: 3 });
    const [first, second] = cluster.nodes;
    const added = await cluster.startNode();
    const addedId = await cluster.idOf(added);
    async function manage(args: string) {
      const { code, stdout } = await runProgram('redis-cli', `--cluster ${args} --cluster-yes`.split(' '));
      expect(code, stdout.slice(-1000)).toBe(0);
    }

    // Each member joins the sets one after another, so an answer lies between what was acknowledged and what was sent.
    const client = new ClusterClient([{ host: '127.0.0.1', port: first.port }]);
    onTestFinished(() => client.disconnect());
    const members = { sent: 0, acknowledged: 0 };
    const answers = { right: 0, errors: 0 };
    let isChanging = true;
    async function write() {
      for (; isChanging; await sleep(2)) {
        const member = `user:${members.sent++}`;
        for (const set of SETS) await client.sadd(`{${partOf(member, PARTS)}}${set}`, member);
        members.acknowledged++;
      }
    }
    async function ask(expression: string) {
      for (const asker = await second.connect(); isChanging; await sleep(2)) {
        const least = members.acknowledged;
        const reply = await asker.call('SQ.COUNT', expression, 'PARTS', PARTS);
        if (isError(reply)) expect(reply.error).toMatch(/^TRYAGAIN Part \d: /);
        else expect(reply).toSatisfy((count: number) => least <= count && count <= members.sent);
        answers[isError(reply) ? 'errors' : 'right']++;
      }
    }
    async function change() {
      await waitFor(() => members.acknowledged > 20 * PARTS);
      const rightBefore = answers.right;
      await manage(`add-node ${addressOf(added)} ${addressOf(first)}`);
      for (const tag of ['{0}', '{1}', '{3}']) await cluster.moveSlotOf(tag, added, () => sleep(30));
      expect(await added.client.call('DBSIZE')).toBe(3 * SETS.length);
      await manage(`rebalance ${addressOf(first)} --cluster-weight ${addedId}=0`);
      await manage(`del-node ${addressOf(first)} ${addedId}`);
      expect(answers.right).toBeGreaterThan(rightBefore);
    }
    await Promise.all([
      write(),
      write(),
      ask('a & b & c'),
      ask('any(*)'),
      change().finally(() => (isChanging = false)),
    ]);

    expect(await say(first, `SQ.COUNT "a & b & c" PARTS ${PARTS}`)).toEqual([members.acknowledged]);
    expect(await added.client.call('DBSIZE')).toBe(0);
  },
);
