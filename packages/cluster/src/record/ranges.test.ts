import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { countSlots, type SlotRange, slotsIn, withoutSlots, withSlots } from './ranges.js';

test('ranges hold the slots that a plain set holds, and no two of them touch', () => {
  const random = new Random(1);
  const model = new Set<number>();
  let ranges: SlotRange[] = [];
  for (let step = 0; step < 500; step++) {
    const slots = Array.from({ length: random.below(12) }, () => random.below(40));
    const adds = random.chance(0.5);
    ranges = (adds ? withSlots : withoutSlots)(ranges, slots);
    for (const slot of slots) model[adds ? 'add' : 'delete'](slot);
    expect(slotsIn(ranges)).toEqual([...model].sort((a, b) => a - b));
    expect(countSlots(ranges)).toBe(model.size);
    expect(ranges).toHaveLength([...model].filter((slot) => !model.has(slot - 1)).length);
  }
});
