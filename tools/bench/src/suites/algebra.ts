import { Random } from '@setwise/testing';
import { type Dataset, largestKeys } from '../data/datasets.js';
import { distinct } from '../data/generators.js';
import { raceLoad, watchMemory } from '../measure/load.js';
import { racePipeline, startPair } from '../measure/pair.js';
import { raceQueries } from '../measure/queries.js';
import { BOTH_PEERS, type Context, type Row, type Suite } from '../suite.js';

const QUERIES = [['SINTERCARD', '2'], ['SINTER'], ['SUNIONSTORE', 'result'], ['SDIFFSTORE', 'result']];

export const algebra: Suite = {
  name: 'algebra',
  title: 'Loading, memory and set algebra',
  method:
    'Each data set is loaded by pipelined SADD, 1,000 members a command. Memory is the growth of resident memory. ' +
    'A query takes a random pair of the 200 largest sets. Its time is for one command, in the median of three pipelines.',
  charted: /^(census-income|weather|debian-packages): (load|memory|SINTERCARD|SUNIONSTORE)$/,
  peers: BOTH_PEERS,
  async *run(context) {
    for (const dataset of context.datasets()) yield* raceDataset(context, dataset);
  },
};

async function* raceDataset(context: Context, { name, sets }: Dataset): AsyncIterable<Row> {
  await using pair = await startPair(context);
  const growth = await watchMemory(pair, context);
  yield { name: `${name}: load`, ...(await raceLoad(pair, sets)), unit: 'ms' };
  yield { name: `${name}: memory`, ...(await growth()), unit: 'MB' };

  const keys = largestKeys(sets, 200);
  const random = new Random(1);
  if (keys.length < 2) return;
  for (const query of QUERIES) {
    const costs = await raceQueries(pair, context.scaled(700), () => [
      ...query,
      ...distinct(2, () => random.pick(keys)),
    ]);
    await racePipeline(pair, [['SMEMBERS', 'result']]);
    yield { name: `${name}: ${query[0]}`, ...costs, unit: 'µs' };
  }
}
