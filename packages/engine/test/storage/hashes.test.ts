import { latin1Of, spanOfLatin1 } from '@setwise/protocol';
import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { OutOfMemoryError } from '../../src/storage/index.js';
import { createStorage, expectSame, intern, settle } from './model.js';

function write(storage, hash, pairs) {
  const fields = Int32Array.from(pairs, ([field]) => intern(storage, field));
  return storage.hashes.write(hash, { fields, valueAt: (index) => spanOfLatin1(pairs[index][1]) });
}

function entriesOf(storage, hash) {
  const entries = [];
  storage.hashes.visit(hash, 0, Infinity, (field, bytes, start, end) => {
    entries.push(`${latin1Of(storage.members.span(field))}=${latin1Of({ bytes, start, end })}`);
  });
  return entries;
}

test.each([
  { fieldCount: 12, longest: 64, capacityBytes: Infinity },
  { fieldCount: 12, longest: 70, capacityBytes: 1700 },
  { fieldCount: 400, longest: 64, capacityBytes: 40_000 },
  { fieldCount: 1500, longest: 9, capacityBytes: Infinity },
  { fieldCount: 1500, longest: 300, capacityBytes: 150_000 },
])('hashes and their copies agree with maps: %o', ({ fieldCount, longest, capacityBytes }) => {
  const random = new Random(fieldCount + longest);
  const storage = createStorage({ capacityBytes });
  const { hashes, members } = storage;
  const held = [{ hash: hashes.create(), model: new Map() }];
  const someField = () => {
    const number = random.below(fieldCount);
    return number % 2 ? `f${number}` : `${number}`;
  };
  let refusals = 0;
  for (let step = 0; step < 250; step++) {
    const { hash, model } = random.pick(held);
    const set = () => {
      const length = random.pick([1, 2, fieldCount >> 2]);
      const pairs = Array.from({ length }, () => [
        someField(),
        `${step}`.repeat(longest).slice(0, random.below(longest + 1)),
      ]);
      const formerSize = model.size;
      const added = write(storage, hash, pairs);
      for (const [field, value] of pairs) model.set(field, value);
      expect(added).toBe(model.size - formerSize);
    };
    const remove = () => {
      const names = Array.from({ length: random.pick([1, 3, fieldCount]) }, someField);
      const fields = Int32Array.from(names, (name) => members.find(spanOfLatin1(name)));
      const removed = fields.subarray(0, hashes.removeMany(hash, fields));
      const expected = names.filter((name) => model.delete(name));
      expectSame(
        Array.from(removed, (field) => latin1Of(members.span(field))),
        expected,
      );
    };
    const copy = () => held.push({ hash: hashes.copy(hash), model: new Map(model) });
    try {
      random.pick([set, set, set, remove, copy])();
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      refusals++;
    }
    if (held.length > 3) hashes.free(held.splice(random.below(held.length), 1)[0].hash);
    storage.maintain();

    const checked = random.pick(held);
    const actual = entriesOf(storage, checked.hash);
    const expected = [...checked.model].map((pair) => pair.join('='));
    if (hashes.isSmall(checked.hash)) expectSame(actual, expected);
    else expectSame(actual.sort(), expected.sort());
    const name = someField();
    const value = hashes.get(checked.hash, members.find(spanOfLatin1(name)));
    expect(value && latin1Of(value)).toBe(checked.model.get(name));
    if (step % 25 === 0) storage.validate();
  }
  expect(refusals > 0).toBe(capacityBytes < Infinity);
  for (const { hash } of held) hashes.free(hash);
  settle(storage);
  storage.validate();
  expect([members.entryCount, hashes.count]).toEqual([0, 0]);
  expect(storage.usedBytes).toBe(0);
});

test('a hash is one block up to 512 fields of 64 bytes', () => {
  const storage = createStorage();
  const isSmallWith = (count, length) => {
    const hash = storage.hashes.create();
    for (let i = 0; i < count; i++) write(storage, hash, [[`${i}`, 'v'.repeat(length)]]);
    return storage.hashes.isSmall(hash);
  };
  expect([isSmallWith(512, 64), isSmallWith(513, 1), isSmallWith(1, 65)]).toEqual([true, false, false]);
});

test('a large hash is copied and edited for little memory, keeps its fields from the collector, and is freed in slices', () => {
  const storage = createStorage();
  const { hashes } = storage;
  const hash = hashes.create();
  write(
    storage,
    hash,
    Array.from({ length: 30_000 }, (_, i) => [`f${i}`, `v${i}`]),
  );
  const before = storage.usedBytes;
  const copy = hashes.copy(hash);
  write(storage, copy, [['f7', 'changed']]);
  expect(storage.usedBytes - before).toBeLessThan(4000);
  const valuesOfF7 = [hash, copy].map((it) => latin1Of(hashes.get(it, intern(storage, 'f7'))));
  expect(valuesOfF7).toEqual(['v7', 'changed']);

  hashes.free(hash);
  intern(storage, 'held by nothing');
  for (let i = 0; i < 100; i++) settle(storage);
  expect(storage.members.entryCount).toBe(30_000);
  const held = storage.usedBytes;
  hashes.free(copy);
  expect(storage.usedBytes).toBeGreaterThan(held - 1000);
  settle(storage);
  expect(storage.usedBytes).toBe(0);
});
