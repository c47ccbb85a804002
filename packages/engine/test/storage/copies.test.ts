import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { Heap } from '../../src/storage/memory/heap.js';
import { NO_DEADLINE, OutOfMemoryError } from '../../src/storage/index.js';
import { TreeNodes } from '../../src/storage/trees/tree-nodes.js';
import { Tree } from '../../src/storage/trees/tree.js';
import { createStorage, expectSame, idsOf, randomIds, setOf, settle, sorted } from './model.js';

/** Tells whether the step was refused for want of memory. */
function isRefused(step) {
  try {
    step();
    return false;
  } catch (error) {
    if (!(error instanceof OutOfMemoryError)) throw error;
    return true;
  }
}

test.each([Infinity, 40_000])('copies of a set never see each other change, in at most %d bytes', (capacityBytes) => {
  const random = new Random(7);
  const storage = createStorage({ capacityBytes });
  const { sets } = storage;
  const held = [{ set: sets.create(), model: new Set<number>() }];
  let refusals = 0;
  for (let step = 0; step < 150; step++) {
    const { set, model } = random.pick(held);
    const add = () => {
      const ids = randomIds(random);
      sets.addMany(set, Int32Array.from(ids), ids.length);
      for (const id of ids) model.add(id);
    };
    const remove = () => {
      const share = random.pick([1, 50, 99]);
      const ids = [...model].filter(() => random.below(100) < share);
      sets.removeMany(set, Int32Array.from(ids), ids.length);
      for (const id of ids) model.delete(id);
    };
    const copy = () => held.push({ set: sets.copy(set), model: new Set(model) });
    refusals += Number(isRefused(random.pick([add, add, remove, copy])));
    if (held.length > 4) sets.free(held.splice(random.below(held.length), 1)[0].set);
    for (const it of held) expectSame(idsOf(storage, it.set), sorted(it.model));
  }
  storage.validate();
  expect(refusals > 0).toBe(capacityBytes < Infinity);
  for (const { set } of held) sets.free(set);
  settle(storage);
  expect(storage.usedBytes).toBe(0);
});

test('a copy of a large set takes no memory, and a write to it only a leaf and the directory', () => {
  const storage = createStorage();
  const set = setOf(
    storage,
    Array.from({ length: 200_000 }, (_, i) => 1000 * i),
  );
  const before = storage.usedBytes;
  const copy = storage.sets.copy(set);
  expect(storage.usedBytes).toBe(before);
  storage.sets.remove(copy, 1000);
  expect(storage.usedBytes - before).toBeLessThan(before / 50);
  expect([storage.sets.has(set, 1000), storage.sets.has(copy, 1000)]).toEqual([true, false]);
});

test.each([Infinity, 150_000])(
  'a tree and its copies agree with sorted arrays, in at most %d bytes',
  (capacityBytes) => {
    const random = new Random(3);
    const heap = new Heap(capacityBytes);
    const nodes = new TreeNodes(heap, { entryWords: 2, keyWords: 1, lead: { word: 0 } });
    const held = [{ tree: new Tree(nodes), model: new Set<number>() }];
    let refusals = 0;
    for (let step = 0; step < 40; step++) {
      const { tree, model } = random.pick(held);
      const isGrowing = step < 25;
      const [start, width] = random.pick([
        [0, 40_000],
        [random.below(40_000), 3000],
      ]);
      for (let i = 0; i < (isGrowing ? 6000 : 30_000); i++) {
        const key = start + random.below(width);
        const entry = Int32Array.of(key, -key);
        if (model.has(key) === isGrowing) continue;
        if (isRefused(() => (isGrowing ? tree.insert(entry) : tree.remove(entry)))) refusals++;
        else if (!model.delete(key)) model.add(key);
      }
      if (step % 4 === 3) isRefused(() => held.push({ tree: new Tree(nodes, tree.copy()), model: new Set(model) }));
      if (held.length > 3) held.splice(random.below(held.length), 1)[0].tree.free();
      const checked = random.pick(held);
      const values = Array.from({ length: checked.tree.size }, (_, rank) => {
        checked.tree.seek(rank);
        return 0 - checked.tree.words[checked.tree.at + 1];
      });
      expectSame(values, sorted(checked.model));
      if (step % 5 === 0) checked.tree.validate();
    }
    expect(refusals > 0).toBe(capacityBytes < Infinity);
    for (const { tree } of held) tree.free();
    expect([heap.usedBytes, heap.hasSharedBlocks]).toEqual([0, false]);
  },
);

test.each([
  [3, Infinity],
  [2000, Infinity],
  [2000, 40_000],
])('the deadlines of %i members and their copies agree with maps, in at most %d bytes', (universe, capacityBytes) => {
  const random = new Random(universe);
  const storage = createStorage({ capacityBytes });
  const held = [{ deadlines: storage.memberDeadlines(), model: new Map<number, number>() }];
  const someTime = () => 2 ** 40 - 50 + random.below(100);
  let refusals = 0;
  for (let step = 0; step < 400; step++) {
    const { deadlines, model } = random.pick(held);
    const members = Int32Array.from({ length: random.pick([1, 1, universe >> 3]) }, () => random.below(universe) - 9);
    const deadlineMs = random.below(3) === 0 ? NO_DEADLINE : someTime();
    if (isRefused(() => deadlines.setAll(members, deadlineMs))) refusals++;
    else for (const id of members) void (deadlineMs === NO_DEADLINE ? model.delete(id) : model.set(id, deadlineMs));
    if (step % 10 === 0) isRefused(() => held.push({ deadlines: deadlines.copy(), model: new Map(model) }));
    if (held.length > 3) held.splice(random.below(held.length), 1)[0].deadlines.release();

    const checked = random.pick(held);
    const ids = sorted(checked.model.keys());
    const nowMs = someTime();
    expectSame(
      [...checked.deadlines].flat(),
      ids.flatMap((id) => [id, checked.model.get(id)]),
    );
    expectSame(
      sorted(checked.deadlines.expired(nowMs)),
      ids.filter((id) => checked.model.get(id) < nowMs),
    );
    expect(checked.deadlines.earliestMs).toBe(Math.min(...checked.model.values()));
  }
  expect(refusals > 0).toBe(capacityBytes < Infinity);
  for (const { deadlines } of held) deadlines.release();
  expect(storage.usedBytes).toBe(0);
});
