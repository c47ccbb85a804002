import { expect, test } from 'vitest';
import { latin1Of, spanOfLatin1 } from '../bytes/span.js';
import { splitInline } from './inline.js';

const split = (line: string) => splitInline(spanOfLatin1(line)).from(0).map(latin1Of);

test.each([
  ['', []],
  [' \t\r', []],
  ['  SADD  k\ta \r', ['SADD', 'k', 'a']],
  ['"a b" \'c d\' ""', ['a b', 'c d', '']],
  ['"\\n\\r\\t\\b\\a\\"\\\\\\q"', ['\n\r\t\b\x07"\\q']],
  ['"\\x00\\xfF\\xg1\\x1"', ['\x00\xffxg1x1']],
  ["'it\\'s \\n'", ["it's \\n"]],
  ['pre"fix ed" a\\n', ['prefix ed', 'a\\n']],
  ['\xff\xfe', ['\xff\xfe']],
])('%j is %j', (line, words) => expect(split(line)).toEqual(words));

test.each(['"open', "'open", '"a"b', "'a'b", '"a\\"', '"a\\', 'a"'])('%j has unbalanced quotes', (line) =>
  expect(() => split(line)).toThrow('Protocol error: unbalanced quotes in request'),
);
