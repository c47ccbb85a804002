import { Setwise } from '@setwise/engine';
import { Random, type Reply } from '@setwise/testing';
import { createRequire } from 'node:module';
import { largestKeys } from '../data/datasets.js';
import { distinct, times } from '../data/generators.js';
import { addCommands } from '../measure/load.js';
import { assertAgree, type Costs, medianRound, multiply } from '../measure/pair.js';
import type { Context, Row, Suite } from '../suite.js';

type Answer = Reply | Promise<Reply>;

/** Each operation takes the arguments of its command. */
interface Store {
  sadd(args: string[]): Answer;
  sismember(args: string[]): Answer;
  sintercard(args: string[]): Answer;
  sinter(args: string[]): Answer;
}

interface MockClient {
  sadd(...args: string[]): Promise<number>;
  sismember(...args: string[]): Promise<number>;
  sinter(...args: string[]): Promise<string[]>;
}

export const embedded: Suite = {
  name: 'embedded',
  title: 'The embedded engine',
  method:
    "In one process, on the default TypeScript kernel, beside a `Map` of JavaScript's `Set` that walks the smaller " +
    'set, and beside ioredis-mock. Queries take random ones of the 200 largest sets; their time is per call.',
  async *run(context) {
    yield* race(context, 'Set', plainSets(), 1);
    yield* race(context, 'ioredis-mock', mock(), 0.05);
  },
};

/** `share` shortens the rounds for a slow peer. */
async function* race({ dataset, scaled }: Context, peerName: string, peer: Store, share: number): AsyncIterable<Row> {
  const { name, sets } = dataset('debian-packages');
  const setwise = engine();
  const round = async (operation: keyof Store, calls: string[][]): Promise<Costs> => {
    const [ours, theirs] = [await timed(setwise[operation], calls), await timed(peer[operation], calls)];
    ours.answers.forEach((answer, index) => assertAgree(operation, answer, theirs.answers[index]));
    return { setwise: ours.elapsedMs, peer: theirs.elapsedMs };
  };
  const additions = [...addCommands(sets)].map((command) => command.slice(1).map(String));
  yield { name: `${name}: load`, ...(await round('sadd', additions)), unit: 'ms', peerName };

  const random = new Random(1);
  const keys = largestKeys(sets, 200);
  const twoKeys = (): string[] => distinct(2, () => random.pick(keys));
  const queries: [keyof Store, number, () => string[]][] = [
    ['sismember', 100_000, () => [random.pick(keys), random.pick(additions)[1]]],
    ['sintercard', 2000, twoKeys],
    ['sinter', 2000, twoKeys],
  ];
  for (const [operation, fullCount, nextCall] of queries) {
    const count = scaled(fullCount * share);
    const costs = await medianRound(5, () => round(operation, times(count, nextCall)));
    yield { name: `${name}: ${operation}`, ...multiply(costs, 1000 / count), unit: 'µs', peerName };
  }
}

async function timed(operation: Store['sadd'], calls: string[][]): Promise<{ elapsedMs: number; answers: Reply[] }> {
  const startMs = performance.now();
  const results = calls.map(operation);
  const answers = results[0] instanceof Promise ? await Promise.all(results) : (results as Reply[]);
  return { elapsedMs: performance.now() - startMs, answers };
}

function engine(): Store {
  const db = new Setwise();
  return {
    sadd: ([key, ...members]) => db.sadd(key, ...members),
    sismember: ([key, member]) => Number(db.sismember(key, member)),
    sintercard: (keys) => db.sintercard(keys),
    sinter: (keys) => db.sinter(...keys),
  };
}

function plainSets(): Store {
  const sets = new Map<string, Set<string>>();
  const bySize = (keys: string[]): Set<string>[] => keys.map((key) => sets.get(key)!).sort((a, b) => a.size - b.size);
  return {
    sadd([key, ...members]) {
      const set = sets.get(key) ?? new Set();
      const before = set.size;
      for (const member of members) set.add(member);
      sets.set(key, set);
      return set.size - before;
    },
    sismember: ([key, member]) => Number(sets.get(key)!.has(member)),
    sintercard(keys) {
      const [smaller, larger] = bySize(keys);
      let count = 0;
      for (const member of smaller) if (larger.has(member)) count++;
      return count;
    },
    sinter(keys) {
      const [smaller, larger] = bySize(keys);
      return [...smaller].filter((member) => larger.has(member));
    },
  };
}

function mock(): Store {
  // Loaded only here, since it is slow to load.
  const Client = createRequire(import.meta.url)('ioredis-mock') as new () => MockClient;
  const client = new Client();
  return {
    sadd: (args) => client.sadd(...args),
    sismember: (args) => client.sismember(...args),
    sintercard: async (keys) => (await client.sinter(...keys)).length,
    sinter: (keys) => client.sinter(...keys),
  };
}
