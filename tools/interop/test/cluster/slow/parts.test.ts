import { partOf, SetwiseClient } from '@setwise/client';
import {
  Cluster,
  freePort,
  isError,
  needs,
  Random,
  type Server,
  startEtcd,
  startSetwise,
  stopAll,
  waitFor,
} from '@setwise/testing';
import { mintToken } from '@setwise/ws-gateway/token';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { say } from '../support.js';

const PARTS = 6;
const PASSWORD = 'secret';
const TOKEN_SECRET = 'a secret of at least thirty-two bytes';
const QUERIES = [
  ['SQ.COUNT', 'a & b'],
  ['SQ.COUNT', 'a'],
  ['SQ.COUNT', 'any(tag:*) - a'],
  ['SQ.HAS', 'a | b', 'user:7'],
  ['SQ.MEMBERS', 'a - b', 'SORTED'],
  ['SQ.MEMBERS', 'b', 'BY', 'age', 'DESC', 'OFFSET', 2, 'LIMIT', 5, 'WITHSCORES'],
  ['SQ.FACETS', 'a', 'tag:*', 'SUM', 'age'],
  ['SQ.STATS', 'age > 3', 'age', 'QUANTILES', 2, 0.5, 0.9],
  ['SQ.HISTOGRAM', 'a', 'age', 'BOUNDS', 2, 20, 60],
  ['SQ.SETSOF', '[abt]*', 'user:7'],
] as const;

const eventually = <T>(read: () => T) => expect.poll(read, { timeout: 15_000 });

