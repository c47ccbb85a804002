import fc from 'fast-check';
import { expect, test } from 'vitest';
import { timeOf } from '../src/values/dates.js';
import { itemsOf } from '../src/values/lists.js';
import { numberOf } from '../src/values/numbers.js';

test.each<[string, number, number]>([
  ['12', 12, 12],
  ['1.234,50', NaN, 1234.5],
  ['1,234.50', 1234.5, NaN],
  ['1,234', 1234, 1.234],
  ['1.234', 1.234, 1234],
  ['0.125', 0.125, NaN],
  ['1 234,5', NaN, 1234.5],
  ["1'234.5", 1234.5, NaN],
  ['12,34,567', 1234567, NaN],
  ['$12', 12, 12],
  ['-$12.5', -12.5, NaN],
  ['12,50\u00a0€', NaN, 12.5],
  ['CHF 5', 5, 5],
  ['(1,200.00)', -1200, NaN],
  ['5-', -5, -5],
  ['−5', -5, -5],
  ['7.3%', 0.073, NaN],
  ['1,5E+03', NaN, 1500],
  ['１２', 12, 12],
  ...['1,2,3', '1.2.3', '--5', '$', '12 kg', '0x10', '1e999', '2026-12', '1,234.567,8'].map(
    (text): [string, number, number] => [text, NaN, NaN],
  ),
])('%s is %d with a decimal point and %d with a comma', (text, withPoint, withComma) => {
  expect([numberOf(text, '.'), numberOf(text, ',')]).toEqual([withPoint, withComma]);
});

test('an amount is read back from the way that each country writes it', () => {
  const locales = { 'en-US': '.', 'en-IN': '.', 'de-CH': '.', 'de-DE': ',', 'fr-FR': ',', 'pt-BR': ',' } as const;
  for (const [locale, decimal] of Object.entries(locales)) {
    const format = new Intl.NumberFormat(locale, { style: 'currency', currency: 'EUR' });
    const readsBack = (cents: number) => numberOf(format.format(cents / 100), decimal) === cents / 100;
    fc.assert(fc.property(fc.integer(), readsBack), { seed: 1 });
  }
});

test.each([
  ['2026-12-23', '2026-12-23'],
  ['2026/12/3', '2026-12-03'],
  ['23.12.2026', '2026-12-23'],
  ['3/2/26', '2026-02-03'],
  ['3/2/85', '1985-02-03'],
  ['23.12.2026 9:05', '2026-12-23T09:05Z'],
  ['23/12/2026 12:05:09 AM', '2026-12-23T00:05:09Z'],
  ['23-Dec-26', '2026-12-23'],
  ['3. März 2026', '2026-03-03'],
  ['December 23rd, 2026 at 1:30 pm', '2026-12-23T13:30Z'],
  ['Wed, 23 Dec 2026 10:00:00 +0100', '2026-12-23T09:00Z'],
  ['2026-12-23 10:00:00.250 UTC', '2026-12-23T10:00:00.250Z'],
  ['46379.5', '2026-12-23T12:00Z'],
  ['20261223', '2026-12-23'],
  ['1797984000', '2026-12-23'],
  ['1797984000000', '2026-12-23'],
  ...['30.02.2026', '12/23/2026', '2026', '23 Foo 2026', '23.12.2026 25:00', '1.1.2026 13:00 pm'].map((it) => [
    it,
    'no date',
  ]),
])('with the day first, %s is %s', (text, iso) => expect(timeOf(text, 'dmy')).toBe(Date.parse(iso)));

test.each<[string, string, string[]]>([
  ['{beta,vip}', ',', ['beta', 'vip']],
  ['{"a, b",NULL,c}', ',', ['a, b', 'c']],
  ['["a\\"b","\\u00e9"]', '|', ['a"b', 'é']],
  ["['beta', 'vip']", ',', ['beta', 'vip']],
  ['[]', '|', ['']],
  ['[draft]', '|', ['[draft]']],
  ['{"a":1}', ',', ['{"a":1}']],
  ["{'a': 1}", ',', ["{'a': 1}"]],
  ['[a],[b]', ',', ['[a]', '[b]']],
])('%s, divided at %s, holds %j', (cell, separator, items) => expect(itemsOf(cell, separator)).toEqual(items));

test('a long run of spaces in brackets does not hang the reader', () => {
  const cell = `[${' '.repeat(500_000)}a"]`;
  expect(itemsOf(cell, ',')).toEqual([cell]);
});
