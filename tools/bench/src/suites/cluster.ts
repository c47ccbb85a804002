import { type Command, Random, type Server, stopAll, VALKEY_9, waitFor } from '@setwise/testing';
import { setTimeout as sleep } from 'node:timers/promises';
import { times } from '../data/generators.js';
import {
  addressOf,
  Follower,
  idOf,
  manage,
  settled,
  startSetwiseCluster,
  startValkeyCluster,
} from '../measure/clusters.js';
import { assertAgree } from '../measure/pair.js';
import { redisBenchmark } from '../measure/redis-benchmark.js';
import type { Context, Suite } from '../suite.js';

/** Its slot is 0, which is the first to move. */
const LARGE_KEY = '{3560}large';
/** Its slot is 3300, which stays in the first shard. */
const STAYING_KEY = '{b}staying';
const MEMBERS_PER_COMMAND = 1000;
/** With fewer, the first shard may give up none, and the large set would stay. */
const MIN_SLOTS = 6;
const ATOMIC = '--cluster-use-atomic-slot-migration';

interface Resharding {
  readonly durationMs: number;
  readonly longestWaitMs: number;
}

/** Every primary is offered each key, and its owner takes it. */
async function load(nodes: readonly Server[], keyCount: number, largeCount: number): Promise<void> {
  const small = times(keyCount, (key): Command => [
    'SADD',
    `small:${key}`,
    ...times(10, (i) => `tag:${(key + i) % 1000}`),
  ]);
  for (const { client } of nodes.slice(0, 3)) await client.pipeline(small);
  for (let first = 0; first < largeCount; first += MEMBERS_PER_COMMAND) {
    const members = times(Math.min(MEMBERS_PER_COMMAND, largeCount - first), (i) => `user:${first + i}`);
    await nodes[0].client.call('SADD', LARGE_KEY, ...members);
  }
  await nodes[0].client.call('WAIT', 1, 60_000);
}

/** Gives the empty shard some of the slots while a client writes, and checks that all the data is there. */
async function reshard(nodes: readonly Server[], { scaled }: Context, ...flags: string[]): Promise<Resharding> {
  const [keyCount, largeCount] = [scaled(100_000), scaled(1_000_000)];
  await load(nodes, keyCount, largeCount);
  using follower = await Follower.connect(nodes);
  const random = new Random(1);
  const written: string[] = [];
  let longestWaitMs = 0;
  let isMoving = true;
  async function write(): Promise<void> {
    while (isMoving) {
      const key = `small:${random.below(keyCount)}`;
      const sentAtMs = performance.now();
      await follower.call('SADD', key, `new:${written.length}`);
      longestWaitMs = Math.max(longestWaitMs, performance.now() - sentAtMs);
      written.push(key);
      await sleep(1);
    }
  }

  const slotCount = Math.max(MIN_SLOTS, scaled(256));
  const plan = ['--cluster-from', 'all', '--cluster-to', await idOf(nodes[3]), '--cluster-slots', slotCount];
  const startedMs = performance.now();
  await Promise.all([
    write(),
    manage('reshard', addressOf(nodes[0]), ...plan, ...flags).finally(() => (isMoving = false)),
  ]);
  const durationMs = performance.now() - startedMs;

  for (const [i, key] of written.entries())
    assertAgree('SISMEMBER', await follower.call('SISMEMBER', key, `new:${i}`), 1);
  assertAgree('SCARD', await nodes[3].client.call('SCARD', LARGE_KEY), largeCount);
  const sizes = await Promise.all(nodes.slice(0, 4).map(({ client }) => client.call<number>('DBSIZE')));
  assertAgree(
    'DBSIZE',
    sizes.reduce((sum, size) => sum + size),
    keyCount + 1,
  );
  return { durationMs, longestWaitMs };
}

const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1];

/** Microseconds for each SADD on a primary without a replica. */
async function timeWrites(nodes: readonly Server[], { scaled }: Context): Promise<number> {
  const traffic = {
    command: ['SADD', '{a}hot', '__rand_int__'],
    range: 100_000,
    pipelineDepth: 16,
    requests: scaled(1_000_000),
  };
  const rounds: number[] = [];
  while (rounds.length < 4) rounds.push(await redisBenchmark(nodes[2], traffic));
  return median(rounds.slice(1));
}

/** Milliseconds from the kill of a primary until its replica takes a write. */
async function timeFailover(nodes: readonly Server[], { scaled }: Context): Promise<number> {
  let [primary, replica] = [nodes[0], nodes[4]];
  const rounds: number[] = [];
  for (;;) {
    const killedAtMs = performance.now();
    await primary.kill();
    await waitFor(async () => typeof (await replica.client.call('SADD', STAYING_KEY, 'x')) === 'number');
    rounds.push(performance.now() - killedAtMs);
    if (rounds.length === scaled(3)) return median(rounds);
    await primary.start();
    await waitFor(async () => (await primary.client.info('replication')).master_link_status === 'up');
    await settled(nodes);
    // Valkey's nodes do not vote twice for one shard within two timeouts.
    await sleep(5000);
    [primary, replica] = [replica, primary];
  }
}

async function measure(
  nodes: readonly Server[],
  context: Context,
): Promise<Resharding & { writeUs: number; failoverMs: number }> {
  const resharding = await reshard(nodes, context);
  const costs = {
    ...resharding,
    writeUs: await timeWrites(nodes, context),
    failoverMs: await timeFailover(nodes, context),
  };
  await stopAll();
  return costs;
}

export const cluster: Suite = {
  name: 'cluster',
  title: 'A cluster',
  method:
    'Three shards hold 100,000 sets of ten members and one set of a million, and the first shard has a replica. ' +
    '`valkey-cli --cluster reshard` moves 256 slots, with the large set, to a fourth shard, while a client writes to a ' +
    'random small set each millisecond. Valkey does that once key by key and once with its atomic migration. SADD is ' +
    'timed by redis-benchmark on one node, with 50 connections 16 commands deep. A failover lasts from kill -9 of a ' +
    'primary until its replica takes a write, with `cluster-node-timeout 2000`, in the median of three. All nodes and ' +
    'etcd share the machine, and no node keeps a log.',
  peers: [VALKEY_9],
  programs: ['etcd'],
  async *run(context) {
    const ours = await measure(await startSetwiseCluster(), context);
    const theirs = await measure(await startValkeyCluster(), context);
    const atomic = await reshard(await startValkeyCluster(), context, ATOMIC);
    const peerName = VALKEY_9.name;
    for (const [peer, name] of [
      [theirs, peerName],
      [atomic, `${peerName}, atomic`],
    ] as const) {
      yield { name: 'resharding', setwise: ours.durationMs, peer: peer.durationMs, unit: 'ms', peerName: name };
      yield {
        name: 'longest wait during it',
        setwise: ours.longestWaitMs,
        peer: peer.longestWaitMs,
        unit: 'ms',
        peerName: name,
      };
    }
    yield { name: 'SADD on a node', setwise: ours.writeUs, peer: theirs.writeUs, unit: 'µs', peerName };
    yield { name: 'failover', setwise: ours.failoverMs, peer: theirs.failoverMs, unit: 'ms', peerName };
  },
};
