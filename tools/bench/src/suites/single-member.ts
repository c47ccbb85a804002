import { Random } from '@setwise/testing';
import { sample, times } from '../data/generators.js';
import { raceLoad } from '../measure/load.js';
import { onEach, racePipeline, startPair } from '../measure/pair.js';
import { raceTraffic } from '../measure/redis-benchmark.js';
import { BOTH_PEERS, type Suite } from '../suite.js';

const NUMBER = '__rand_int__';
const MEMBER = `m${NUMBER}`;

interface Case {
  name: string;
  command: string[];
  requests: number;
  pipelineDepth?: number;
  /** A command that gives this one something to read. */
  after?: string[];
  picksAtRandom?: boolean;
  /** Both servers get them. */
  flags?: (string | number)[];
}

const SISMEMBER = ['SISMEMBER', 'a', MEMBER];
const SET = ['SET', `s${NUMBER}`, MEMBER];
const ZADD = ['ZADD', 'z', NUMBER, MEMBER];
const HSET = ['HSET', `h${NUMBER}`, 'name', MEMBER];
const SCRIPT = "return redis.call('SADD', KEYS[1], ARGV[1])";

const CASES: Case[] = [
  { name: 'SISMEMBER', command: SISMEMBER, requests: 400_000 },
  { name: 'SISMEMBER, unpipelined', command: SISMEMBER, requests: 50_000, pipelineDepth: 1 },
  { name: 'SISMEMBER, io-threads 2', command: SISMEMBER, requests: 400_000, flags: ['--io-threads', 2] },
  { name: 'SRANDMEMBER', command: ['SRANDMEMBER', 'a'], requests: 400_000, picksAtRandom: true },
  { name: 'SADD', command: ['SADD', 'a', MEMBER], requests: 300_000 },
  { name: 'SMOVE', command: ['SMOVE', 'a', 'b', MEMBER], requests: 200_000 },
  { name: 'SPOP', command: ['SPOP', 'a'], requests: 120_000, picksAtRandom: true },
  { name: 'SADD to a million keys', command: ['SADD', `k${NUMBER}`, MEMBER], requests: 250_000 },
  { name: 'SET', command: SET, requests: 300_000 },
  { name: 'GET', command: ['GET', `s${NUMBER}`], requests: 300_000, after: SET },
  { name: 'ZADD', command: ZADD, requests: 200_000 },
  { name: 'ZSCORE', command: ['ZSCORE', 'z', MEMBER], requests: 300_000, after: ZADD },
  { name: 'HSET', command: HSET, requests: 300_000 },
  { name: 'HGET', command: ['HGET', `h${NUMBER}`, 'name'], requests: 300_000, after: HSET },
  { name: 'EVAL of one SADD', command: ['EVAL', SCRIPT, '1', 'a', MEMBER], requests: 100_000 },
];

export const singleMember: Suite = {
  name: 'single-member',
  title: 'Commands of one member',
  method:
    'redis-benchmark drives 50 connections, each with 16 commands in flight unless the row says otherwise. Members and ' +
    'keys are drawn from a million, and the set starts with half of them. The time is for one command, in the median of ' +
    "three rounds after a warm-up. The CPU columns count all of the server's threads. Where they are well below the " +
    'time, redis-benchmark itself is the limit.',
  charted: /./,
  peers: BOTH_PEERS,
  async *run(context) {
    const { scaled } = context;
    const range = scaled(1_000_000);
    const random = new Random(1);
    const fill = (word: string, value = random.below(range)): string =>
      word.replace(NUMBER, String(value).padStart(12, '0'));
    const members = sample(random, range, 0.5).map((value) => fill(MEMBER, value));

    for (const { name, command, requests, pipelineDepth = 16, after, picksAtRandom, flags } of CASES) {
      await using pair = await startPair(context, { flags });
      await raceLoad(pair, [{ key: 'a', members }]);
      if (after)
        await racePipeline(
          pair,
          times(range >> 1, () => after.map((word) => fill(word))),
        );

      // redis-benchmark takes no seed and drops the replies, so a sample of its commands is compared beforehand.
      const checked = times(scaled(1000), () => command.map((word) => fill(word)));
      await (picksAtRandom ? onEach(pair, ({ client }) => client.pipeline(checked)) : racePipeline(pair, checked));
      await racePipeline(pair, [['SCARD', 'a'], ['DBSIZE']]);

      const traffic = { command, range, pipelineDepth, requests: scaled(requests) };
      yield { name, ...(await raceTraffic(pair, traffic)) };
    }
  },
};
