import { latin1Of, spanOfLatin1 } from '@setwise/protocol';
import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { NO_MEMBER } from '../../src/storage/index.js';
import { createStorage, expectSame, intern, membersOf, setOf, settle } from './model.js';

test('only a canonical decimal below 0xe0000000 is its own id', () => {
  const storage = createStorage();
  const own = ['0', '7', '999999999', '1000000000', '2147483647', '2147483648', '3758096383'];
  const stored = ['', '07', '00', '+7', '-0', '-7', '7 ', '1.0', '/', ':', '123456789x', '3758096384', '4294967303'];
  for (const member of [...own, ...stored]) {
    const id = intern(storage, member);
    expect(latin1Of(storage.members.span(id))).toBe(member);
    expect(storage.members.integerOf(id)).toBe(own.includes(member) ? Number(member) : -1);
    if (String(parseInt(member)) === member) expect(storage.members.internInteger(Number(member))).toBe(id);
  }
});

test('members that no set holds are forgotten, and their memory goes back', () => {
  const storage = createStorage();
  const ids = Array.from({ length: 50_000 }, (_, i) => intern(storage, `member:${i}`));
  const [all, kept] = [setOf(storage, ids), setOf(storage, ids.slice(0, 10))];
  storage.sets.free(all);
  settle(storage);
  expect(storage.members.find(spanOfLatin1('member:9'))).toBe(ids[9]);
  expect(storage.members.find(spanOfLatin1('member:10'))).toBe(NO_MEMBER);
  expect(intern(storage, 'next')).toBe(ids[10]);
  storage.sets.free(kept);
  settle(storage);
  expect([storage.usedBytes, storage.reservedBytes]).toEqual([0, 0]);
});

test('a slice of the sweep takes fewer members when they are long', () => {
  const storage = createStorage();
  const ids = Array.from({ length: 300 }, (_, i) => intern(storage, String(i).padEnd(50_000, 'x')));
  storage.sets.free(setOf(storage, ids));
  storage.maintain();
  expect(storage.members.entryCount).toBeGreaterThan(290);
  settle(storage);
  expect(storage.members.entryCount).toBe(0);
});

test('a set that churns stays the same size', () => {
  const storage = createStorage();
  const set = storage.sets.create();
  const usedBytes = [];
  for (let i = 0; i < 200_000; i++) {
    storage.sets.add(set, intern(storage, `session:${i}`));
    storage.sets.remove(set, storage.members.find(spanOfLatin1(`session:${i - 10_000}`)));
    if (i % 500 === 0) storage.maintain();
    if (i % 500 === 0) usedBytes.push(storage.usedBytes);
  }
  expect(Math.max(...usedBytes)).toBeLessThan(2 * usedBytes[20]);
});

test.each([1, 2, 3])('no held member is lost, whatever happens between slices (seed %i)', (seed) => {
  const random = new Random(seed);
  const storage = createStorage();
  const { sets, algebra } = storage;
  const someMembers = (length: number) => Array.from({ length }, () => `m${random.below(200_000)}`);
  const create = (members: string[]) => ({
    set: setOf(
      storage,
      members.map((member) => intern(storage, member)),
    ),
    model: new Set(members),
  });
  // The many sets between the two halves make each marking take several slices.
  const held = Array.from({ length: 6 }, () => create(someMembers(3000)));
  const padding = Array.from({ length: 30_000 }, () => sets.create());
  held.push(...Array.from({ length: 6 }, () => create(someMembers(3000))));
  for (const set of padding.splice(1)) sets.free(set);

  let busySlices = 0;
  for (let step = 0; step < 400; step++) {
    const [index, other] = [random.below(held.length), random.pick(held)];
    const { set, model } = held[index];
    const action = random.below(4);
    if (action === 0) {
      for (const member of [...model].slice(0, 50)) {
        const id = storage.members.find(spanOfLatin1(member));
        sets.remove(set, id);
        model.delete(member);
        sets.add(other.set, id);
        other.model.add(member);
      }
    } else {
      if (action === 1) held[index] = create(someMembers(random.pick([10, 6000])));
      else
        held[index] = { model, set: action === 2 ? sets.copy(set) : algebra.build({ op: 'or', inputs: [set, set] }) };
      sets.free(set);
    }
    if (storage.maintain()) busySlices++;
    if (step % 20 === 0) storage.validate();
  }
  expect(busySlices).toBeGreaterThan(100);
  settle(storage);
  for (const { set, model } of held) expectSame(membersOf(storage, set).sort(), [...model].sort());
});
