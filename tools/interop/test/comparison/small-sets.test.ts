import { needsPeers, Random, REDIS_8 } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { useTwins } from './twins.js';

/** Around these, members change from their own ids to entries, or leave the range of a double or of 64 bits. */
const EDGES = [0n, 2n ** 31n, 0xe0000000n, 2n ** 32n, 2n ** 53n, -(2n ** 53n), 2n ** 63n - 200n, 200n - 2n ** 63n];

const names = (count: number) => Array.from({ length: count }, (_, i) => `m${i}`);

describe.runIf(needsPeers(REDIS_8))('the listing of sets, as in Redis 8.8', () => {
  const twins = useTwins(REDIS_8);
  const onBoth = (...command: string[]) =>
    Promise.all([twins.setwise, twins.redis].map(({ client }) => client.call<any>(...command)));

  test.each([1, 2, 12, 129, 512])('%i integers come in ascending order, and in one SSCAN', async (size) => {
    const random = new Random(size);
    const members = new Set<string>();
    while (members.size < size) members.add(String(random.pick(EDGES) + BigInt(random.between(-199, 199))));
    await onBoth('SADD', 'k', ...members);
    for (const line of ['SMEMBERS k', 'SSCAN k 0', 'SSCAN k 0 COUNT 1 MATCH *1*', 'SINTER k k', 'SUNION k none']) {
      const [ours, theirs] = await onBoth(...line.split(' '));
      expect(ours, line).toEqual(theirs);
    }
  });

  test.each([
    [128, true],
    [129, false],
  ])('whether %i names come in one SSCAN: %s', async (size, isWhole) => {
    await onBoth('SADD', 'k', ...names(size));
    for (const [cursor, page] of await onBoth('SSCAN', 'k', '0', 'COUNT', '3')) {
      expect([cursor === '0', page.length === size]).toEqual([isWhole, isWhole]);
    }
  });

  test('a COUNT above 100,000 is honoured', async () => {
    const members = names(110_000);
    await twins.setwise.client.pipeline([['SADD', 'k', ...members]]);
    for (const count of ['110000', '9223372036854775807']) {
      const [cursor, page] = await twins.setwise.client.call<any>('SSCAN', 'k', '0', 'COUNT', count);
      expect([cursor, new Set(page).size]).toEqual(['0', members.length]);
    }
    const [cursor, page] = await twins.setwise.client.call<any>('SQ.SCAN', 'k | none', '0', 'COUNT', '109999');
    expect(page).toHaveLength(109_999);
    const [end, rest] = await twins.setwise.client.call<any>('SSCAN', 'k', cursor, 'COUNT', '109999');
    expect([end, rest.length, new Set([...page, ...rest]).size]).toEqual(['0', 1, members.length]);

    await twins.setwise.client.pipeline([['MSET', ...members.flatMap((key) => [key, ''])]]);
    expect((await twins.setwise.client.call<any>('SCAN', '0', 'COUNT', '200000'))[0]).toBe('0');
  });
});
