import fc from 'fast-check';
import { expect, test } from 'vitest';
import { guard, unguard } from './formula-guard.js';

test('no guarded cell starts a formula, and guarding is undone exactly', () => {
  const cell = fc.string({ unit: fc.constantFrom(...`'=+-@ \t\r\na1`), maxLength: 4 });
  fc.assert(
    fc.property(cell, (text) => {
      expect(guard(text)).not.toMatch(/^[\t\r]|^\s*[=+\-@]/);
      expect(unguard(guard(text))).toBe(text);
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test('ordinary text is left alone', () => expect(["'tis", 'a=b', '007'].map(guard)).toEqual(["'tis", 'a=b', '007']));
