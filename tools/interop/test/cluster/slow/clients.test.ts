import { type Cluster, needs, type Server, startCluster, stopAll } from '@setwise/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { FIRST_RUN, pythonFor, readExample, run } from '../../clients/example-programs.js';
import { say } from '../support.js';

const [, [, OUTPUT]] = [...readExample('README.md').matchAll(/```text\n(.*?)```/gs)];
const MOVING_KEY = 'visitors:7';

describe.runIf(needs('etcd'))('the cluster client of', () => {
  let cluster: Cluster;
  let target: Server;

  // One slot stays half-moved, so each client has to follow ASK.
  beforeAll(async () => {
    cluster = await startCluster({ shards: 2, replicas: 1 });
    const source = await cluster.ownerOf(MOVING_KEY);
    target = cluster.nodes.slice(0, 2).find((node) => node !== source)!;
    const [slot] = await say(source, `CLUSTER KEYSLOT ${MOVING_KEY}`);
    await say(target, `CLUSTER SETSLOT ${slot} IMPORTING ${await cluster.idOf(source)}`);
    await say(source, `CLUSTER SETSLOT ${slot} MIGRATING ${await cluster.idOf(target)}`);
  });
  afterAll(stopAll);

  async function expectToWork(folder: string, command: string, ...args: string[]) {
    for (const primary of cluster.nodes.slice(0, 2)) await say(primary, 'FLUSHALL');
    const withPort = args.map((arg) => arg.replace('PORT', String(cluster.nodes[0].port)));
    expect(await run(folder, command, ...withPort)).toContain(OUTPUT);
    expect(await say(target, 'ASKING', `SCARD ${MOVING_KEY}`)).toEqual(['OK', 1]);
  }

  test.for(['ioredis', 'node-redis'])('%s', (folder) => expectToWork(folder, process.execPath, 'cluster.js', 'PORT'));

  test.runIf(needs('python3'))('redis-py', FIRST_RUN, async () =>
    expectToWork('redis-py', await pythonFor('redis-py'), 'cluster.py', 'PORT'),
  );

  test.runIf(needs('go'))('go-redis', FIRST_RUN, () => expectToWork('go-redis', 'go', 'run', './cluster', 'PORT'));

  test.runIf(needs('mvn'))('Jedis', FIRST_RUN, () =>
    expectToWork(
      'jedis',
      'mvn',
      '-B',
      '-q',
      'compile',
      'exec:java',
      '-Dexec.mainClass=ClusterSets',
      '-Dexec.args=PORT',
    ),
  );
});
