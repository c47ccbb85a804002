import { waitFor, type Server } from '@setwise/testing';
import { denseIndex } from '../data/datasets.js';
import { audiences, type NamedSet } from '../data/generators.js';
import { raceLoad } from '../measure/load.js';
import { medianRound, onEach, racePipeline, startPair, type Costs, type Pair } from '../measure/pair.js';
import { raceTraffic } from '../measure/redis-benchmark.js';
import { BOTH_PEERS, type Context, type Row, type Suite } from '../suite.js';

const REWRITE_TIMEOUT_MS = 300_000;

const withLog = (policy: string): string[] => ['--appendonly', 'yes', '--appendfsync', policy];

async function compact({ client }: Server): Promise<void> {
  const isIdle = async (): Promise<boolean> => (await client.info('persistence')).aof_rewrite_in_progress === '0';
  await waitFor(isIdle, { timeoutMs: REWRITE_TIMEOUT_MS });
  await client.call('BGREWRITEAOF');
  await waitFor(isIdle, { timeoutMs: REWRITE_TIMEOUT_MS });
}

/** Milliseconds from the start of the process to its first answer. Throws unless both come back with the same sets. */
async function raceRestart(pair: Pair, keys: readonly string[], flags: readonly string[]): Promise<Costs> {
  const costs = await onEach(pair, async (server) => {
    await server.kill();
    const startedMs = performance.now();
    await server.start(flags);
    return performance.now() - startedMs;
  });
  await racePipeline(pair, [['DBSIZE'], ...keys.map((key) => ['SCARD', key]), ['SMEMBERS', keys[0]]]);
  return costs;
}

async function restartWith(context: Context, { name, sets }: { name: string; sets: Iterable<NamedSet> }): Promise<Row> {
  const flags = withLog('everysec');
  await using pair = await startPair(context, { flags });
  await raceLoad(pair, sets);
  await onEach(pair, compact);
  const keys = await pair.setwise.client.call<string[]>('KEYS', '*');
  return { name: `restart with ${name}`, ...(await medianRound(3, () => raceRestart(pair, keys, flags))), unit: 'ms' };
}

export const durability: Suite = {
  name: 'durability',
  title: 'With the log on',
  method:
    'Both servers keep a log, with the same settings. redis-benchmark drives SADD from 50 connections, 16 commands ' +
    'deep. The time is for one command, in the median of three rounds. A restart follows kill -9, and lasts from the start ' +
    'of the process, so including that of Node, to its first answer, with the files in the page cache. ' +
    'The two large cases are 20 million memberships in 200 sets, of 580,000 integers and of a million UUIDs.',
  charted: /^restart with 20/,
  peers: BOTH_PEERS,
  async *run(context) {
    const { scaled, dataset } = context;
    for (const policy of ['everysec', 'always']) {
      await using pair = await startPair(context, { flags: withLog(policy) });
      // From so many members, nearly every SADD adds one, and so is logged.
      const traffic = { command: ['SADD', 'a', 'm__rand_int__'], range: 100_000_000, pipelineDepth: 16 };
      const costs = await raceTraffic(pair, { ...traffic, requests: scaled(200_000) });
      yield { name: `SADD, appendfsync ${policy}`, ...costs };
    }
    yield await restartWith(context, dataset('census-income'));
    yield await restartWith(context, { name: '20 million integers', sets: denseIndex(scaled(580_000)) });
    yield await restartWith(context, { name: '20 million UUIDs', sets: audiences(scaled(1_000_000), 20) });
  },
};
