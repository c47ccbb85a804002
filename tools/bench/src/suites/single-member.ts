import { Random } from '@setwise/testing';
import { sample, times } from '../data/generators.js';
import { raceLoad } from '../measure/load.js';
import { medianRound, onEach, racePipeline, startPair } from '../measure/pair.js';
import { redisBenchmark } from '../measure/redis-benchmark.js';
import type { Suite } from '../suite.js';

const NUMBER = '__rand_int__';
const MEMBER = `m${NUMBER}`;

const CASES = [
  { name: 'SISMEMBER', command: ['SISMEMBER', 'a', MEMBER], requests: 400_000 },
  { name: 'SISMEMBER, unpipelined', command: ['SISMEMBER', 'a', MEMBER], requests: 50_000, pipelineDepth: 1 },
  { name: 'SRANDMEMBER', command: ['SRANDMEMBER', 'a'], requests: 400_000, picksAtRandom: true },
  { name: 'SADD', command: ['SADD', 'a', MEMBER], requests: 300_000 },
  { name: 'SMOVE', command: ['SMOVE', 'a', 'b', MEMBER], requests: 200_000 },
  { name: 'SPOP', command: ['SPOP', 'a'], requests: 120_000, picksAtRandom: true },
  { name: 'SADD to a million keys', command: ['SADD', `k${NUMBER}`, MEMBER], requests: 250_000 },
];

export const singleMember: Suite = {
  name: 'single-member',
  title: 'Single-member commands',
  method:
    'redis-benchmark drives 50 connections, 16 commands deep unless unpipelined, with members drawn from a million, ' +
    'of which the set starts with half. The time is per command, in the median of three rounds after a warm-up.',
  async *run({ scaled }) {
    const range = scaled(1_000_000);
    const random = new Random(1);
    const fill = (word: string, value = random.below(range)): string =>
      word.replace(NUMBER, String(value).padStart(12, '0'));
    const members = sample(random, range, 0.5).map((value) => fill(MEMBER, value));

    for (const { name, command, requests, pipelineDepth = 16, picksAtRandom } of CASES) {
      await using pair = await startPair();
      await raceLoad(pair, [{ key: 'a', members }]);

      // redis-benchmark takes no seed and drops the replies, so a sample of its commands is compared beforehand.
      const checked = times(scaled(1000), () => command.map((word) => fill(word)));
      await (picksAtRandom ? onEach(pair, ({ client }) => client.pipeline(checked)) : racePipeline(pair, checked));
      await racePipeline(pair, [['SCARD', 'a'], ['DBSIZE']]);

      const traffic = { command, range, pipelineDepth, requests: scaled(requests) };
      await onEach(pair, (server) => redisBenchmark(server, { ...traffic, requests: scaled(requests / 4) }));
      const costs = await medianRound(3, () => onEach(pair, (server) => redisBenchmark(server, traffic)));
      yield { name, ...costs, unit: 'µs', target: pipelineDepth > 1 ? 1.5 : 0.95 };
    }
  },
};
