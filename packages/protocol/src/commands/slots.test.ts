import { expect, test } from 'vitest';
import { spanOf } from '../bytes/span.js';
import { slotOfKey, slotOfPattern } from './slots.js';

const slotOf = (key: string) => slotOfKey(spanOf(key));

test('a slot is the CRC-16/XMODEM of the key, whose check value is 0x31c3', () => {
  expect(slotOf('123456789')).toBe(0x31c3);
  expect(slotOf('foo')).toBe(12182);
  expect(slotOf('')).toBe(0);
});

test('only the first pair of braces counts, and only if it holds something', () => {
  expect(slotOf('a{foo}b{bar}')).toBe(slotOf('foo'));
  expect(slotOf('a{{foo}}')).toBe(slotOf('{foo'));
  expect(slotOf('{}{foo}')).not.toBe(slotOf('foo'));
  expect(slotOf('{foo')).not.toBe(slotOf('foo'));
});

test('the bytes around a span are no part of the key', () => {
  expect(slotOfKey({ ...spanOf('{{foo}'), start: 1, end: 5 })).toBe(slotOf('{foo'));
});

test('a pattern has a slot only if no wildcard comes before the end of its tag', () => {
  for (const pattern of ['{foo}*', 'tag:{foo}:[ab]?', 'foo']) expect(slotOfPattern(spanOf(pattern))).toBe(12182);
  for (const pattern of ['*{foo}', '{fo?}', 'foo*', '{}*', '\\{foo}*', '[{]foo}']) {
    expect(slotOfPattern(spanOf(pattern))).toBeUndefined();
  }
});