// At first the tags 3 and b are in the first shard, 1, 2 and 5 in the second, and 0, 4 and a in the third.
describe.runIf(needs('etcd'))('a cluster of three shards, the first with a replica that has a gateway', () => {
  let cluster: Cluster;
  let first: Server, second: Server, third: Server, replica: Server;
  let url: string;
  let expected: unknown[];
  const clients: SetwiseClient[] = [];

  function connect(password = PASSWORD) {
    clients.push(new SetwiseClient(url, { WebSocket, password }));
    return clients.at(-1)!;
  }

  function watch(client: SetwiseClient, ...args: Parameters<SetwiseClient['watch']>) {
    const live = client.watch(...args);
    const counts: number[] = [];
    live.subscribe(() => live.getSnapshot().status === 'live' && counts.push(live.getSnapshot().count));
    return { now: live.getSnapshot, counts, members: () => [...live.getSnapshot().members].sort() };
  }

  beforeAll(async () => {
    cluster = new Cluster(await startEtcd(), { password: PASSWORD, timeoutMs: 2000 });
    const port = await freePort();
    url = `http://127.0.0.1:${port}`;
    await Promise.all([1, 2, 3].map(() => cluster.startNode()));
    await cluster.startNode({ flags: ['--http-port', port, '--http-token-secret', TOKEN_SECRET] });
    await cluster.form(3);
    [first, second, third, replica] = cluster.nodes;

    const random = new Random(1);
    const writes = Array.from({ length: 3000 }, (_, i) => `user:${i}`).flatMap((member) => [
      ['ZADD', 'age', random.below(90), member],
      ['SADD', `tag:${random.below(3)}`, member],
      ...['a', 'b'].filter(() => random.below(2) === 0).map((key) => ['SADD', key, member]),
    ]) as [string, string, ...string[]][];
    await using whole = await startSetwise();
    await whole.client.pipeline(writes);
    expected = await whole.client.pipeline(QUERIES);
    for (let part = 0; part < PARTS; part++) {
      const own = writes.filter((words) => partOf(words.at(-1)!, PARTS) === part);
      await say(
        await cluster.ownerOf(`{${part}}`),
        ...own.map((words) => words.with(1, `{${part}}${words[1]}`) as [string]),
      );
    }
  });
  afterEach(() => clients.splice(0).forEach((client) => client.close()));
  afterAll(stopAll);

  const askAll = ({ client }: Pick<Server, 'client'>) =>
    client.pipeline(QUERIES.map((words) => [...words, 'PARTS', PARTS]));

  test('every node answers for the parts as one server does for the whole sets', async () => {
    expect(expected.filter((reply) => isError(reply as never))).toEqual([]);
    for (const node of cluster.nodes) expect(await askAll(node)).toEqual(expected);
    const [stored, count] = await say(
      replica,
      `SQ.STORE .both "a & b" PARTS ${PARTS}`,
      `SQ.COUNT .both PARTS ${PARTS}`,
    );
    expect([stored, count]).toEqual([expected[0], expected[0]]);
    await say(first, `SQ.STORE .both nothing PARTS ${PARTS}`);
    expect(await say(first, 'MULTI', `SQ.COUNT a PARTS ${PARTS}`, 'DISCARD')).toEqual([
      'OK',
      expect.stringMatching(/^CROSSSLOT/),
      'OK',
    ]);
  });

  test("the parts are read with the user's rights, though only one node knows the user", async () => {
    await say(first, 'ACL SETUSER reader on >pw +sq.count +sq.random %R~{?}tag:1', 'ACL SETUSER node on >pw +cluster');
    const reader = { client: await first.connect({ username: 'reader', password: 'pw' }) };
    const [all, some] = await say(first, `SQ.COUNT any(tag:*) PARTS ${PARTS}`, `SQ.COUNT tag:1 PARTS ${PARTS}`);
    expect(all).toBeGreaterThan(some as number);
    expect(await say(reader, `SQ.COUNT any(*) PARTS ${PARTS}`, `SQ.COUNT a PARTS ${PARTS}`)).toEqual([
      some,
      expect.stringMatching(/^NOPERM/),
    ]);
    expect(await reader.client.call('SQ.RANDOM', 'any(*)', 9999, 'PARTS', PARTS)).toHaveLength(some as number);
    const node = { client: await first.connect({ username: 'node', password: 'pw' }) };
    expect(await say(node, 'CLUSTER ACTAS []')).toEqual([expect.stringMatching(/^NOPERM/)]);
    expect(await say(first, 'CLUSTER ACTAS 7')).toEqual(['ERR These are not the rights of a user']);
  });

  test('the gateway takes commands, transactions and patterns to their nodes', async () => {
    const client = connect();
    const many = Array.from({ length: 5000 }, (_, i) => `m${i}`);
    expect([await client.sadd('{a}x', many), await client.sadd('{b}x', 'é')]).toEqual([5000, 1]);
    expect((await client.smembers('{a}x')).sort()).toEqual(many.sort());
    expect(
      await client.transaction((it) => [
        it.zadd('{a}z', [{ member: 'm1', score: 1.5 }]),
        it.zrangeWithScores('{a}z', 0, -1),
      ]),
    ).toEqual([1, [{ member: 'm1', score: 1.5 }]]);
    expect([await client.count('any({a}?)'), await client.setsOf('{b}*', 'é')]).toEqual([5000, ['{b}x']]);
    await expect(client.transaction((it) => [it.del('{a}x'), it.del('{b}x')])).rejects.toThrow(/^CROSSSLOT/);
    await expect(client.call('MIGRATE', '127.0.0.1', first.port, '{a}x', 0, 100)).rejects.toThrow(/not available/);
    const script = `return redis.call('MIGRATE', '127.0.0.1', ${first.port}, KEYS[1], 0, 100)`;
    await expect(client.call('EVAL', script, 1, '{a}x')).rejects.toThrow(/not allowed from script/);
    await expect(client.get('{a}x')).rejects.toThrow(/^WRONGTYPE/);
    const popped = client.call('BZPOPMIN', '{a}queue', 0);
    await waitFor(async () => (await third.client.info('clients')).blocked_clients === '1');
    await say(third, 'ZADD {a}queue 1 job');
    expect(await popped).toEqual(['{a}queue', 'job', '1']);

    const response = await fetch(`${url}/multi-exec`, {
      method: 'POST',
      headers: { authorization: `Bearer ${PASSWORD}` },
      body: '[["DEL","{a}x","{a}z"],["SCARD","{a}x"]]',
    });
    expect(await response.json()).toEqual([{ result: 2 }, { result: 0 }]);
  });

  test("a token's limits hold on the other nodes", async () => {
    await say(third, 'SADD "{a}open one" 1', 'SADD {a}closed 2');
    const client = connect(await mintToken(TOKEN_SECRET, { read: ['{a}open *', '{?}tag:1'], scripts: true }));
    expect([await client.members('any({a}*)'), await client.count('any(*)', { parts: PARTS })]).toEqual([
      ['1'],
      ...(await say(first, `SQ.COUNT tag:1 PARTS ${PARTS}`)),
    ]);
    await expect(client.scard('{a}closed')).rejects.toThrow(/^NOPERM/);
    await expect(client.call('EVAL_RO', "return redis.call('SCARD', '{a}closed')", 1, '{a}open one')).rejects.toThrow(
      /ACL failure/,
    );
    const live = watch(client, 'any({a}*)');
    await eventually(live.members).toEqual(['1']);
  });

  test('while slots move, every answer is right or an error, and watches follow', async () => {
    const client = connect();
    const marks = { '{1}mark': 'x', '{3}mark': 'y', '{4}mark': 'z' };
    await client.sadd(
      '{3}mark',
      Array.from({ length: 5000 }, (_, i) => i),
    );
    const [count, members, top, facets, plain] = [
      watch(client, 'a & b', { count: true, parts: PARTS }),
      watch(client, 'mark', { parts: PARTS }),
      watch(client, 'b | mark', { by: 'age', desc: true, limit: 3, parts: PARTS }),
      watch(client, 'a', { facets: 'tag:*', parts: PARTS }),
      watch(client, '{1}mark'),
    ];
    await eventually(() => [count, members, top, facets, plain].map(({ now }) => now().status)).toEqual(
      Array(5).fill('live'),
    );

    let isMoving = true;
    const outcomes = { right: 0, errors: 0 };
    const askers = [first, replica].map(async (node) => {
      for (const asker = { client: await node.connect() }; isMoving;) {
        for (const [i, reply] of (await askAll(asker)).entries()) {
          if (isError(reply)) expect(reply.error).toMatch(/^TRYAGAIN Part \d: /);
          else expect(reply).toEqual(expected[i]);
          outcomes[isError(reply) ? 'errors' : 'right']++;
        }
      }
    });
    let written = 0;
    const write = () => client.sadd('{1}.log', written++);
    const random = new Random(2);
    await cluster.moveSlotOf(
      '{1}',
      third,
      async () => (await write(), written === 2 && waitFor(() => outcomes.errors > 0)),
    );
    for (let move = 0; move < 8; move++) {
      await cluster.moveSlotOf(`{${random.below(PARTS)}}`, random.pick([first, second, third]), () =>
        Promise.all([write(), sleep(10)]),
      );
    }
    isMoving = false;
    await Promise.all(askers);
    expect(outcomes.right).toBeGreaterThan(QUERIES.length);
    expect(await client.scard('{1}.log')).toBe(written);

    await client.del('{3}mark');
    for (const [key, member] of Object.entries(marks)) await client.sadd(key, member);
    await client.zadd('{4}age', [{ member: 'z', score: 100 }]);
    await eventually(members.members).toEqual(['x', 'y', 'z']);
    await eventually(plain.members).toEqual(['x']);
    await eventually(() => top.now().top).toEqual(
      await client.top('b | mark', { by: 'age', desc: true, limit: 3, parts: PARTS }),
    );
    expect(top.now().top![0]).toEqual({ member: 'z', score: 100 });
    expect(facets.now().facets).toEqual(await client.facets('a', 'tag:*', { parts: PARTS }));
    // Each reset shows the count again, and none shows a part of it.
    expect(count.counts.length).toBeGreaterThan(1);
    expect(new Set(count.counts)).toEqual(new Set([expected[0]]));
    client.close();
    for (const node of cluster.nodes) await eventually(async () => (await node.client.info()).live_queries).toBe('0');
  });

  test('a watch goes on after a failover, and a part that cannot be reached is an error', async () => {
    await cluster.moveSlotOf('{3}', first);
    await cluster.moveSlotOf('{0}', third);
    const client = connect();
    const live = watch(client, 'late', { parts: PARTS });
    await eventually(() => live.now().status).toBe('live');
    await first.stop();
    await waitFor(() => client.sadd('{3}late', 'x').then(() => true));
    await eventually(live.members).toEqual(['x']);

    process.kill(third.pid, 'SIGSTOP');
    const [answer] = await say(second, `SQ.COUNT a PARTS ${PARTS}`);
    expect(answer).toMatch(/^CLUSTERDOWN Part 0: The node at .* cannot be reached/);
    await third.kill();
    await eventually(() => live.now().error?.message).toMatch(/^CLUSTERDOWN Part \d/);
  });
});
