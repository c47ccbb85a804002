import { Random, startSetwise } from '@setwise/testing';
import { distinct, sample, times } from '../data/generators.js';
import { raceLoad } from '../measure/load.js';
import { raceQueries } from '../measure/queries.js';
import type { Suite } from '../suite.js';

const SET_COUNT = 8;

export const threads: Suite = {
  name: 'threads',
  title: 'Large sets on two cores',
  method:
    'Setwise with `query-threads 2` races Setwise with `query-threads 1`. Each of eight dense sets has two million of ' +
    'the integers below 64 million, and each of eight scattered sets has a million of those below three billion.',
  async *run({ scaled }) {
    await using setwise = await startSetwise({ flags: ['--query-threads', 2] });
    await using peer = await startSetwise({ flags: ['--query-threads', 1] });
    const pair = { setwise, peer };
    const random = new Random(1);
    const kinds = { dense: [2_000_000, 64_000_000], scattered: [1_000_000, 3_000_000_000] };
    for (const [kind, [size, range]] of Object.entries(kinds)) {
      const keys = times(SET_COUNT, (index) => `${kind}:${index}`);
      for (const key of keys) await raceLoad(pair, [{ key, members: sample(random, scaled(range), size / range) }]);
      const two = (): string[] => distinct(2, () => random.pick(keys));
      const queries = {
        SINTERCARD: () => ['SINTERCARD', 2, ...two()],
        SUNIONSTORE: () => ['SUNIONSTORE', 'result', ...two()],
        'count of any of eight': () => ['SQ.COUNT', `any(${kind}:*)`],
        'facets over eight': () => ['SQ.FACETS', random.pick(keys), `${kind}:*`],
      };
      for (const [name, next] of Object.entries(queries)) {
        const costs = await raceQueries(pair, scaled(200), next, { warmsPeer: true });
        yield { name: `${kind}: ${name}`, ...costs, unit: 'µs', peerName: 'one thread' };
      }
    }
  },
};
