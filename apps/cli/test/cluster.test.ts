import {
  type Cluster,
  freePort,
  needs,
  runProgram,
  type Server,
  startCluster,
  startRedis,
  startSetwise,
  stopAll,
  waitFor,
} from '@setwise/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { contentsOf, fileWith, run, runOn, start } from './support.js';

const urlOf = ({ port }: Server) => `redis://127.0.0.1:${port}`;
const contentsOfAll = async (nodes: readonly Server[]) =>
  Object.assign({}, ...(await Promise.all(nodes.map(({ client }) => contentsOf(client)))));
const LINES = Array.from({ length: 400 }, (_, i) => `key:${i}\tx\tm${i}\n`).join('');
const CONTENTS = Object.fromEntries(Array.from({ length: 400 }, (_, i) => [`key:${i}`, [`m${i}`, 'x']]));

// The tag b is in the first shard, and a in the second.
describe.runIf(needs('etcd', 'redis-server', 'redis-cli'))('on a cluster of two shards', () => {
  let cluster: Cluster;
  let first: Server, second: Server;

  beforeAll(async () => {
    cluster = await startCluster({ shards: 2 });
    [first, second] = cluster.nodes;
  });
  afterAll(stopAll);

  const flush = () => Promise.all(cluster.nodes.map(({ client }) => client.call('FLUSHALL')));

  test('commands and transactions go to their node, also while a slot moves', async () => {
    const typed = 'SADD {a}x 1 2\nSADD {b}x 3\nMULTI\nSCARD {a}x\nSADD {a}y 2\nEXEC\nSQ.COUNT "{a}x - {a}y"\n';
    expect(await runOn(first, [], typed)).toMatchObject({ code: 0, stdout: '2\n1\nOK\nQUEUED\nQUEUED\n2\n1\n1\n' });
    let added = 0;
    await cluster.moveSlotOf('{a}', first, async () => {
      expect(await runOn(first, ['load', '-'], `{a}new\t${added++}\n{a}x\t${added}\n`)).toMatchObject({ code: 0 });
      expect(await runOn(first, ['SCARD', '{a}new'])).toMatchObject({ code: 0, stdout: `${added}\n` });
    });
    expect(await first.client.call('SMEMBERS', '{a}new')).toEqual(['0', '1']);
  });

  test('a watch follows its slot, with a reset', async () => {
    const watchers = [
      start(['--port', second.port, 'query', '{a}y', '--watch']),
      start(['--port', second.port, 'SQ.WATCH', '{a}y']),
    ];
    const counter = start(['--port', second.port, 'query', '{a}y', '--watch', '--count']);
    await waitFor(() => watchers.every(({ log }) => log.includes('2')) && counter.log !== '');
    await cluster.moveSlotOf('{a}', second);
    await waitFor(() => watchers[0].log.includes('reset'));
    await second.client.call('SADD', '{a}y', 'later');
    await waitFor(() => watchers.every(({ log }) => log.includes('later')));
    expect(watchers[0].log).toBe('+ 2\n= 1\nreset\n+ 2\n= 1\n+ later\n= 2\n');
    await waitFor(() => counter.log.includes('2'));
    expect(counter.log).toBe('1\n2\n');
    await Promise.all([...watchers, counter].map((watcher) => watcher.kill()));
  });

  test('a table and a query whose keys lie in several slots name the remedy', async () => {
    const loaded = await runOn(first, [
      'load',
      fileWith('plans.csv', 'id,plan\n1,pro\n2,free\n'),
      '--member-column',
      'id',
    ]);
    expect(loaded).toMatchObject({ code: 0, stderr: expect.stringContaining('unless you load it with --parts') });
    expect(await runOn(first, ['query', 'plan:pro | plan:free'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/CROSSSLOT .* one hash tag, .* or add --parts/),
    });
  });

  test('load and export reach every shard', async () => {
    await flush();
    expect(await runOn(first, ['load', '-'], LINES)).toMatchObject({ code: 0 });
    expect(await contentsOfAll(cluster.nodes)).toEqual(CONTENTS);
    const { stdout } = await runOn(second, ['export', '--format', 'tsv']);
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => line.split('\t')[0])
        .sort(),
    ).toEqual(Object.keys(CONTENTS).sort());
  });

  test('sets that were loaded in parts answer as whole ones do, through a sync and an update', async () => {
    await flush();
    await using whole = await startSetwise();
    const table = (count: number, cities: number) =>
      fileWith(
        'users.csv',
        `id,city,age\n${Array.from({ length: count }, (_, i) => `u${i},c${i % cities},${(i * cities) % 70}\n`).join('')}`,
      );
    async function expectSame(args: string[], input?: string) {
      const [cut, expected] = await Promise.all([
        runOn(first, [...args, '--parts', 5], input),
        runOn(whole, args, input),
      ]);
      expect(expected.code, expected.stderr).toBe(0);
      expect(cut.code, cut.stderr).toBe(0);
      if (args[0] === 'query') expect(cut).toEqual(expected);
    }
    await expectSame(['load', '-'], 'vip\tu1\tu2\tu3\tu40\n');
    for (const [file, ...mode] of [[table(300, 7)], [table(6, 5), '--sync'], [table(4, 2), '--update']]) {
      await expectSame(['load', file, '--member-column', 'id', '--numbers', 'age', ...mode]);
      await expectSame(['query', 'age >= 0 | vip | any(city:*)', '--sorted', '--columns', 'city,age']);
    }
    await expectSame(['query', 'vip - vpi', '--facets', 'city:*']);
    expect((await runOn(first, ['load', table(3, 3), '--auto', '--sync'])).stderr).toContain(
      'needs --parts, or a --prefix with a hash tag',
    );
  });

  test("migrate brings in a real Redis Cluster's keys, to a cluster or to one server", async () => {
    await flush();
    const sources = await Promise.all(
      [1, 2, 3].map(async () =>
        startRedis({ flags: ['--cluster-enabled', 'yes', '--cluster-port', await freePort()] }),
      ),
    );
    await runProgram('redis-cli', [
      '--cluster',
      'create',
      ...sources.map(({ port }) => `127.0.0.1:${port}`),
      '--cluster-yes',
    ]);
    for (const { client } of sources)
      await waitFor(async () => (await client.call<string>('CLUSTER', 'INFO')).includes('state:ok'));
    await runOn(sources[0], ['load', '-'], LINES);

    await using single = await startSetwise();
    const migrate = (to: Server, ...flags: string[]) =>
      run(['migrate', '--from', urlOf(sources[1]), '--to', urlOf(to), ...flags]);
    expect((await migrate(single, '--copy')).stdout).toMatch(/^Copied 400 keys/);
    expect(await contentsOf(single.client)).toEqual(CONTENTS);
    await migrate(first, '--copy', '--match', 'key:1?');
    expect(await migrate(first)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Moved 400 keys \(10 already there\)/),
    });
    expect([await contentsOfAll(cluster.nodes), await contentsOfAll(sources)]).toEqual([CONTENTS, {}]);
  });
});
