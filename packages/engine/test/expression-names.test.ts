import { spanOf, textOf } from '@setwise/protocol';
import { namesIn, quoteKey } from '@setwise/protocol/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseExpression } from '../src/query/expressions/parser.js';

const PLACEHOLDERS = ['a b', 'now', '30d', '7'];
const name = fc.constantFrom(...'a in any atleast >= 30d now é-x "q\\"(" "-" $1 $3'.split(' '), '"\t"');
const value = fc.constantFrom('1', '$4', '"2"', 'now', 'now - 30d', '$2 - $3', '2026-01-01 + 1h - 2s');
const range = fc.constantFrom('1..2', '$4..$2 - 1d', 'now..7', '"1..now" - 1d');
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 4 },
    name,
    fc.tuple(name, fc.constantFrom('<', '>=', '!='), value).map((parts) => parts.join(' ')),
    fc.tuple(name, range).map((parts) => parts.join(' in ')),
    fc.array(name, { minLength: 1, maxLength: 3 }).map((patterns) => `any(${patterns})`),
    fc.array(tie('expression'), { minLength: 1, maxLength: 3 }).map((inputs) => `atleast (2,${inputs})`),
    tie('expression').map((inner) => `(${inner})`),
    fc.tuple(tie('expression'), fc.constantFrom('&', ' | ', ' - ', '^'), tie('expression')).map((it) => it.join('')),
  ),
}));

test('the names that clients find in an expression are those that the engine reads', () => {
  fc.assert(
    fc.property(expression, (text) => {
      // After a time, the engine takes `- 30d` for an offset, which nothing can be compared with.
      fc.pre(!/ - (30d|\$3) (in|[<>!])/.test(text));
      const { keys, patterns } = parseExpression(spanOf(text), PLACEHOLDERS.map(spanOf));
      const uses = namesIn(text, PLACEHOLDERS);
      const names = (arePatterns) => [
        ...new Set(uses.filter(({ role }) => (role === 'pattern') === arePatterns).map((use) => use.name)),
      ];
      expect([names(false), names(true)]).toEqual([keys.map(textOf), patterns.map(textOf)]);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test('each use has its role and its place', () => {
  expect(namesIn('"a b" & age > 1 - any(x*) | c,d')).toEqual([
    { name: 'a b', role: 'key', start: 0, end: 5 },
    { name: 'age', role: 'column', start: 8, end: 11 },
    { name: 'x*', role: 'pattern', start: 22, end: 24 },
    { name: 'c,d', role: 'key', start: 28, end: 31 },
  ]);
});

test('the engine reads a quoted key as that key, wherever it stands', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'a1$-,"\\( \né'), maxLength: 4 }), (key) => {
      const { keys } = parseExpression(spanOf(`atleast(1, ${quoteKey(key)})`), [spanOf('x')]);
      expect(keys.map(textOf)).toEqual([key]);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
