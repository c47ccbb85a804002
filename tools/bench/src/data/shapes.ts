import type { Argument, Command, Random } from '@setwise/testing';
import type { Context } from '../suite.js';
import { distinct, type NamedSet, sample, times, zipf } from './generators.js';

/** Data of a kind that users have and that the public data sets lack. */
export interface Shape {
  name: string;
  make(random: Random, scaled: Context['scaled']): ShapedData;
}

interface ShapedData {
  sets: NamedSet[];
  /** Pipelines to run after the load. */
  churn?: Iterable<Command[]>;
  /** The inputs of the next query. */
  nextKeys(): string[];
}

export const SHAPES: Shape[] = [
  {
    name: 'shuffled',
    make: (random, scaled) => segments(random, { people: times(scaled(1_000_000), (id) => id), share: 0.05 }),
  },
  {
    name: '64-bit ids',
    make(random, scaled) {
      const id = (): string => String((BigInt(random.uint32() >>> 1) << 32n) | BigInt(random.uint32()));
      return segments(random, { people: times(scaled(500_000), id), share: 0.1 });
    },
  },
  {
    name: 'scattered over 32 bits',
    make: (random, scaled) => segments(random, { people: times(scaled(500_000), () => random.uint32()), share: 0.1 }),
  },
  {
    name: 'follower graph',
    make(random, scaled) {
      const users = scaled(1_000_000);
      const sets = times(scaled(100_000), (rank) => ({
        key: `followers:${rank}`,
        members: times(Math.ceil(users / 6 / (rank + 1)), () => random.below(users)),
      }));
      // Accounts are asked about as often as they are followed.
      const account = (): string => sets[zipf(random, Math.min(1000, sets.length))].key;
      return { sets, nextKeys: () => distinct(2, account) };
    },
  },
  {
    name: 'tiny against huge',
    make(random, scaled) {
      const users = scaled(2_000_000);
      const huge = { key: 'huge', members: random.shuffle(sample(random, users, 0.5)) };
      const tiny = times(1000, (index) => ({ key: `tiny:${index}`, members: times(50, () => random.below(users)) }));
      return { sets: [huge, ...tiny], nextKeys: () => [random.pick(tiny).key, huge.key] };
    },
  },
  {
    name: 'ten-way',
    make: (random, scaled) =>
      segments(random, { people: times(scaled(80_000), (id) => `user:${id}`), share: 0.6, inputCount: 10 }),
  },
  {
    name: 'after long churn',
    make(random, scaled) {
      const count = scaled(100_000);
      const generation = (age: number): ShapedData =>
        segments(random, { people: times(count, (id) => `session:${age * count + id}`), share: 0.2 });
      const first = generation(0);
      // Each step brings in a generation of new members and removes the last one, in random order.
      function* churn(): Iterable<Command[]> {
        for (let age = 1, old = first; age <= 3; age++) {
          const next = generation(age);
          yield next.sets.flatMap((set, index) => replace(old.sets[index], set));
          old = next;
        }
      }
      return { ...first, churn: churn() };
    },
  },
];

/** Forty sets, each a random share of the people, in random order. */
function segments(random: Random, options: { people: Argument[]; share: number; inputCount?: number }): ShapedData {
  const { people, share, inputCount = 2 } = options;
  const sets = times(40, (index) => ({
    key: `segment:${index}`,
    members: random.shuffle(sample(random, people.length, share).map((person) => people[person])),
  }));
  return { sets, nextKeys: () => distinct(inputCount, () => random.pick(sets).key) };
}

function replace(old: NamedSet, next: NamedSet): Command[] {
  const commands: Command[] = [];
  for (let from = 0; from < Math.max(old.members.length, next.members.length); from += 100) {
    commands.push(['SADD', next.key, ...next.members.slice(from, from + 100)]);
    commands.push(['SREM', old.key, ...old.members.slice(from, from + 100)]);
  }
  return commands.filter((command) => command.length > 2);
}
