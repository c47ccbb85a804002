import { spanOf, splitInline, viewOf } from '@setwise/protocol';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { quoted } from './escape.js';

test.each([
  ['café 日本', '"café 日本"'],
  ['\x1b[2J\x07', '"\\x1b[2J\\a"'],
  ['\u009b31m', '"\\xc2\\x9b31m"'],
  ['a\u202eb', '"a\\xe2\\x80\\xaeb"'],
  ['"\\\n', '"\\"\\\\\\n"'],
])('%j is shown as %s', (text, shown) => expect(quoted(Buffer.from(text))).toBe(shown));

test('any bytes are shown with no control character, in a form that the prompt reads back', () => {
  const anyBytes = fc.oneof(fc.uint8Array(), fc.string({ unit: 'binary' })).map((value) => Buffer.from(value));
  fc.assert(
    fc.property(anyBytes, (bytes) => {
      expect(quoted(bytes)).not.toMatch(/\p{Cc}/u);
      expect(Buffer.from(viewOf(splitInline(spanOf(quoted(bytes))).at(0)))).toEqual(bytes);
    }),
    { seed: 1, numRuns: 500 },
  );
});
