import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Backlog } from './backlog.js';

test('it holds the last bytes of the stream, however its capacity changes', () => {
  const appends = fc.array(
    fc.tuple(fc.uint8Array({ maxLength: 40, size: 'max' }), fc.constantFrom(1, 30, 30, 30, 100)),
  );
  const property = fc.property(appends, (steps) => {
    const backlog = new Backlog();
    let model: number[] = [];
    for (const [bytes, capacityBytes] of steps) {
      backlog.append(bytes, capacityBytes);
      model = [...model, ...bytes].slice(-capacityBytes);
      expect(backlog.length).toBe(model.length);
      for (const count of [0, model.length >> 1, model.length]) {
        expect([...Buffer.concat(backlog.last(count))]).toEqual(model.slice(model.length - count));
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
