import { spanOf } from '@setwise/protocol';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Glob } from './glob.js';

const matches = (pattern, text) => new Glob(spanOf(pattern)).matches(spanOf(text));

const AS_REGEXP = {
  a: 'a',
  b: 'b',
  '*': '.*',
  '?': '.',
  '[ab]': '[ab]',
  '[^a]': '[^a]',
  '[c-b]': '[bc]',
  '\\*': '\\*',
};

test('it matches what the same regular expression does', () => {
  const patterns = fc.array(fc.constantFrom(...Object.keys(AS_REGEXP)), { maxLength: 6 });
  const texts = fc.string({ unit: fc.constantFrom('a', 'b', 'c', '*'), maxLength: 7 });
  const agrees = (parts, text) =>
    matches(parts.join(''), text) === new RegExp(`^${parts.map((part) => AS_REGEXP[part]).join('')}$`).test(text);
  fc.assert(fc.property(patterns, texts, agrees), { seed: 1, numRuns: 20_000 });
});

test('stars do not multiply the work', () => {
  expect(matches(`${'a*'.repeat(50_000)}b`, 'a'.repeat(200_000))).toBe(false);
  expect(matches(`${'*a'.repeat(50_000)}*b*`, 'a'.repeat(200_000))).toBe(false);
});

test('a pattern over a limit is refused by name', () => {
  expect(() => matches(`*${'a'.repeat(257)}*`, '')).toThrow(/256 characters between two stars/);
  expect(() => matches('a'.repeat(262_145), '')).toThrow(/longer than 262144 bytes/);
});
