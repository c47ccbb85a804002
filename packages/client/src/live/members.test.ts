import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { MemberTable } from './members.js';

test('through seeded churn, every snapshot stays equal to the plain set of its moment', () => {
  const random = new Random(9);
  const table = new MemberTable();
  const model = new Set<string>();
  const moments = Array.from({ length: 120 }, () => {
    const share = random.pick([0, 0.001, 0.1, 0.95]);
    const removed = [...model].filter(() => random.chance(share));
    const drawn = Array.from({ length: random.pick([1, 50, 5000]) }, () => `${random.below(30_000)}`);
    const added = [...new Set(drawn)].filter((member) => !model.has(member));
    table.remove(removed);
    table.add(added);
    for (const member of removed) model.delete(member);
    for (const member of added) model.add(member);
    return { snapshot: table.snapshot(), wanted: [...model] };
  });
  for (const { snapshot, wanted } of moments) {
    const start = random.below(wanted.length + 2);
    expect([snapshot.length, [...snapshot].join()]).toEqual([wanted.length, wanted.join()]);
    expect(snapshot.slice(start, start + 1500).join()).toBe(wanted.slice(start, start + 1500).join());
  }
});

test('bytes are told apart by their content, and from text', () => {
  const table = new MemberTable();
  table.add([Uint8Array.of(255), Uint8Array.of(254), '/w==']);
  table.remove([Uint8Array.of(255)]);
  expect([...table.snapshot()]).toEqual([Uint8Array.of(254), '/w==']);
});
