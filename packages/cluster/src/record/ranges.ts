/** The first slot and the last. */
export type SlotRange = readonly [number, number];

export function slotsIn(ranges: readonly SlotRange[]): number[] {
  const slots: number[] = [];
  for (const [first, last] of ranges) for (let slot = first; slot <= last; slot++) slots.push(slot);
  return slots;
}

export const countSlots = (ranges: readonly SlotRange[]): number =>
  ranges.reduce((sum, [first, last]) => sum + last - first + 1, 0);

export const hasSlot = (ranges: readonly SlotRange[], slot: number): boolean =>
  ranges.some(([first, last]) => first <= slot && slot <= last);

/** The result is in order, and no two of its ranges touch. */
export function withSlots(ranges: readonly SlotRange[], slots: readonly number[]): SlotRange[] {
  const all = [...ranges, ...slots.map((slot): SlotRange => [slot, slot])].sort((a, b) => a[0] - b[0]);
  const joined: [number, number][] = [];
  for (const [first, last] of all) {
    const previous = joined.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else joined.push([first, last]);
  }
  return joined;
}

export function withoutSlots(ranges: readonly SlotRange[], slots: readonly number[]): SlotRange[] {
  const removed = slots.toSorted((a, b) => a - b);
  const kept: SlotRange[] = [];
  for (const [first, last] of ranges) {
    let next = first;
    for (const slot of removed) {
      if (slot < next || slot > last) continue;
      if (slot > next) kept.push([next, slot - 1]);
      next = slot + 1;
    }
    if (next <= last) kept.push([next, last]);
  }
  return kept;
}
