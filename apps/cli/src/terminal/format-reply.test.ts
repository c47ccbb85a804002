import { expect, test } from 'vitest';
import { formatReply, rawReply } from './format-reply.js';

const bulk = (text: string) => Buffer.from(text);
const array = (...items: any[]) => ({ kind: 'array' as const, items });

test('nested replies are numbered and indented as by redis-cli', () => {
  const nested = array(bulk('0'), array(...'abcdefghij'.split('').map(bulk)), null, 7, array());
  const lines = formatReply(nested).split('\n');
  expect(lines.slice(0, 3)).toEqual(['1) "0"', '2)  1) "a"', '    2) "b"']);
  expect(lines.slice(-5)).toEqual(['   10) "j"', '3) (nil)', '4) (integer) 7', '5) (empty array)', '']);
});

test('a map shows its pairs', () => {
  const map = { kind: 'map' as const, items: [bulk('added'), array(bulk('a'), bulk('b'))] };
  expect(formatReply(map)).toBe('1# "added" => 1) "a"\n              2) "b"\n');
});

test.each(['status', 'error', 'verbatim'] as const)('the text of a %s reply cannot act on the terminal', (kind) =>
  expect(formatReply({ kind, bytes: bulk('a\x1b[2Jb') })).toContain('a\\x1b[2Jb'),
);

test('raw output is one value a line', () =>
  expect(rawReply(array(bulk('a'), array(1, null), array())).toString()).toBe('a\n1\n\n'));
