import { type Cluster, needs, Random, type Server, startCluster, stopAll, waitFor } from '@setwise/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { addressOf, say } from './support.js';

const CROSSSLOT = expect.stringMatching(/^CROSSSLOT /);
const TRYAGAIN = expect.stringMatching(/^TRYAGAIN /);

// The tags b, c, f and g have the slots 3300, 7365, 3168 and 7233, in the first shard. The tag a has 15495, in the second.
describe.runIf(needs('etcd'))('a cluster of two shards, the first with a replica', () => {
  let cluster: Cluster;
  let first: Server, second: Server, replica: Server;
  let firstId: string, secondId: string;

  beforeAll(async () => {
    cluster = await startCluster({ shards: 2 });
    replica = await cluster.startNode();
    [first, second] = cluster.nodes;
    [firstId, secondId] = await Promise.all([cluster.idOf(first), cluster.idOf(second)]);
    await say(replica, `CLUSTER REPLICATE ${firstId}`);
    await cluster.settled();
  });
  afterAll(stopAll);

  const migrate = (...keys: string[]) => ['MIGRATE', '127.0.0.1', second.port, '', 0, 5000, 'KEYS', ...keys];

  async function beginMove(slot: number) {
    expect(await say(second, `CLUSTER SETSLOT ${slot} IMPORTING ${firstId}`)).toEqual(['OK']);
    expect(await say(first, `CLUSTER SETSLOT ${slot} MIGRATING ${secondId}`)).toEqual(['OK']);
  }

  test('says that it is one, and lists its slots and nodes', async () => {
    expect(await first.client.info()).toMatchObject({
      redis_mode: 'cluster',
      cluster_enabled: '1',
      redis_version: '8.2.0',
    });
    expect(await say(first, 'CONFIG GET cluster-databases')).toEqual([['cluster-databases', '1']]);
    const nodeOf = async (node: Server) => ['127.0.0.1', node.port, await cluster.idOf(node), []];
    expect(await second.client.call('CLUSTER', 'SLOTS')).toEqual([
      [0, 8191, await nodeOf(first), await nodeOf(replica)],
      [8192, 16383, await nodeOf(second)],
    ]);
    expect(await first.client.call('CLUSTER', 'NODES')).toMatch(
      new RegExp(`^${firstId} ${addressOf(first)}@0 myself,master - 0 0 \\d+ connected 0-8191$`, 'm'),
    );
  });

  test('sends a key to its owner', async () => {
    const moved = `MOVED 15495 ${addressOf(second)}`;
    expect(await say(first, 'SADD {b}s 1', 'SADD {a}s 1', 'SQ.COUNT {a}s', 'SQ.SETSOF {a}* 1')).toEqual([
      1,
      moved,
      moved,
      moved,
    ]);
  });

  test.each([
    'SINTER {b}x {c}x',
    'MSET {b}x 1 {c}x 2',
    'SMOVE {b}s {c}s 1',
    'SQ.COUNT "$1 & $2" KEYS {b}x {c}x',
    'SQ.STORE {c}x $1 KEYS {b}s',
    'SQ.COUNT "any(s*)"',
    'SQ.COUNT "$1 & any({c}*)" KEYS {b}s',
    'SQ.FACETS $1 *{b} KEYS {b}s',
    'SQ.WATCH $1 FACETS {c}* KEYS {b}s',
    'SQ.SETSOF * 1',
    'SQ.FORGET * 1',
    'SORT {b}s BY weight:*',
    'SORT {b}s GET {c}*',
    'EVAL "return 1" 2 {b}x {c}x',
    "EVAL \"return redis.call('GET', '{c}x')\" 1 {b}x",
    'SSUBSCRIBE {b}x {c}x',
  ])('refuses %s, whose keys may lie in several slots, though this node has them all', async (line) => {
    using client = await first.connect({ protocol: 3 });
    expect(await say({ client }, line)).toEqual([CROSSSLOT]);
  });

  test('takes a pattern that names its slot', async () => {
    const lines = ['SADD {b}tag:1 1 2', 'SADD {b}tag:2 2 3', 'SQ.COUNT "any({b}tag:*)"', 'SQ.SETSOF {b}tag:* 3'];
    expect(await say(first, ...lines)).toEqual([2, 2, 3, ['{b}tag:2']]);
  });

  test('lists the keys of a slot as KEYS finds them, whatever made or removed them', async () => {
    const random = new Random(1);
    const key = () => `{a}${random.below(30)}`;
    const writes = [
      'SADD @ x',
      'SET @ 1',
      'MSET @ 1 @ 2',
      'DEL @',
      'RENAME @ @',
      'COPY @ @ REPLACE',
      'SPOP @',
      'SUNIONSTORE @ @',
      'PEXPIRE @ 0',
    ];
    for (let round = 0; round < 20; round++) {
      const lines = Array.from({ length: 40 }, () =>
        random.chance(0.005) ? 'FLUSHALL' : random.pick(writes).replace(/@/g, key),
      );
      await say(second, ...lines);
      const [all, listed, count] = (await say(
        second,
        'KEYS {a}*',
        'CLUSTER GETKEYSINSLOT 15495 100',
        'CLUSTER COUNTKEYSINSLOT 15495',
      )) as string[][];
      expect([listed.sort(), count]).toEqual([all.sort(), all.length]);
    }
  });

  test('runs a transaction only within one slot', async () => {
    expect(await say(first, 'MULTI', 'SET {b}t 1', 'SET {c}t 1', 'EXEC', 'EXISTS {b}t')).toEqual([
      'OK',
      'QUEUED',
      'QUEUED',
      CROSSSLOT,
      0,
    ]);
    expect(await say(first, 'MULTI', 'SET {b}t 1', 'GET {b}t', 'EXEC')).toEqual([
      'OK',
      'QUEUED',
      'QUEUED',
      ['OK', '1'],
    ]);
  });

  test.each(['SELECT 1', 'MOVE b 1', 'SWAPDB 0 1', 'COPY b {b}2 DB 1', 'REPLICAOF NO ONE', 'FAILOVER'])(
    'refuses %s',
    async (line) =>
      expect(await say(first, line)).toEqual([expect.stringMatching(/^ERR .* not allowed in cluster mode/)]),
  );

  test('reads from a replica between READONLY and READWRITE', async () => {
    const moved = `MOVED 3300 ${addressOf(first)}`;
    expect(await say(first, 'SET b 1', 'WAIT 1 0')).toEqual(['OK', 1]);
    const replies = await say(replica, 'GET b', 'READONLY', 'GET b', 'SET b 2', 'GET a', 'READWRITE', 'GET b');
    expect(replies).toEqual([moved, 'OK', '1', moved, `MOVED 15495 ${addressOf(second)}`, 'OK', moved]);
  });

  test('gives PUBLISH to every node once, and SPUBLISH to the nodes of its shard', async () => {
    const listeners = await Promise.all(cluster.nodes.map((node) => node.connect()));
    await Promise.all(listeners.map((client) => client.call('SUBSCRIBE', 'news')));
    for (const client of [listeners[0], listeners[2]]) await client.call('SSUBSCRIBE', 'b');
    expect(await say(second, 'SPUBLISH b lost')).toEqual([`MOVED 3300 ${addressOf(first)}`]);
    await say(first, 'PUBLISH news 1', 'SPUBLISH b 2', 'SET b 1', 'WAIT 1 0', 'PUBLISH news end');
    await waitFor(() => listeners.every(({ pushes }) => String(pushes.at(-1)).endsWith('end')));
    const inShard = ['message,news,1', 'smessage,b,2', 'message,news,end'];
    expect(listeners.map(({ pushes }) => pushes.map(String))).toEqual([inShard, [inShard[0], inShard[2]], inShard]);
    for (const client of listeners) client.close();
  });

  test('serves each key of a moving slot from the node that has it', async () => {
    await say(first, 'SADD {f}1 x', 'SADD {f}2 x');
    await beginMove(3168);
    expect(await say(first, migrate('{f}1'), 'CLUSTER GETKEYSINSLOT 3168 10')).toEqual(['OK', ['{f}2']]);

    const [ask, moved] = [`ASK 3168 ${addressOf(second)}`, `MOVED 3168 ${addressOf(first)}`];
    expect(await say(first, 'SCARD {f}1', 'SCARD {f}2', 'SADD {f}new x')).toEqual([ask, 1, ask]);
    expect(
      await say(first, 'SINTER {f}1 {f}2', 'SQ.SETSOF {f}* x', "EVAL \"return redis.call('SCARD', '{f}1')\" 1 {f}2"),
    ).toEqual([TRYAGAIN, TRYAGAIN, TRYAGAIN]);
    expect(await say(second, 'SCARD {f}1', 'ASKING', 'SCARD {f}1', 'SCARD {f}1')).toEqual([moved, 'OK', 1, moved]);
    expect(await say(second, 'ASKING', 'SINTER {f}1 {f}2')).toEqual(['OK', TRYAGAIN]);
    expect(await say(second, 'ASKING', 'MULTI', 'SCARD {f}1', 'EXEC')).toEqual(['OK', 'OK', 'QUEUED', [1]]);
    expect(await say(second, `CLUSTER SETSLOT 3168 NODE ${secondId}`, 'CLUSTER SETSLOT 3168 STABLE')).toEqual([
      expect.stringContaining('while I still hold keys'),
      expect.stringContaining('finish the move'),
    ]);

    await say(first, migrate('{f}2'));
    expect(await say(second, `CLUSTER SETSLOT 3168 NODE ${secondId}`, 'SINTER {f}1 {f}2')).toEqual(['OK', ['x']]);
    expect(await say(first, 'SCARD {f}1')).toEqual([`MOVED 3168 ${addressOf(second)}`]);
    expect(await say(replica, 'CLUSTER COUNTKEYSINSLOT 3168')).toEqual([0]);
  });

  test('ends the watches, blocked commands and shard channels of a slot that leaves', async () => {
    using listener = await first.connect({ protocol: 3 });
    listener.send('SSUBSCRIBE', 'g');
    await listener.call('SQ.WATCH', 'g');
    const popped = listener.call('BZPOPMIN', '{g}z', 0);
    await waitFor(async () => (await first.client.info('clients')).blocked_clients === '1');
    await say(first, `CLUSTER SETSLOT 7233 NODE ${secondId}`);
    const moved = `MOVED 7233 ${addressOf(second)}`;
    expect(await popped).toEqual({ error: moved });
    await listener.call('PING');
    expect(listener.pushes.slice(-2)).toEqual([expect.arrayContaining([moved]), ['sunsubscribe', 'g', 0]]);
  });

  test('keeps a key that MIGRATE may have left on both nodes from changing until it has moved', async () => {
    await say(first, 'SET c 1');
    await beginMove(7365);
    const copy = ['MIGRATE', '127.0.0.1', second.port, 'c', 0, 5000, 'COPY'];
    expect(await say(first, copy, 'GET c', 'DEL c', migrate('c'))).toEqual(['OK', '1', TRYAGAIN, 'OK']);
    expect(await say(second, `CLUSTER SETSLOT 7365 NODE ${secondId}`, 'DEL c')).toEqual(['OK', 1]);
  });

  test('changes places with a replica on CLUSTER FAILOVER, and loses no write', async () => {
    const writes = Array.from({ length: 5000 }, (_, i) => ['SADD', '{b}all', i]);
    const writing = say(first, ...writes.slice(0, 2500)).then(async (early) => [
      ...early,
      ...(await say(first, ...writes.slice(2500))),
    ]);
    expect(await say(replica, 'CLUSTER FAILOVER')).toEqual(['OK']);
    const acknowledged = (await writing).filter((reply) => reply === 1).length;
    await cluster.settled();
    expect(await say(replica, 'SCARD {b}all')).toEqual([acknowledged]);
    expect(await say(first, 'SCARD {b}all')).toEqual([`MOVED 3300 ${addressOf(replica)}`]);
    expect(await replica.client.info('stats')).toMatchObject({ sync_full: '0', sync_partial_ok: '1' });
  });
});
