import { expect, test } from 'vitest';
import type { Formula } from '../../src/storage/index.js';
import { checkAlgebra, createStorage, expectSame, idsOf, setOf } from './model.js';

const range = (length: number, step = 1) => Array.from({ length }, (_, i) => i * step);

test.each(range(10))('random formulas agree with plain sets (seed %i)', (seed) => checkAlgebra(seed));

test('a union, a difference and an intersection take 100,000 inputs', () => {
  const storage = createStorage();
  const inputs = range(100_000).map((i) => setOf(storage, [3 * i, 1]));
  const all = setOf(storage, range(300_000));
  expect(storage.algebra.count({ op: 'or', inputs })).toBe(100_001);
  expect(storage.algebra.count({ op: 'not', inputs: [all, ...inputs] })).toBe(199_999);
  expect(idsOf(storage, { op: 'and', inputs })).toEqual([1]);
});

test('a tiny set against a union of huge ones builds nothing huge', () => {
  const fill = (capacityBytes?: number) => {
    const storage = createStorage({ capacityBytes });
    const huge: Formula = { op: 'or', inputs: [9001, 9002].map((step) => setOf(storage, range(100_000, step))) };
    return { storage, formula: { op: 'and', inputs: [huge, setOf(storage, [5, 9001, 18_004])] } as const };
  };
  const { storage, formula } = fill(fill().storage.usedBytes + 20_000);
  expectSame(idsOf(storage, formula), [9001, 18_004]);
  expect(storage.algebra.count(formula)).toBe(2);
});

test('the cursor after the highest id is the end', () => {
  const storage = createStorage();
  expect(idsOf(storage, setOf(storage, [2 ** 31 - 1]), 1)).toEqual([2 ** 31 - 1]);
});
