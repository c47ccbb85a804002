import { spanOf, textOf } from '@setwise/protocol';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CommandError } from '../errors/command-error.js';
import { identityOf, parseExpression } from './expression.js';

const parse = (source, ...keys) => parseExpression(spanOf(source), keys.map(spanOf));

test.each([
  ['(tag:red | tag:blue) & in-stock - discontinued', 'not(and("in-stock",or("tag:blue","tag:red")),"discontinued")'],
  ['a|b&c', 'or("a",and("b","c"))'],
  ['a - b - c', 'not("a","b","c")'],
  ['a - (b - c)', 'not("a",not("b","c"))'],
  ['a | b ^ c - d', 'not(xor("c",or("a","b")),"d")'],
  ['(a)-(b)', 'not("a","b")'],
])('%s is read as %s', (source, identity) => expect(identityOf(parse(source))).toBe(identity));

test.each([
  ['lang::c++', 'lang::c++'],
  ['-a-', '-a-'],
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

test('a long run of one operator is not deep', () =>
  expect(parse(Array.from({ length: 20_000 }, (_, i) => `k${i}`).join('|')).keys).toHaveLength(20_000));

test('placeholders cannot multiply a long name without end', () =>
  expect(() => parse('$1|'.repeat(20) + 'a', 'k'.repeat(2 ** 20))).toThrow(
    /character 49: the placeholders stand for more/,
  ));

test('any text parses or gets a syntax error', () => {
  const sources = fc.string({ unit: fc.constantFrom(...'ab $1&|-^()"\\ué') });
  const isHandled = (source) => {
    try {
      return parse(source, 'k').keys.length > 0;
    } catch (error) {
      return error instanceof CommandError;
    }
  };
  fc.assert(fc.property(sources, isHandled), { seed: 1, numRuns: 5000 });
});
