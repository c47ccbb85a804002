import type { Entries } from './entries.js';

export const FAR_MS = 4_102_444_800_000;

const range = (count: number, name: (i: number) => unknown) => Array.from({ length: count }, (_, i) => `${name(i)}`);
const set = (...members: (string | number | bigint)[]) => ({ value: members.map(String).sort() });

/** Each encoding that Redis chooses, and each side of each size at which an encoding changes. */
export const SAMPLES: Entries = {
  '0:empty string': { value: '' },
  '0:': { value: 'the empty key' },
  '0:-129': { value: '70000', deadlineMs: FAR_MS },
  '0:compressible': { value: 'abc'.repeat(9000) },
  '0:\x00\xff': { value: '\r\n\x00\xfa' },
  '0:intset16': set(-32768, 0, 127, 128, 32767),
  '0:intset32': set(-(2 ** 31), 32768, 2 ** 31 - 1),
  '0:intset64': set(-(2n ** 63n), 5, 2 ** 31, 2n ** 63n - 1n),
  '3:lengths': set(...[0, 63, 64, 16383, 16384].map((length) => 'x'.repeat(length))),
  '3:near integers': { ...set('007', '+7', '-0', '7', '-7', '7.0', '-200', '-70000'), deadlineMs: FAR_MS + 1 },
  '15:many integers': set(...range(20_000, (i) => i * 7)),
  '15:many names': set(...range(20_000, (i) => `name:${i}`)),
};

export const WITH_DEADLINES = { ...set('a', '', 5), memberDeadlines: { '': FAR_MS, '5': 2 ** 48 - 1 } };

/** Laid out by hand from the format's description, since Redis 7.0 does not write sets as listpacks. */
export const LISTPACK_ENTRIES: [member: string, entry: number[]][] = [
  ['127', [0x7f, 1]],
  ['ab', [0x82, 97, 98, 3]],
  ['-1', [0xdf, 0xff, 2]],
  ['4095', [0xcf, 0xff, 2]],
  ['a'.repeat(200), [0xe0, 200, ...Array(200).fill(97), 1, 0xca]],
  ['b'.repeat(5000), [0xf0, 0x88, 0x13, 0, 0, ...Array(5000).fill(98), 39, 0x8d]],
  ['-32768', [0xf1, 0, 0x80, 3]],
  ['-8388607', [0xf2, 1, 0, 0x80, 4]],
  ['2147483647', [0xf3, 0xff, 0xff, 0xff, 0x7f, 5]],
  ['-9223372036854775808', [0xf4, 0, 0, 0, 0, 0, 0, 0, 0x80, 9]],
];

export function listpackSet(entries: number[][]): number[] {
  const size = 7 + entries.flat().length;
  return [20, 0x40 | (size >> 8), size & 255, size & 255, size >> 8, 0, 0, entries.length, 0, ...entries.flat(), 255];
}
