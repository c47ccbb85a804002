import { expect, test } from 'vitest';
import { explainMissingKey } from './missing-key.js';
import { candidatePatterns } from './nearest-key.js';

const KEYS = [
  ...['age', 'signup', 'tags:vip', 'tags:beta', 'plan:pro', 'country:DE', 'country:AT', 'in-stock', 'level:3'],
  ...['city:New York', 'day:2026-12-04'],
];

test.each([
  ['age>=25', 'age >= 25'],
  ['age:>25', 'age > 25'],
  ['age==25', 'age = 25'],
  ['age<>-1.5', 'age != -1.5'],
  ['aeg<30', 'age < 30'],
  ['signup>now-30d', 'signup > now-30d'],
  ['age:25..40', 'age in 25..40'],
  ['age=25..40', 'age in 25..40'],
  ['age:25-40', 'age in 25..40'],
  ['signup:2026-01-01..2026-02-01T09:30', 'signup in 2026-01-01..2026-02-01T09:30'],
  ['age:30', 'age = 30'],
  ['plan=pro', 'plan:pro'],
  ['level=3', 'level:3'],
  ['day:*', 'any(day:*)'],
  ['a,b*', 'any("a,b*")'],
  ['country:DE,AT', '(country:DE | country:AT)'],
  ['plan:pro+tags:vip', '(plan:pro | tags:vip)'],
  ['in-stock-tags:vip', '(in-stock - tags:vip)'],
  ['tag:vip', 'tags:vip'],
  ['tags:vpi', 'tags:vip'],
  ['vip', 'tags:vip'],
  ["'plan:pro'", 'plan:pro'],
  ['Country:de', 'country:DE'],
  ['instock', 'in-stock'],
  ['city:new_york', '"city:New York"'],
])('%s was meant as %s', (key, replacement) => {
  expect(explainMissingKey(key, KEYS)).toEqual({ replacement, advice: expect.stringContaining(replacement) });
});

test.each(['!tags:vip', '-tags:vip', '!tag:vip', 'tags!=vip'])('%s was meant as a subtraction', (key) => {
  expect(explainMissingKey(key, KEYS)).toEqual({ advice: expect.stringMatching(/\.\.\. - tags:vip$/) });
});

test.each(['country:FR', 'day:2026-12-05', 'plan:free', 'size:25-40', '', '::', 'a'.repeat(100_000)])(
  'a key that is like no other gets no guess (%#)',
  (key) => expect(explainMissingKey(key, KEYS)).toBeUndefined(),
);

test('a column that was loaded as sets is told from a typo', () => {
  expect(explainMissingKey('country', [...KEYS, 'county'])).toEqual({
    advice: expect.stringMatching(/^Each of its values is a set, such as country:AT\. .* as numbers or dates\.$/),
  });
});

test('a syntax is explained without any candidate', () => {
  expect(explainMissingKey('age>=25', [])?.advice).toBe('Did you mean age >= 25? A comparison needs its spaces.');
});

test('the patterns for candidates take any case, and hold nothing else of a glob', () => {
  expect(candidatePatterns('!T[ag:*v1\\')).toEqual(['*[vV]1', '[tT]*', '*']);
});
