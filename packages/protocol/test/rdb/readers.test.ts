import { Random } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { Crc64, PayloadChecksumError, RdbError } from '../../src/index.js';
import { parsePayload, readFile, sealed, writeFile, writePayload } from './entries.js';
import { FAR_MS, LISTPACK_ENTRIES, listpackSet, SAMPLES, WITH_DEADLINES } from './samples.js';

const SMALL = { '0:s': { value: 'v', deadlineMs: FAR_MS }, '1:d': WITH_DEADLINES, '1:i': SAMPLES['0:intset64'] };
const unchecked = (header: string, ...records: number[]) =>
  Buffer.concat([Buffer.from(header), Buffer.from([...records, 255]), Buffer.alloc(8)]);

test('the checksum is CRC-64/Jones, however the bytes are split', () => {
  const digits = Buffer.from('123456789');
  for (let split = 0; split <= 9; split++) {
    const sum = Buffer.alloc(8);
    new Crc64().update(digits, 0, split).update(digits, split, 9).writeTo(sum, 0);
    expect(sum.readBigUInt64LE()).toBe(0xe9c6d914c4b8d9can);
  }
});

describe('a file', () => {
  test('comes back with the deadlines of its members', () => {
    const entries = { ...SMALL, ...SAMPLES, '15:last': WITH_DEADLINES };
    for (const chunkBytes of [3, 4096]) expect(readFile(writeFile(entries), chunkBytes).entries).toEqual(entries);
  });

  test('keeps the latest possible deadline in the future', () => {
    const entries = { '0:k': { value: 'v', deadlineMs: 2 ** 63 } };
    expect(readFile(writeFile(entries)).entries).toEqual(entries);
  });

  test('is refused when cut anywhere, or with any bit flipped', () => {
    const file = writeFile(SMALL);
    for (let at = 0; at < file.length; at++) {
      expect(() => readFile(file.subarray(0, at))).toThrow('cut short');
      // A version under 5 would say that the file has no checksum.
      if (at === 8) continue;
      for (let bit = 1; bit < 256; bit *= 2) expect(() => readFile(file.with(at, file[at] ^ bit))).toThrow(RdbError);
    }
  });

  test('of Valkey has its own type 22, and a deadline does not pass from a skipped key to the next', () => {
    const hash = [252, 1, 0, 0, 0, 0, 0, 0, 0, 22, 1, 104, 1, 1, 102, 1, 118, ...Array(8).fill(255)];
    const { entries, skipped } = readFile(unchecked('VALKEY080', ...hash, 0, 1, 107, 1, 118));
    expect(entries).toEqual({ '0:k': { value: 'v' } });
    expect(skipped).toEqual({ hash: 1 });
  });

  test('of Redis may have metadata between a deadline and its key, and so may a payload', () => {
    const metadata = [243, 2, 1, 2, 3, 4, 2, 5, 0, 1, 2, 3, 4, 5, 2, 120, 121, 4, ...Array(8).fill(9), 0];
    const file = unchecked('REDIS0014', 252, 7, 0, 0, 0, 0, 0, 0, 0, ...metadata, 0, 1, 107, 1, 118);
    const expected = { entries: { '0:k': { value: 'v', deadlineMs: 7 } }, skipped: { 'key-metadata': 1 } };
    for (const chunkBytes of [1, 100]) expect(readFile(file, chunkBytes)).toMatchObject(expected);
    expect(parsePayload(sealed([...metadata, 0, 1, 118]))).toEqual({ value: 'v' });
  });

  test('of Valkey may describe an import of slots under the same opcode', () => {
    const slotImport = [243, 40, ...Array(40).fill(97), 2, 0, 9, 0x7f, 0, 0x7f, 0xff];
    const { entries, skipped } = readFile(unchecked('VALKEY080', ...slotImport, 244, 1, 2, 3, 0, 1, 107, 1, 118));
    expect(entries).toEqual({ '0:k': { value: 'v' } });
    expect(skipped).toEqual({ 'slot-import': 1 });
  });

  test('may give a deadline in seconds', () => {
    const { entries } = readFile(unchecked('REDIS0006', 253, 2, 0, 0, 0, 0, 1, 107, 0));
    expect(entries).toEqual({ '0:k': { value: '', deadlineMs: 2000 } });
  });

  test.each([
    ['does not start with REDIS', Buffer.from('key\tmember\n')],
    ['type 6 of RDB version 8 is unknown and cannot be skipped, at byte 9', unchecked('REDIS0008', 6, 1, 107)],
    ['over the limit', unchecked('REDIS0009', 0, 0x81, 0, 0, 1, 0, 0, 0, 0, 0)],
  ])('is refused by its cause: %s', (cause, file) => expect(() => readFile(file)).toThrow(cause));
});

