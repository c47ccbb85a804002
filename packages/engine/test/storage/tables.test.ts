import { latin1Of, spanOfLatin1 } from '@setwise/protocol';
import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { FoundKey, KeyBatch, OutOfMemoryError } from '../../src/storage/index.js';
import { createStorage, settle } from './model.js';

test.each([Infinity, 300_000, 500])('a byte table agrees with a Map, in at most %d bytes', (capacityBytes) => {
  const random = new Random(1);
  const storage = createStorage({ capacityBytes });
  const table = storage.createByteTable();
  const model = new Map<string, number>();
  let largest = 0;
  for (const addShare of [90, 2, 70]) {
    for (let step = 0; step < 80_000; step++) {
      const number = random.below(Math.min(30_000, capacityBytes / 10));
      const key = number % 100 === 0 ? '\xff'.repeat(number / 100) : `key:${number}`;
      const id = table.find(spanOfLatin1(key));
      if (id !== (model.get(key) ?? -1)) expect.unreachable(`wrong id for ${key}`);
      try {
        if (random.below(100) < addShare) model.set(key, table.intern(spanOfLatin1(key)));
        else if (model.delete(key)) table.remove(id);
      } catch (error) {
        if (!(error instanceof OutOfMemoryError)) throw error;
      }
      largest = Math.max(largest, model.size);
    }
    expect([table.size, table.idLimit <= largest]).toEqual([model.size, true]);
    expect([...model].filter(([key, id]) => !table.has(id) || latin1Of(table.span(id)) !== key)).toEqual([]);
    storage.validate();
  }
  table.release();
  expect(table.size).toBe(0);
  settle(storage);
  expect([storage.usedBytes, storage.reservedBytes]).toEqual([0, 0]);
});

test('a column holds what was set, and 0 elsewhere', () => {
  const storage = createStorage();
  for (const [column, values] of [
    [storage.createInt32Column(), [1, -1, 2 ** 31 - 1, -(2 ** 31), 5, 6]],
    [storage.createFloat64Column(), [1, 0.1, 2 ** 53, Infinity, 5e-324, -3]],
  ] as const) {
    const indexes = [0, 7, 1_000_000, 8, 4095, 4096];
    indexes.forEach((index, i) => column.set(index, values[i]));
    expect(indexes.map((index) => column.get(index))).toEqual(values);
    expect([1, 9, 500_000, 2_000_000].map((index) => column.get(index))).toEqual([0, 0, 0, 0]);
    column.release();
    column.set(123_456, 0);
    expect([column.get(0), storage.usedBytes]).toEqual([0, 0]);
  }
});

test('a string keeps its bytes as it grows through every size, and seldom moves', () => {
  const storage = createStorage();
  const { strings } = storage;
  let [id, text, moves] = [strings.create(spanOfLatin1('')), '', 0];
  for (let i = 0; text.length < 2_000_000; i++) {
    const suffix = String.fromCharCode(i & 255).repeat(i < 600 ? 1 : 1000);
    const grown = strings.append(id, spanOfLatin1(suffix));
    if (grown !== id) moves++;
    [id, text] = [grown, text + suffix];
    if (i < 600)
      expect([id, strings.create(spanOfLatin1(text))].map((s) => latin1Of(strings.span(s)))).toEqual([text, text]);
  }
  id = strings.append(id, strings.span(id));
  expect(latin1Of(strings.span(id)) === text + text).toBe(true);
  expect(moves).toBeLessThan(40);
  storage.validate();
});

test('a key that was found ahead of time is looked up again after a removal, and in another table', () => {
  const storage = createStorage();
  const [table, other] = [storage.createByteTable(), storage.createByteTable()];
  const key = spanOfLatin1('key');
  for (const text of ['kept', 'key']) table.intern(spanOfLatin1(text));
  other.intern(key);
  const batch = new KeyBatch();
  batch.add(key.start, key.end);
  table.lookAhead(key.bytes, batch);
  const found = new FoundKey(key.bytes, key.start, key.end, batch.hashes[0], batch.ids[0], table, table.removals);
  expect([table.find(found), other.find(found)]).toEqual([1, 0]);
  table.remove(1);
  expect(table.intern(spanOfLatin1('takes its id'))).toBe(1);
  expect([table.find(found), table.intern(found), table.find(key)]).toEqual([-1, 2, 2]);
});
