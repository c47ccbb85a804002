import { latin1Of, spanOfLatin1 } from '@setwise/protocol';
import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { OutOfMemoryError, type SortedSetId, type Storage } from '../../src/storage/index.js';
import { createStorage, expectSame, intern, settle } from './model.js';

type Model = Map<string, number>;

const SCORES = [0, 1, -1, 1.5, -1.5, 1 + 2 ** -52, -1 - 2 ** -52, 1 + 2 ** -21, 5e-324, -5e-324, Infinity, -Infinity];
const NAMES = [
  (n: number) => `${n}`,
  (n: number) => `${n}`,
  (n: number) => `${2 ** 31 - 2000 + n}`,
  (n: number) => `${n * 10 ** (n % 7)}`,
  (n: number) => `${n}x`,
];

const inOrder = (model: Model) => [...model].sort(([a, x], [b, y]) => (x === y ? (a < b ? -1 : 1) : x < y ? -1 : 1));

function setAll(storage: Storage, zset: SortedSetId, entries: Model) {
  const ids = Int32Array.from(entries.keys(), (member) => intern(storage, member));
  return storage.sortedSets.setMany(zset, ids, Float64Array.from(entries.values()), ids.length);
}

function expectModel(storage: Storage, zset: SortedSetId, model: Model, random: Random) {
  const { sortedSets, members } = storage;
  const expected = inOrder(model);
  const ids = new Int32Array(sortedSets.size(zset));
  const scores = new Float64Array(ids.length);
  sortedSets.read(zset, 0, ids.length, ids, scores);
  expectSame(Array.from(ids, (id, i) => [latin1Of(members.span(id)), scores[i]]).flat(), expected.flat());
  const rank = random.below(ids.length);
  if (ids.length > 0) expect(sortedSets.rank(zset, ids[rank])).toBe(rank);
  const bound = random.pick(SCORES);
  expect(sortedSets.countBelowScore(zset, bound, false)).toBe(scores.filter((score) => score < bound).length);
  expect(sortedSets.countBelowScore(zset, bound, true)).toBe(scores.filter((score) => score <= bound).length);
}

/** Makes random edits to a few sorted sets and their copies, and answers how many ran out of memory. */
function checkEdits(seed: number, counts: number[], capacityBytes?: number) {
  const random = new Random(seed);
  const storage = createStorage({ capacityBytes });
  const { sortedSets, members } = storage;
  const models = new Map([[sortedSets.create(), new Map() as Model]]);
  let failures = 0;
  for (let step = 0; step < 70; step++) {
    const [zset, model] = random.pick([...models]);
    const [nameOf, count] = [random.pick(NAMES), random.pick(counts)];
    const names = Array.from({ length: count }, () => nameOf(random.below(2 * count)));
    const action = random.below(10);
    try {
      if (action < 5) {
        const entries = new Map(names.map((name) => [name, random.below(2) ? random.pick(SCORES) : random.below(99)]));
        expect(setAll(storage, zset, entries)).toBe([...entries.keys()].filter((name) => !model.has(name)).length);
        for (const [name, score] of entries) model.set(name, score);
      } else if (action < 8) {
        const doomed = action === 5 ? [...model.keys()].filter(() => random.below(8) > 0) : names;
        const ids = Int32Array.from(doomed, (name) => members.find(spanOfLatin1(name)));
        expect(sortedSets.removeMany(zset, ids, ids.length)).toBe(doomed.filter((name) => model.delete(name)).length);
      } else if (models.size < 3) {
        models.set(sortedSets.copy(zset), new Map(model));
      } else {
        sortedSets.free(zset);
        models.delete(zset);
      }
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      failures++;
    }
    storage.maintain();
    if (models.has(zset)) expectModel(storage, zset, model, random);
    if (step % 35 === 34) storage.validate();
  }
  for (const [zset, model] of models) {
    expectModel(storage, zset, model, random);
    sortedSets.free(zset);
  }
  settle(storage);
  storage.validate();
  expect(storage.usedBytes).toBe(createStorage().usedBytes);
  return failures;
}

test.each([1, 2, 3])('small sorted sets and their copies agree with a model (seed %i)', (seed) => {
  checkEdits(seed, [1, 1, 3, 20, 60]);
});

test.each([1, 2])('columns and their copies agree with a model (seed %i)', (seed) => {
  checkEdits(seed, [1, 5, 200, 2000]);
});

test.each([3000, 9000, 70_000, 130_000, 200_000])('an edit that does not fit in %i bytes changes nothing', (bytes) => {
  expect(checkEdits(bytes, bytes < 10_000 ? [1, 20, 150] : [1, 200, 2000], bytes)).toBeGreaterThan(0);
});

test('members with equal scores are counted by their bytes', () => {
  const storage = createStorage();
  const zset = storage.sortedSets.create();
  const names = ['', ...Array.from({ length: 500 }, (_, n) => NAMES[n % NAMES.length](n))];
  setAll(storage, zset, new Map(names.map((name) => [name, 0])));
  for (const text of ['', '0', '1', '10', '14x', '2147481650', '5', 'z']) {
    const countBelow = (orEqual: boolean) => storage.sortedSets.countBelowText(zset, spanOfLatin1(text), orEqual);
    expect(countBelow(false)).toBe(new Set(names.filter((name) => name < text)).size);
    expect(countBelow(true)).toBe(new Set(names.filter((name) => name <= text)).size);
  }
});

test('a sorted set takes 16 bytes for one member, and under 21 bytes a member for a run of integers', () => {
  const { sortedSets } = createStorage();
  const zset = sortedSets.create();
  const add = (id, score) => sortedSets.setMany(zset, Int32Array.of(id), Float64Array.of(score), 1);
  add(0, 1);
  expect(sortedSets.sizeBytes(zset)).toBe(16);
  for (let id = 1; id < 40_960; id++) add(id, (id * 7919) % 500);
  expect(sortedSets.scoresOf(zset).dense.length).toBe(10);
  expect(sortedSets.sizeBytes(zset) / 40_960).toBeLessThan(21);
});