describe('a payload', () => {
  test('comes back with the deadlines of its members', () => {
    expect(parsePayload(writePayload(WITH_DEADLINES))).toEqual(WITH_DEADLINES);
  });

  test('may be a listpack with entries of every kind', () => {
    const { value } = parsePayload(sealed(listpackSet(LISTPACK_ENTRIES.map(([, entry]) => entry))));
    expect(value).toEqual(LISTPACK_ENTRIES.map(([member]) => member).sort());
  });

  test.each([
    [16_382, [0x7f, 0xfe]],
    [16_383, [0x7f, 0xff]],
    [16_383, [0, 0xff, 0xff]],
    [16_384, [1, 0x80, 0x80]],
    [2_097_151, [0x7f, 0xff, 0xff]],
    [2_097_151, [0, 0xff, 0xff, 0xff]],
    [2_097_152, [1, 0x80, 0x80, 0x80]],
  ])('may have a listpack entry of %i bytes whose length backwards is %j', (entryBytes, backwards) => {
    const member = 'x'.repeat(entryBytes - 5);
    const head = Buffer.from([20, 0x80, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0xf0, 0, 0, 0, 0]);
    const value = Buffer.concat([head, Buffer.from(member), Buffer.from([...backwards, 0, 1, 255])]);
    value.writeUInt32BE(value.length - 6, 2);
    value.writeUInt32LE(value.length - 6, 6);
    value.writeUInt32LE(member.length, 13);
    expect(parsePayload(sealed(value))).toEqual({ value: ['0', member] });
  });

  test('needs its checksum, even a zero one', () => {
    const payload = writePayload({ value: 'v' });
    expect(() => parsePayload(payload.fill(0, payload.length - 8))).toThrow(PayloadChecksumError);
    expect(() => parsePayload(Buffer.alloc(9))).toThrow(PayloadChecksumError);
  });

  test.each([
    ['cut short', []],
    ['cut short', [2, 0x80, 255, 255, 255, 255, 1, 97]],
    ['cut short', [0, 0x80, 0x3f, 255, 255, 255, 97]],
    ['compressed string is damaged', [0, 0xc3, 2, 0x80, 0x3f, 255, 255, 255, 0, 97]],
    ['compressed string is damaged', [0, 0xc3, 2, 3, 0x20, 0]],
    ['intset is damaged', [11, 8, 2, 0, 0, 0, 255, 255, 255, 255]],
    ['listpack is damaged', listpackSet([[0xf0, 255, 255, 255, 255, 5]])],
    ['is a hash', [4, 1, 1, 97, 1, 98]],
    ['bytes follow', [0, 1, 97, 0]],
  ])('is refused by its cause: %s', (cause, value) => expect(() => parsePayload(sealed(value))).toThrow(cause));
});

describe('fuzzing', () => {
  const values = [
    [...writePayload(WITH_DEADLINES).subarray(0, -10)],
    [...writePayload({ value: Array.from({ length: 40 }, (_, i) => `${3 ** (i % 20)}${i < 20 ? '' : 'x'}`) })].slice(
      0,
      -10,
    ),
    listpackSet(LISTPACK_ENTRIES.map(([, entry]) => entry).filter((entry) => entry.length < 20)),
    [11, 12, 2, 0, 0, 0, 2, 0, 0, 0, 1, 0, 2, 0],
    [0, 0xc3, 6, 22, 1, 97, 98, 0xe0, 11, 1],
  ];

  function mutate(random: Random, original: ArrayLike<number>): number[] {
    const bytes = Array.from(original);
    for (let edits = random.between(1, 3); edits > 0; edits--) {
      const byte = random.pick([random.below(256), random.below(26), random.pick([0x80, 0x81, 0xc2, 0xc3, 250, 255])]);
      bytes.splice(random.below(bytes.length), random.below(2), ...(random.chance(0.8) ? [byte] : []));
    }
    return bytes;
  }

  function outcome(read: () => unknown): unknown {
    try {
      return read();
    } catch (error) {
      if (error instanceof RdbError) return 'refused';
      throw error;
    }
  }

  test('a payload is read or refused with an RdbError', () => {
    const random = new Random(1);
    const outcomes = Array.from({ length: 30_000 }, () =>
      outcome(() => parsePayload(sealed(mutate(random, random.pick(values))))),
    );
    expect(new Set(outcomes.map((result) => result === 'refused')).size).toBe(2);
  });

  test('a file gives the same outcome however it is split', () => {
    const random = new Random(2);
    const files = values.slice(1).map(([type, ...value]) => unchecked('REDIS0012', 254, 1, type, 1, 107, ...value));
    files.push(writeFile(SMALL, { checksum: false }));
    for (let round = 0; round < 10_000; round++) {
      const file = Buffer.from(mutate(random, random.pick(files)));
      expect(outcome(() => readFile(file, random.between(1, 40)))).toEqual(outcome(() => readFile(file)));
    }
  });
});
