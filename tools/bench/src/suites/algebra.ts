import { Random } from '@setwise/testing';
import { type Dataset, type DatasetShape, largestKeys } from '../data/datasets.js';
import { distinct } from '../data/generators.js';
import { raceLoad, watchMemory } from '../measure/load.js';
import { racePipeline, startPair } from '../measure/pair.js';
import { raceQueries } from '../measure/queries.js';
import type { Context, Row, Suite } from '../suite.js';

const TARGETS: Record<DatasetShape, Record<string, number>> = {
  'census-income': { load: 8, memory: 12, SINTERCARD: 500, SINTER: 25, SUNIONSTORE: 1000, SDIFFSTORE: 500 },
  weather: { load: 7, memory: 10, SINTERCARD: 150, SINTER: 25, SUNIONSTORE: 400, SDIFFSTORE: 200 },
  census1881: { SINTERCARD: 20, SUNIONSTORE: 150 },
  'debian-packages': { load: 1.5, memory: 3, SINTERCARD: 50, SINTER: 15, SUNIONSTORE: 120, SDIFFSTORE: 50 },
};

const QUERIES = [['SINTERCARD', '2'], ['SINTER'], ['SUNIONSTORE', 'result'], ['SDIFFSTORE', 'result']];

export const algebra: Suite = {
  name: 'algebra',
  title: 'Loading, memory and set algebra',
  method:
    'Each data set is loaded by pipelined SADD, 1,000 members a command. Memory is the growth of resident memory. ' +
    'A query takes a random pair of the 200 largest sets; its time is per command, in the median of three pipelines.',
  async *run(context) {
    for (const dataset of context.datasets()) yield* raceDataset(context, dataset);
  },
};

async function* raceDataset(context: Context, { name, shape, sets }: Dataset): AsyncIterable<Row> {
  const targets = shape ? TARGETS[shape] : {};
  await using pair = await startPair();
  const growth = await watchMemory(pair, context);
  yield { name: `${name}: load`, ...(await raceLoad(pair, sets)), unit: 'ms', target: targets.load };
  yield { name: `${name}: memory`, ...(await growth()), unit: 'MB', target: targets.memory };

  const keys = largestKeys(sets, 200);
  const random = new Random(1);
  if (keys.length < 2) return;
  for (const query of QUERIES) {
    const costs = await raceQueries(pair, context.scaled(700), () => [
      ...query,
      ...distinct(2, () => random.pick(keys)),
    ]);
    await racePipeline(pair, [['SMEMBERS', 'result']]);
    yield { name: `${name}: ${query[0]}`, ...costs, unit: 'µs', target: targets[query[0]] };
  }
}
