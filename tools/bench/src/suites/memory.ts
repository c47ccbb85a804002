import { tinySets, uniqueMembers } from '../data/generators.js';
import { raceLoad, watchMemory } from '../measure/load.js';
import { racePipeline, startPair } from '../measure/pair.js';
import type { Suite } from '../suite.js';

const CASES = [
  { name: 'a million tiny sets', make: tinySets, size: 1_000_000, memoryTarget: 5 },
  { name: 'members that occur once', make: uniqueMembers, size: 2_000_000, memoryTarget: 1.7 },
];

export const memory: Suite = {
  name: 'memory',
  title: 'Data that compresses least',
  method:
    'A million sets of five tags, and one set of two million 35-byte tokens. Memory is the growth of resident memory ' +
    'over an idle server, two seconds after the load and two seconds after FLUSHALL.',
  async *run(context) {
    for (const { name, make, size, memoryTarget } of CASES) {
      await using pair = await startPair();
      const growth = await watchMemory(pair, context);
      yield { name: `${name}: load`, ...(await raceLoad(pair, make(context.scaled(size)))), unit: 'ms', target: 1.5 };
      yield { name: `${name}: memory`, ...(await growth()), unit: 'MB', target: memoryTarget };
      await racePipeline(pair, [['DBSIZE'], ['FLUSHALL']]);
      yield { name: `${name}: memory after FLUSHALL`, ...(await growth()), unit: 'MB' };
    }
  },
};
