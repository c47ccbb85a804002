import { Random } from '@setwise/testing';
import { type Shape, SHAPES } from '../data/shapes.js';
import { raceLoad, watchMemory } from '../measure/load.js';
import { racePipeline, startPair } from '../measure/pair.js';
import { raceQueries } from '../measure/queries.js';
import { BOTH_PEERS, type Context, type Row, type Suite } from '../suite.js';

export const shapes: Suite = {
  name: 'shapes',
  title: 'Other shapes of data',
  method:
    'Each shape is made-up data of one to two million memberships, with members in random order. The churn replaces ' +
    'every member three times, 100 at a time.',
  peers: BOTH_PEERS,
  async *run(context) {
    for (const shape of SHAPES) yield* raceShape(context, shape);
  },
};

async function* raceShape(context: Context, { name, make }: Shape): AsyncIterable<Row> {
  const { sets, churn = [], nextKeys } = make(new Random(1), context.scaled);
  await using pair = await startPair(context);
  const growth = await watchMemory(pair, context);
  const load = await raceLoad(pair, sets);
  for (const commands of churn) {
    const { setwise, peer } = await racePipeline(pair, commands);
    load.setwise += setwise;
    load.peer += peer;
  }
  yield { name: `${name}: load`, ...load, unit: 'ms' };
  yield { name: `${name}: memory`, ...(await growth()), unit: 'MB' };

  const queries = [
    ['SINTERCARD', String(nextKeys().length)],
    ['SINTERSTORE', 'result'],
    ['SUNIONSTORE', 'result'],
  ];
  for (const query of queries) {
    const costs = await raceQueries(pair, context.scaled(150), () => [...query, ...nextKeys()]);
    await racePipeline(pair, [['SMEMBERS', 'result']]);
    yield { name: `${name}: ${query[0]}`, ...costs, unit: 'µs' };
  }
}
