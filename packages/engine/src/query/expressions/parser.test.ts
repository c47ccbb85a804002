import { spanOf, textOf } from '@setwise/protocol';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CommandError } from '../../errors/command-error.js';
import { parseExpression } from './parser.js';
import { identityOf } from './terms.js';

const parse = (source, ...keys) => parseExpression(spanOf(source), keys.map(spanOf));

test.each([
  ['(tag:red | tag:blue) & in-stock - discontinued', 'not(and("in-stock",or("tag:blue","tag:red")),"discontinued")'],
  ['a|b&c', 'or("a",and("b","c"))'],
  ['a - b - c', 'not("a","b","c")'],
  ['a - (b - c)', 'not("a",not("b","c"))'],
  ['a | b ^ c - d', 'not(xor("c",or("a","b")),"d")'],
  ['(a)-(b)', 'not("a","b")'],
  ['a & age >= 25 | b', 'or("b",and("a","age" >= 25))'],
  ['age in -1.5..4e1', '"age" in -1.5..40'],
  ['t < 1970-01-02 & t > 1970-01-01T01:00:00.5+01:00', 'and("t" < 86400000,"t" > 500)'],
  ['t in 1970-01-01T00:01..now+1w', '"t" in 60000..now+604800000'],
  ['t >= now-30s', '"t" >= now+-30000'],
  ['t >= now - 30s - b', 'not("t" >= now+-30000,"b")'],
  ['t >= now - "30s"', 'not("t" >= now+0,"30s")'],
  ['t < 1970-01-02 - 1h + 1s', '"t" < 82801000'],
  ['t in now-2s..now - 1s', '"t" in now+-2000..now+-1000'],
  ['n > 1 - 30d', 'not("n" > 1,"30d")'],
  ['any(a*,b*, "c,d")', 'or(any("a*"),any("b*"),any("c,d"))'],
  ['any(day:*) - any("a b*")', 'not(any("day:*"),any("a b*"))'],
  ['atleast(2,a,b & c, n > 1,(d)) | e,f', 'or("e,f",atleast(2,"a","d","n" > 1,and("b","c")))'],
])('%s is read as %s', (source, identity) => expect(identityOf(parse(source))).toBe(identity));

test.each([
  ['lang::c++', 'lang::c++'],
  ['-a-', '-a-'],
  ...['age>25', 'tag:*', 'any', 'atleast', 'in', '>=', 'a,b', 'now'].map((key) => [key, key]),
  ['$price', '$price'],
  ['"$1"', '$1'],
  ['$1', 'a & b'],
  ['""', ''],
  ['à☃', 'à☃'],
  ['"a \\"b\\" \\n\\u00e9\\ud83d\\ude00|"', 'a "b" \né😀|'],
])('%s is the one key %j', (source, key) => expect(parse(source, 'a & b').keys.map(textOf)).toEqual([key]));

test.each([
  ['', "1: expected a key or '(', found the end"],
  ['😀 & & b', "5: expected a key or '(', found '&'"],
  ['(a | b', "7: expected an operator or ')', found the end"],
  ['a)', "2: expected an operator, found ')'"],
  ['a -b', "3: expected an operator, found '-b' (to subtract, put a space after '-')"],
  ['a & "b', `7: expected '"' to close the key, found the end`],
  ['"\\x"', "2: expected one of JSON's escapes"],
  ['"\\ud83d"', "2: expected one of JSON's escapes"],
  [
    'age >= old',
    "8: expected a number, a date such as 2026-11-01, or a time such as now-30d (in s, m, h, d or w), found 'old'",
  ],
  ['t < 2026-02-30', '5: expected a number'],
  ['age >=', '7: expected a number'],
  ['age >=25', "5: expected an operator, found '>=25' (to compare, put a space before the value)"],
  ['age in 25', "8: expected a range such as 25..40, found '25'"],
  ['age in 25...40', '8: expected a range'],
  ['t < now - 1y', "11: expected a length of time in s, m, h, d or w, such as 30d, found '1y'"],
  ['t < 2026-12-01 - 30days', '18: expected a length of time'],
  ['a AND b', "3: expected an operator, found 'AND' (the operators are &, |, - and ^)"],
  ['Total Spend > 1', "7: expected an operator, found 'Spend' (a key with spaces needs double quotes around it)"],
  ['(a | city:New York)', "15: expected an operator, found 'York' (a key with spaces"],
  ['plan = pro', "8: expected a number or a time, found 'pro' (for text, name its set, as in plan:pro)"],
  ['plan != "pro"', `9: expected a number or a time, found '"pro"' (for text`],
  ['t = 01.12.2026', '5: expected a number, a date such as'],
  ['age in 25..x', '12: expected a number'],
  ['(a | b) > 1', "9: expected an operator, found '>'"],
  ['any(a b)', "7: expected ',' or ')' after the pattern, found 'b'"],
  ['atleast(0, a)', "9: expected a whole number from 1 up, found '0'"],
  ['atleast(2 a)', "11: expected ','"],
  ['atleast(1, '.repeat(100), '712: nested more than 64 deep'],
  ['a & $1', "5: expected KEYS to fill the placeholder, found '$1'"],
  ['('.repeat(100_000), '65: nested more than 64 deep'],
  ['a | b - '.repeat(40) + 'c', '263: nested more than 64 deep'],
])('error %#: says where and what', (source, error) =>
  expect(() => parse(source)).toThrow(`ERR syntax error at character ${error}`),
);

test.each(['$1-$2', 'tag:$1', '$1x'])('%s is a key, but a mistake when KEYS are given', (source) => {
  expect(parse(source).keys.map(textOf)).toEqual([source]);
  expect(() => parse(source, 'a', 'b')).toThrow('character 1: expected a placeholder that stands alone');
});

test.each(['$0', '$3'])('%s is none of two keys', (source) =>
  expect(() => parse(source, 'a', 'b')).toThrow(`expected a placeholder from $1 to $2, found '${source}'`),
);

test('a placeholder may stand for a value, a pattern or a threshold, and is then no key', () => {
  const expression = parse('atleast($1, any($2), $3 in $1..$4)', '1', 'p*', 'age', '2');
  expect(identityOf(expression)).toBe('atleast(1,"age" in 1..2,any("p*"))');
  expect(expression.keys.map(textOf)).toEqual(['age']);
  expect(() => parse('age > $1', '1 | secret')).toThrow(/character 7: expected a number.*found '1 \| secret'/);
  expect(identityOf(parse('t < now - $1 - $2', '2s', 'key'))).toBe('not("t" < now+-2000,"key")');
});

test('a long run of one operator is not deep', () =>
  expect(parse(Array.from({ length: 20_000 }, (_, i) => `k${i}`).join('|')).keys).toHaveLength(20_000));

test('placeholders cannot multiply a long name without end', () =>
  expect(() => parse('$1|'.repeat(20) + 'a', 'k'.repeat(2 ** 20))).toThrow(
    /character 49: the placeholders stand for more/,
  ));

test('any text parses or gets a syntax error', () => {
  const sources = fc.string({
    unit: fc.constantFrom(...'ab $1&|-^()"\\ué,', ' >= ', ' in ', '..', 'now', 'any(', 'atleast(1,'),
  });
  const isHandled = (source) => {
    try {
      return identityOf(parse(source, 'k')) !== '';
    } catch (error) {
      return error instanceof CommandError;
    }
  };
  fc.assert(fc.property(sources, isHandled), { seed: 1, numRuns: 5000 });
});
