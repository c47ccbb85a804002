import { expect, test } from 'vitest';
import { formatReply } from './format-reply.js';

test('a nested reply is indented, with every kind of value', () => {
  expect(formatReply(['a\tb', [2n ** 60n, null, []], new Error('ERR no'), Uint8Array.of(97, 255), ''])).toBe(
    [
      '1) a\\tb',
      '2) 1) (integer) 1152921504606846976',
      '   2) (nil)',
      '   3) (empty)',
      '3) (error) ERR no',
      '4) a\\xff',
      '5) ""',
    ].join('\n'),
  );
});

test('a long reply is cut, and says by how much', () => {
  const lines = formatReply(Array(1_000_000).fill('x')).split('\n');
  expect(lines.slice(199)).toEqual(['200) x', '… and 999,800 more']);
});
