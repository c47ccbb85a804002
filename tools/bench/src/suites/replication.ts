import { waitFor, type Server } from '@setwise/testing';
import { times } from '../data/generators.js';
import { raceLoad } from '../measure/load.js';
import { longestWaitMs } from '../measure/longest-wait.js';
import { assertAgree, medianRound, onEach, racePipeline, startPair, type Costs, type Pair } from '../measure/pair.js';
import { raceTraffic } from '../measure/redis-benchmark.js';
import { BOTH_PEERS, type Suite } from '../suite.js';

const LOOPBACK = '127.0.0.1';
/** Redis would otherwise wait five seconds before a full sync, and write it to a file before it loads it. */
const NO_DELAYS = { flags: ['--repl-diskless-sync-delay', 0, '--repl-diskless-load', 'swapdb'] };

/** The server of the same kind in the other pair. */
const partnerIn = (others: Pair, pair: Pair, server: Server): Server =>
  server === pair.setwise ? others.setwise : others.peer;

/** Milliseconds from REPLICAOF until each replica has loaded its primary's data. */
function raceFullSync(primaries: Pair, replicas: Pair): Promise<Costs> {
  return onEach(replicas, async (replica) => {
    const startedMs = performance.now();
    await replica.client.call('REPLICAOF', LOOPBACK, partnerIn(primaries, replicas, replica).port);
    const isUp = async (): Promise<boolean> => (await replica.client.info('replication')).master_link_status === 'up';
    await waitFor(isUp, { intervalMs: 2, timeoutMs: 300_000 });
    return performance.now() - startedMs;
  });
}

export const migrate: Suite = {
  name: 'migrate',
  title: 'MIGRATE',
  method:
    'A set of two million members moves between two servers of one kind, three times. A second client on each of ' +
    'them sends PING each millisecond; the figure is the longest wait of either, in the median round.',
  peers: BOTH_PEERS,
  async *run(context) {
    const { scaled } = context;
    const members = times(scaled(2_000_000), (index) => `user:${index}`);
    await using first = await startPair(context);
    await using second = await startPair(context);
    await raceLoad(first, [{ key: 'big', members }]);
    const sample = members.filter((_, index) => index % 1000 === 0);
    members.length = 0;

    let [sources, targets]: Pair[] = [first, second];
    const costs = await medianRound(3, async () => {
      const round = await onEach(sources, async (source) => {
        const target = partnerIn(targets, sources, source);
        const move = async (): Promise<void> =>
          assertAgree('MIGRATE', await source.client.call('MIGRATE', LOOPBACK, target.port, 'big', 0, 60_000), 'OK');
        let onTargetMs = 0;
        const onSourceMs = await longestWaitMs(source, async () => (onTargetMs = await longestWaitMs(target, move)));
        return Math.max(onSourceMs, onTargetMs);
      });
      [sources, targets] = [targets, sources];
      await racePipeline(sources, [
        ['SCARD', 'big'],
        ['SMISMEMBER', 'big', ...sample],
      ]);
      return round;
    });
    yield { name: 'longest wait while a set of two million migrates', ...costs, unit: 'ms' };
  },
};

export const replication: Suite = {
  name: 'replication',
  title: 'With a replica',
  method:
    'Each server has one replica of its own kind on the same machine. redis-benchmark drives SADD from 50 connections, ' +
    '16 commands deep. The time is for one command, and the CPU is that of the primary. A full sync lasts from REPLICAOF on a new server until its link is up, ' +
    'with the peer set to sync at once and without files. Each figure is the median of three rounds.',
  peers: BOTH_PEERS,
  async *run(context) {
    const { scaled, dataset } = context;
    {
      await using primaries = await startPair(context, NO_DELAYS);
      await using replicas = await startPair(context, NO_DELAYS);
      await raceFullSync(primaries, replicas);
      // From so many members, nearly every SADD adds one, and so is sent on.
      const traffic = { command: ['SADD', 'a', 'm__rand_int__'], range: 100_000_000, pipelineDepth: 16 };
      const catchUp = async (primary: Server): Promise<void> => {
        // WAIT covers only the writes of its own connection, and all that came before them.
        const [, size, copies] = await primary.client.pipeline([
          ['INCR', 'rounds'],
          ['SCARD', 'a'],
          ['WAIT', 1, 60_000],
        ]);
        assertAgree('WAIT', copies, 1);
        assertAgree('SCARD', await partnerIn(replicas, primaries, primary).client.call('SCARD', 'a'), size);
      };
      const costs = await raceTraffic(primaries, { ...traffic, requests: scaled(300_000) }, catchUp);
      yield { name: 'SADD with one replica', ...costs };
    }

    const { name, sets } = dataset('census-income');
    await using primaries = await startPair(context, NO_DELAYS);
    await raceLoad(primaries, sets);
    const costs = await medianRound(3, async () => {
      await using replicas = await startPair(context, NO_DELAYS);
      const round = await raceFullSync(primaries, replicas);
      await racePipeline(replicas, [...sets.map(({ key }) => ['SCARD', key]), ['SMEMBERS', sets[0].key]]);
      return round;
    });
    yield { name: `${name}: full sync`, ...costs, unit: 'ms' };
  },
};
