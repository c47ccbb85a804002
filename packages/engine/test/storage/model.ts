import { latin1Of, spanOfLatin1 } from '@setwise/protocol';
import { Random } from '@setwise/testing';
import { expect } from 'vitest';
import { EMPTY_SET, Storage, type Formula, type Kernel, type SetId } from '../../src/storage/index.js';

export function createStorage(options: { kernel?: Kernel; capacityBytes?: number } = {}) {
  const random = new Random(1);
  return new Storage({ randomUint32: () => random.below(2 ** 32), ...options });
}

export function settle(storage: Storage) {
  for (let idleSlices = 0; idleSlices < 20;) idleSlices = storage.maintain() ? 0 : idleSlices + 1;
}

export const intern = (storage: Storage, member: string) => storage.members.intern(spanOfLatin1(member));

export function setOf(storage: Storage, ids: Iterable<number>): SetId {
  const array = Int32Array.from(ids);
  const set = storage.sets.create();
  storage.sets.addMany(set, array, array.length);
  return set;
}

export function idsOf(storage: Storage, formula: Formula, pageSize = 50_000): number[] {
  const page = new Int32Array(pageSize);
  const ids: number[] = [];
  for (let cursor = 0; ; cursor = storage.algebra.cursorAfter(ids.at(-1)!)) {
    const count = storage.algebra.read(formula, cursor, page, pageSize);
    for (let i = 0; i < count; i++) ids.push(page[i]);
    if (count < pageSize) return ids;
  }
}

export const membersOf = (storage: Storage, set: SetId) =>
  idsOf(storage, set).map((id) => latin1Of(storage.members.span(id)));

export const sorted = (ids: Iterable<number>) => Array.from(Int32Array.from(ids).sort());

/** `toEqual` is slow on long arrays, so it only explains a difference. */
export function expectSame(actual: readonly unknown[], expected: readonly unknown[]) {
  if (actual.length !== expected.length || actual.some((value, i) => value !== expected[i])) {
    expect(actual).toEqual(expected);
  }
}

const LOWEST = -(2 ** 31);
const STARTS = [0, 0, 0, 65536 - 700, 3 * 65536, LOWEST, 2 ** 31 - 65536];
const WIDTHS = [40, 1500, 4000, 65536, 65536, 300_000, 20_000_000, 2 ** 32];
const COUNTS = [1, 5, 17, 40, 300, 511, 1024, 1025, 2500, 9000];

/** Integer ids from ranges that overlap often, reach both ends of the id space, and give every kind of leaf. */
export function randomIds(random: Random): number[] {
  const [start, width] = [random.pick(STARTS), random.pick(WIDTHS)];
  const step = random.pick([1, 1, 1, 4099]);
  return Array.from({ length: random.pick(COUNTS) }, () => (start + step * random.below(width / step)) | 0).filter(
    (id) => id >> 29 !== -1,
  );
}

function randomFormula(random: Random, sets: readonly SetId[], depth: number): Formula {
  if (depth === 0) return random.pick(sets);
  const length = random.pick([1, 2, 2, 2, 2, 3, 3, 7]);
  const inputs = Array.from({ length }, () => randomFormula(random, sets, random.below(depth)));
  return { op: random.pick(['and', 'or', 'not', 'xor'] as const), inputs };
}

function evaluate(formula: Formula, models: Map<SetId, Set<number>>): Set<number> {
  if (typeof formula === 'number') return models.get(formula)!;
  const [first, ...others] = formula.inputs.map((input) => evaluate(input, models));
  const result = new Set(first);
  for (const other of others) {
    for (const id of formula.op === 'and' ? result : other) {
      if (formula.op === 'or') result.add(id);
      else if (formula.op === 'not') result.delete(id);
      else if (formula.op === 'xor' && !result.delete(id)) result.add(id);
      else if (formula.op === 'and' && !other.has(id)) result.delete(id);
    }
  }
  return result;
}

/** Checks every question of the algebra against plain sets, for random formulas over random sets. */
export function checkAlgebra(seed: number, kernel?: Kernel) {
  const random = new Random(seed);
  const storage = createStorage({ kernel });
  const { sets, algebra } = storage;
  const models = new Map([[EMPTY_SET, new Set<number>()]]);
  for (let i = 0; i < 10; i++) {
    const ids = Array.from({ length: 1 + random.below(4) }, () => randomIds(random)).flat();
    models.set(setOf(storage, ids), new Set(ids));
  }
  const all = [...models.keys()];
  for (let round = 0; round < 30; round++) {
    const formula = randomFormula(random, all, 1 + random.below(3));
    const model = evaluate(formula, models);
    const expected = sorted(model);
    const usedBytes = storage.usedBytes;
    const limit = 1 + random.below(model.size + 5);
    expect(algebra.count(formula)).toBe(model.size);
    expect(algebra.count(formula, limit)).toBe(Math.min(limit, model.size));
    expectSame(idsOf(storage, formula, 1 + (model.size >> random.below(4))), expected);
    for (const id of [...randomIds(random).slice(0, 5), ...expected.slice(0, 3)]) {
      expect(algebra.has(formula, id)).toBe(model.has(id));
    }
    expect(storage.usedBytes).toBe(usedBytes);

    const built = algebra.build(formula);
    expect(sets.size(built)).toBe(model.size);
    expectSame(idsOf(storage, built), expected);
    const rank = random.below(model.size);
    if (model.size > 0) expect(sets.at(built, rank)).toBe(expected[rank]);
    const counts = new Float64Array(all.length);
    algebra.countEach(built, Int32Array.from(all), all.length, counts);
    expect([...counts]).toEqual(all.map((set) => [...models.get(set)!].filter((id) => model.has(id)).length));
    // Results become inputs too, because their leaves are cut differently.
    models.set(built, model);
    if (round % 5 === 0) all[1 + random.below(all.length - 1)] = built;
  }
  storage.validate();
}
