import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { Random as Generator } from '../../src/environment/random.js';
import { NO_MEMBER, OutOfMemoryError } from '../../src/storage/index.js';
import { createStorage, expectSame, idsOf, randomIds, setOf, settle, sorted } from './model.js';

const cases = [Infinity, 60_000, 20_000].flatMap((capacityBytes) => [1, 2, 3].map((seed) => [capacityBytes, seed]));

test.each(cases)('a set agrees with a plain one, in at most %d bytes (seed %i)', (capacityBytes, seed) => {
  const random = new Random(seed);
  const storage = createStorage({ capacityBytes });
  const { sets, algebra } = storage;
  const model = new Set<number>();
  let set = sets.create();
  let refusals = 0;

  const addMany = () => {
    const ids = Int32Array.from(randomIds(random));
    const fresh = sorted(new Set(ids.filter((id) => !model.has(id))));
    expectSame(sorted(ids.subarray(0, sets.addMany(set, ids, ids.length))), fresh);
    for (const id of fresh) model.add(id);
  };
  const addEach = () => {
    for (const id of randomIds(random)) {
      if (sets.add(set, id) === model.has(id)) expect.unreachable(`add answered wrongly for ${id}`);
      model.add(id);
    }
  };
  const removeMany = () => {
    const [share, from] = [random.pick([10, 50, 95, 100]), random.below(model.size)];
    const chosen = sorted(model).slice(random.pick([0, from]), random.pick([from, Infinity]));
    const ids = Int32Array.from([...chosen.filter(() => random.below(100) < share), ...randomIds(random), NO_MEMBER]);
    const removed = Array.from(ids).filter((id) => model.delete(id));
    expectSame(Array.from(ids.subarray(0, sets.removeMany(set, ids, ids.length))), removed);
  };
  const replace = () => {
    const copy = random.below(2) ? sets.copy(set) : algebra.build({ op: 'and', inputs: [set, set, set] });
    sets.free(set);
    set = copy;
  };

  for (let step = 0; step < 120; step++) {
    try {
      random.pick([addMany, addMany, addMany, addEach, addEach, removeMany, removeMany, replace])();
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      refusals++;
    }
    const expected = sorted(model);
    storage.validate();
    expectSame(idsOf(storage, set), expected);
    for (const id of randomIds(random).slice(0, 5)) expect(sets.has(set, id)).toBe(model.has(id));
    for (let i = 0; i < 5 && model.size > 0; i++) {
      const rank = random.below(model.size);
      expect(sets.at(set, rank)).toBe(expected[rank]);
    }
  }
  expect(refusals > 0).toBe(capacityBytes < Infinity);
  sets.free(set);
  settle(storage);
  expect([storage.usedBytes, storage.reservedBytes]).toEqual([0, 0]);
});

test.each([1, 7, 20_011])('popping by rank takes every member once (ids %i apart)', (step) => {
  const random = new Random(step);
  const storage = createStorage();
  const left = Array.from({ length: 20_000 }, (_, i) => i * step);
  const set = setOf(storage, left);
  while (left.length > 0) {
    const rank = random.below(left.length);
    const [id] = left.splice(rank, 1);
    if (storage.sets.at(set, rank) !== id || !storage.sets.remove(set, id)) expect.unreachable(`rank ${rank}`);
    if (left.length === 300) expect(storage.sets.sizeBytes(set)).toBeLessThan(300 * 10);
  }
  storage.validate();
});

test('a set passes 2^24 members, at about a bit each', () => {
  const { sets } = createStorage();
  const set = sets.create();
  const ids = new Int32Array(2 ** 16);
  for (let chunk = 0; chunk < 260; chunk++) {
    for (let i = 0; i < ids.length; i++) ids[i] = chunk * ids.length + i;
    sets.addMany(set, ids, ids.length);
  }
  expect([sets.size(set), sets.at(set, 2 ** 24 + 5), sets.encoding(set)]).toEqual([260 << 16, 2 ** 24 + 5, 'bitmap']);
  expect(sets.sizeBytes(set)).toBeLessThan(sets.size(set) / 7);
});

test('a random pick is uniform over a dense bitmap, a sparse one and a list', () => {
  const storage = createStorage();
  const parts = [
    [30_000, 2],
    [2000, 30],
    [500, 100],
  ];
  const ids = parts.flatMap(([count, step], chunk) =>
    Array.from({ length: count }, (_, i) => 65_536 * chunk + step * i),
  );
  const set = setOf(storage, ids);
  const counts = new Map(ids.map((id) => [id, 0]));
  const seeds = new Random(2);
  const random = new Generator(() => seeds.below(2 ** 32));
  const picksEach = 30;
  for (let i = 0; i < picksEach * ids.length; i++) {
    const id = storage.sets.pick(set, random);
    counts.set(id, counts.get(id)! + 1);
  }
  const chiSquared = [...counts.values()].reduce((sum, count) => sum + (count - picksEach) ** 2 / picksEach, 0);
  expect(Math.abs(chiSquared - ids.length)).toBeLessThan(4 * Math.sqrt(2 * ids.length));
});
