import type { Command } from '@setwise/testing';
import { times } from '../data/generators.js';
import { watchMemory } from '../measure/load.js';
import { racePipeline, startPair } from '../measure/pair.js';
import { BOTH_PEERS, type Suite } from '../suite.js';

const PLANS = ['free', 'team', 'business'];

function addUser(id: number): Command {
  const fields = {
    name: `User ${id}`,
    email: `user${id}@example.com`,
    plan: PLANS[id % PLANS.length],
    age: 18 + (id % 60),
    joined: 1_700_000_000 + 37 * id,
  };
  return ['HSET', `user:${id}`, ...Object.entries(fields).flat()];
}

export const hashes: Suite = {
  name: 'hashes',
  title: 'Small hashes',
  method:
    'Each hash has a name and an address that occur once, one of three plans, and two integers. Memory is the growth ' +
    'of resident memory over an idle server, two seconds after the load.',
  peers: BOTH_PEERS,
  async *run(context) {
    await using pair = await startPair(context);
    const growth = await watchMemory(pair, context);
    const load = await racePipeline(pair, times(context.scaled(1_000_000), addUser));
    yield { name: 'a million hashes of five fields: load', ...load, unit: 'ms' };
    yield { name: 'a million hashes of five fields: memory', ...(await growth()), unit: 'MB' };
    await racePipeline(pair, [['DBSIZE'], ['HGETALL', 'user:1']]);
  },
};
