import { tinySets, uniqueMembers } from '../data/generators.js';
import { raceLoad, watchMemory } from '../measure/load.js';
import { racePipeline, startPair } from '../measure/pair.js';
import { BOTH_PEERS, type Suite } from '../suite.js';

const CASES = [
  { name: 'a million tiny sets', make: tinySets, size: 1_000_000 },
  { name: 'members that occur once', make: uniqueMembers, size: 2_000_000 },
];

export const memory: Suite = {
  name: 'memory',
  title: 'Data that compresses least',
  method:
    'The data are a million sets of five tags, and one set of two million 35-byte tokens. Memory is the growth of resident memory ' +
    'over an idle server, two seconds after the load and two seconds after FLUSHALL.',
  charted: /(load|memory)$/,
  peers: BOTH_PEERS,
  async *run(context) {
    for (const { name, make, size } of CASES) {
      await using pair = await startPair(context);
      const growth = await watchMemory(pair, context);
      yield { name: `${name}: load`, ...(await raceLoad(pair, make(context.scaled(size)))), unit: 'ms' };
      yield { name: `${name}: memory`, ...(await growth()), unit: 'MB' };
      await racePipeline(pair, [['DBSIZE'], ['FLUSHALL']]);
      yield { name: `${name}: memory after FLUSHALL`, ...(await growth()), unit: 'MB' };
    }
  },
};
