import { quoteKey } from '@setwise/protocol/internal';
import { Setwise } from '@setwise/engine';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { takes } from './algebra.js';
import { keysOf } from './tokens.js';

const KEYS = ['in-stock', '-', 'a "b" & c', '$1'];

/** Member `n` is in the keys that the bits of `n` pick. */
const MEMBERS = Array.from({ length: 2 ** KEYS.length }, (_, n) => n);
const keysHolding = (n: number) => KEYS.filter((_, bit) => n & (1 << bit));
const db = new Setwise();
for (const n of MEMBERS) for (const key of keysHolding(n)) db.sadd(key, n);
const resultOf = (expression: string) => MEMBERS.filter((n) => db.has(expression, n));

const { expression } = fc.letrec<{ expression: string }>((tie) => ({
  expression: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(...KEYS).map(quoteKey),
    tie('expression').map((inner) => `(${inner})`),
    fc.tuple(tie('expression'), fc.constantFrom('&', ' | ', ' - ', '^'), tie('expression')).map((it) => it.join('')),
  ),
}));

test('the regions that are shaded are those that the engine takes', () => {
  const property = fc.property(expression, (text) => {
    expect(MEMBERS.filter((n) => takes(text, keysHolding(n)))).toEqual(resultOf(text));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('any key, once quoted, means itself to the page and to the engine', () => {
  const unit = fc.oneof(fc.constantFrom(...'-$1 "\\&|^()\n'), fc.string({ unit: 'binary', maxLength: 1 }));
  const property = fc.property(fc.string({ unit, maxLength: 4 }), (key) => {
    expect(keysOf(quoteKey(key))).toEqual([key]);
    expect(db.call('COMMAND', 'GETKEYS', 'SQ.COUNT', quoteKey(key))).toEqual([key]);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
