import { latin1Of, Request, RespWriter, spanOfLatin1 } from '@setwise/protocol';
import { needs, Random } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { KeyBatch } from '../../engine/src/storage/index.js';
import { createStorage, expectSame, intern } from '../../engine/test/storage/model.js';
import { loadNativeKernel } from '../src/index.js';

function batchOf(keys: string[]) {
  const request = Request.of(keys.map((key) => spanOfLatin1(key).bytes));
  const batch = new KeyBatch();
  for (let i = 0; i < keys.length; i++) batch.add(request.bounds[2 * i], request.bounds[2 * i + 1]);
  return { bytes: request.bytes, batch };
}

describe.runIf(needs('cargo'))('the addon', () => {
  test('hashes and finds keys as the engine does, while a table grows and shrinks', () => {
    const random = new Random(3);
    const tables = [createStorage({ kernel: loadNativeKernel() }), createStorage()].map((it) => it.createByteTable());
    const keyOf = (n: number) => (n < 600 ? '\xfe'.repeat(n) : `key:${n}`);
    let found = 0;
    for (let round = 0; round < 900; round++) {
      const keys = Array.from({ length: random.below(257) }, () => keyOf(random.below(40 * round + 10)));
      const [ours, theirs] = tables.map((table) => {
        const { bytes, batch } = batchOf(keys);
        table.lookAhead(bytes, batch);
        const answer = [...batch.hashes, ...batch.ids];
        found += batch.ids.subarray(0, keys.length).filter((id) => id >= 0).length;
        table.resolveBatch(bytes, batch, true);
        if (round % 3 === 0) for (const id of new Set(batch.ids.subarray(0, keys.length))) table.remove(id);
        return answer;
      });
      expectSame(ours, theirs);
    }
    expect([found > 50_000, tables[0].size > 12_000]).toEqual([true, true]);
  });

  test('encodes members of every length, and integers of every width', () => {
    const random = new Random(4);
    const storage = createStorage({ kernel: loadNativeKernel() });
    const integers = Array.from({ length: 10 }, (_, power) => [10 ** power - 1, 10 ** power, 10 ** power + 1]).flat();
    const members = random.shuffle([
      ...[...integers, 2 ** 31, 0xdfffffff, 0xe0000000].map(String),
      ...Array.from({ length: 20_000 }, () => String(random.below(10 ** (1 + random.below(9))))),
      ...[...Array(300).keys(), 9999, 10_000, 58_000, 70_000, 200_000].map((length) =>
        '\r\xff'.repeat(length).slice(length),
      ),
    ]);
    const writer = new RespWriter();
    storage.members.write(
      Int32Array.from(members, (member) => intern(storage, member)),
      members.length,
      writer,
    );
    const bytes = writer.take();
    const expected = members.map((member) => `$${member.length}\r\n${member}\r\n`).join('');
    expectSame(latin1Of({ bytes, start: 0, end: bytes.length }).split('\n'), expected.split('\n'));
  });

  test('answers or refuses a look-up or an encoding on pages of noise', () => {
    const random = new Random(5);
    const kernel = loadNativeKernel();
    const words = new Int32Array(kernel.createPage(0, 4 * 8 * 16, 8));
    const outcomes = new Set<string>();
    for (let round = 0; round < 4000; round++) {
      words[random.below(words.length)] = random.below(random.pick([3, 17, 17, 2 ** 32]));
      const { bytes, batch } = batchOf(['a', 'bb', 'ccc']);
      if (round % 7 === 0) batch.bounds[random.below(6)] = random.below(2 ** 32);
      const ids = Int32Array.from({ length: 3 }, () => 0xe0000000 + random.below(9));
      const table = [Int32Array.of(round, 1), random.below(16), random.below(16), bytes, batch] as const;
      const values = Int32Array.from({ length: 16 }, () => random.below(16));
      try {
        if (round % 3 === 0) kernel.findKeys(...table);
        else if (round % 3 === 1) kernel.findRows(...table, values);
        else kernel.encodeMembers(random.below(16), ids, 0, 3, { raw() {} });
        outcomes.add('answered');
      } catch (error) {
        outcomes.add(/refused a call/.test(String(error)) ? 'refused' : String(error));
      }
    }
    expect([...outcomes].sort()).toEqual(['answered', 'refused']);
    const exchange = new Uint8Array(kernel.output.buffer);
    expect(() => kernel.findKeys(Int32Array.of(0, 0), 0, 0, exchange, new KeyBatch())).toThrow('in the exchange');
  });
});
