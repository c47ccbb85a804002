import { Random } from '@setwise/testing';
import { denseIndex } from '../data/datasets.js';
import { distinct, type NamedSet, tinySets } from '../data/generators.js';
import { raceLoad, watchMemory } from '../measure/load.js';
import { type Costs, multiply, startPair } from '../measure/pair.js';
import { raceQueries } from '../measure/queries.js';
import { BOTH_PEERS, type Context, type Suite } from '../suite.js';

interface Case {
  name: string;
  size: number;
  make(size: number): Iterable<NamedSet>;
  pickKey(random: Random, size: number): string;
  /** Whether a query's inputs grow with the data. */
  setsGrow: boolean;
}

const CASES: Case[] = [
  {
    name: '7 to 70 million memberships',
    size: 200_000,
    make: denseIndex,
    pickKey: (random) => `set:${random.below(200)}`,
    setsGrow: true,
  },
  {
    name: '1 to 10 million keys',
    size: 1_000_000,
    make: tinySets,
    pickKey: (random, size) => `user:${random.below(size)}:tags`,
    setsGrow: false,
  },
];

export const tenfold: Suite = {
  name: 'tenfold',
  title: 'Ten times the size',
  method:
    'Each figure is the cost per member at ten times the size, divided by that at the usual size. ' +
    'The peer needs about 6 GB for this suite.',
  long: true,
  peers: BOTH_PEERS,
  async *run(context) {
    for (const each of CASES) {
      const small = await costsPerMember(context, each, 1);
      const large = await costsPerMember(context, each, 10);
      for (const what of Object.keys(small)) {
        const setwise = large[what].setwise / small[what].setwise;
        const peer = large[what].peer / small[what].peer;
        yield { name: `${each.name}: ${what}`, setwise, peer, unit: '×' };
      }
    }
  },
};

async function costsPerMember(context: Context, each: Case, factor: number): Promise<Record<string, Costs>> {
  const size = context.scaled(each.size) * factor;
  const random = new Random(1);
  await using pair = await startPair(context);
  const growth = await watchMemory(pair, context);
  const query = async (...words: string[]): Promise<Costs> => {
    const next = (): string[] => [...words, ...distinct(2, () => each.pickKey(random, size))];
    return multiply(await raceQueries(pair, context.scaled(500 * factor), next), each.setsGrow ? 1 / factor : 1);
  };
  return {
    load: multiply(await raceLoad(pair, each.make(size)), 1 / factor),
    memory: multiply(await growth(), 1 / factor),
    SINTERCARD: await query('SINTERCARD', '2'),
    SUNIONSTORE: await query('SUNIONSTORE', 'result'),
  };
}
