import { Random, REDIS_8, type Server } from '@setwise/testing';
import { times } from '../data/generators.js';
import { assertAgree, startPair } from '../measure/pair.js';
import type { Suite } from '../suite.js';

const VALUE = 'v'.repeat(500);
const READS_PER_ROUND = 500;
/** What an empty Redis uses, roughly. Its limit counts that too. */
const REDIS_BASE_BYTES = 2 ** 20;

/** Reads skewed keys, and writes those that miss. Returns the share of misses in the second half, in percent. */
async function missRate({ client }: Server, keyCount: number, readCount: number): Promise<number> {
  const random = new Random(1);
  const rounds = Math.ceil(readCount / READS_PER_ROUND / 2) * 2;
  let misses = 0;
  for (let round = 0; round < rounds; round++) {
    const keys = times(READS_PER_ROUND, () => `key:${Math.floor(keyCount * random.fraction() ** 3)}`);
    const values = await client.pipeline(keys.map((key) => ['GET', key]));
    const missed = keys.filter((_, index) => values[index] === null);
    for (const reply of await client.pipeline(missed.map((key) => ['SET', key, VALUE])))
      assertAgree('SET', reply, 'OK');
    if (round >= rounds / 2) misses += missed.length;
  }
  return (100 * Math.max(1, misses)) / ((rounds / 2) * READS_PER_ROUND);
}

/** Writes this many keys without a limit, and makes what they take the limit. */
async function limitToKeys({ client }: Server, count: number, minBytes: number): Promise<void> {
  await client.pipeline(times(count, (index) => ['SET', `key:${index}`, VALUE]));
  const usedBytes = Number((await client.info('memory')).used_memory);
  await client.pipeline([['FLUSHALL'], ['CONFIG', 'SET', 'maxmemory', Math.max(minBytes, usedBytes)]]);
}

export const eviction: Suite = {
  name: 'eviction',
  title: 'Eviction',
  method:
    'Each server gets the limit that holds 100,000 keys of 500 bytes there. Two million reads draw from 300,000 keys, ' +
    'at the cube of a uniform number, and write those that miss. No write may be refused. The misses are those of the ' +
    'second million.',
  peers: [REDIS_8],
  async *run(context) {
    const { scaled } = context;
    for (const policy of ['allkeys-lru', 'allkeys-lfu']) {
      await using pair = await startPair(context, { flags: ['--maxmemory-policy', policy] });
      const measure = async (server: Server, minBytes: number): Promise<number> => {
        await limitToKeys(server, scaled(100_000), minBytes);
        return missRate(server, scaled(300_000), scaled(2_000_000));
      };
      const setwise = await measure(pair.setwise, 0);
      const peer = await measure(pair.peer, 2 * REDIS_BASE_BYTES);
      const [ours, theirs] = await Promise.all([pair.setwise, pair.peer].map(({ client }) => client.call('DBSIZE')));
      yield {
        name: `${policy}: misses, holding ${ours} and ${theirs} keys`,
        setwise,
        peer,
        unit: '%',
      };
    }
  },
};
