import { type Argument, Random } from '@setwise/testing';

export interface NamedSet {
  key: string;
  members: Argument[];
}

export function times<T>(length: number, make: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => make(index));
}

/** Draws until it has that many different values. */
export function distinct<T>(count: number, draw: () => T): T[] {
  const values = new Set<T>();
  while (values.size < count) values.add(draw());
  return [...values];
}

/** Each integer below `end` with the given probability, in order. */
export function sample(random: Random, end: number, probability: number): number[] {
  const skip = (): number => Math.floor(Math.log(1 - random.fraction()) / Math.log(1 - probability));
  const picked: number[] = [];
  for (let value = skip(); value < end; value += 1 + skip()) picked.push(value);
  return picked;
}

/** An integer below `end`, with a probability of about 1 / (value + 1). */
export function zipf(random: Random, end: number): number {
  return Math.floor((end + 1) ** random.fraction()) - 1;
}

/** A bitmap index of a table: 200 sets of row numbers, whose densities are spread evenly on a log scale. */
export function* rowIndex(rows: number, minDensity: number, maxDensity: number): Iterable<NamedSet> {
  const random = new Random(1);
  for (let index = 0; index < 200; index++) {
    const members = sample(random, rows, minDensity * (maxDensity / minDensity) ** (index / 199));
    if (members.length > 0) yield { key: `set:${index}`, members };
  }
}

/** Named items under a few broad keys, 600 tags and a long tail of words. */
export function* catalog(items: number): Iterable<NamedSet> {
  const random = new Random(2);
  const sets = new Map<string, Set<string>>();
  for (let item = 0; item < items; item++) {
    const keys = [
      random.chance(0.5) ? 'arch:all' : 'arch:amd64',
      `section:${zipf(random, 60)}`,
      ...times(random.below(5), () => `tag:${zipf(random, 600)}`),
      ...times(12, () => `word:${zipf(random, items * 2)}`),
    ];
    for (const key of keys) sets.set(key, (sets.get(key) ?? new Set<string>()).add(`package-${item.toString(36)}`));
  }
  for (const [key, members] of sets) yield { key, members: [...members] };
}

export function* tinySets(count: number): Iterable<NamedSet> {
  const random = new Random(3);
  for (let user = 0; user < count; user++) {
    yield { key: `user:${user}:tags`, members: times(5, () => `tag-${random.below(100_000)}`) };
  }
}

/** One set of 128-bit tokens, which share nothing that could be stored once. */
export function* uniqueMembers(count: number): Iterable<NamedSet> {
  const random = new Random(4);
  const token = (): string => times(4, () => random.uint32().toString(16).padStart(8, '0')).join('-');
  yield { key: 'seen', members: times(count, token) };
}

export function uuid(random: Random): string {
  const digits = times(4, () => random.uint32().toString(16).padStart(8, '0')).join('');
  return digits.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** 200 sets of people who are named by UUIDs. Each person is in about `setsEach` of them. */
export function* audiences(people: number, setsEach: number): Iterable<NamedSet> {
  const random = new Random(5);
  const uuids = times(people, () => uuid(random));
  for (let index = 0; index < 200; index++) {
    yield { key: `audience:${index}`, members: sample(random, people, setsEach / 200).map((person) => uuids[person]) };
  }
}
