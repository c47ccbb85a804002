import { waitFor, type Server } from '@setwise/testing';
import { raceLoad } from '../measure/load.js';
import { medianRound, onEach, racePipeline, startPair, type Costs, type Pair } from '../measure/pair.js';
import { redisBenchmark } from '../measure/redis-benchmark.js';
import type { Suite } from '../suite.js';

const withLog = (policy: string): string[] => ['--appendonly', 'yes', '--appendfsync', policy];

async function compact({ client }: Server): Promise<void> {
  const isIdle = async (): Promise<boolean> => (await client.info('persistence')).aof_rewrite_in_progress === '0';
  await waitFor(isIdle);
  await client.call('BGREWRITEAOF');
  await waitFor(isIdle);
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

export const durability: Suite = {
  name: 'durability',
  title: 'With the log on',
  method:
    'Both servers keep a log, with the same settings. redis-benchmark drives SADD from 50 connections, 16 commands ' +
    'deep; the time is per command, in the median of three rounds. A restart follows kill -9, and lasts from the start ' +
    'of the process, so including that of Node, to its first answer, with the files in the page cache.',
  async *run({ scaled, dataset }) {
    for (const policy of ['everysec', 'always']) {
      await using pair = await startPair({ flags: withLog(policy) });
      // From so many members, nearly every SADD adds one, and so is logged.
      const traffic = { command: ['SADD', 'a', 'm__rand_int__'], range: 100_000_000, pipelineDepth: 16 };
      const round = (): Promise<Costs> =>
        onEach(pair, (server) => redisBenchmark(server, { ...traffic, requests: scaled(200_000) }));
      await round();
      yield { name: `SADD, appendfsync ${policy}`, ...(await medianRound(3, round)), unit: 'µs', target: 1 };
    }

    const { name, sets } = dataset('census-income');
    const keys = sets.map(({ key }) => key);
    const flags = withLog('everysec');
    await using pair = await startPair({ flags });
    await raceLoad(pair, sets);
    const restart = (): Promise<Costs> => raceRestart(pair, keys, flags);
    await onEach(pair, compact);
    yield { name: `${name}: restart from the log`, ...(await medianRound(3, restart)), unit: 'ms', target: 3 };
  },
};
