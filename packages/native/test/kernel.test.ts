import { needs, Random } from '@setwise/testing';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  checkAlgebra,
  createStorage,
  expectSame,
  idsOf,
  randomIds,
  setOf,
  settle,
} from '../../engine/test/storage/model.js';
import { loadNativeKernel } from '../src/index.js';

const [FIRST_CHUNK, END_CHUNK] = [-32768, 32768];

test('an addon that cannot be loaded is explained', () => {
  expect(() => loadNativeKernel({ addon: 'missing.node' })).toThrow(/not available: .*missing\.node/);
});

describe.runIf(needs('cargo'))('the addon', () => {
  test('names the instruction sets of this processor when asked for another', () => {
    const instructionSet = process.arch === 'arm64' ? 'avx2' : 'neon';
    expect(() => loadNativeKernel({ instructionSet })).toThrow(/cannot run \w+, only .*scalar/);
  });

  test('serves one engine', () => {
    const kernel = loadNativeKernel();
    createStorage({ kernel });
    expect(() => createStorage({ kernel })).toThrow('a kernel serves one engine');
  });

  test('refuses addresses and counts that lie outside its pages', () => {
    const kernel = loadNativeKernel();
    const words = new Int32Array(kernel.createPage(0, 64, 4));
    const count = (address: number) => () => kernel.countShared(address, address, FIRST_CHUNK, END_CHUNK);
    words.set([3 << 2, 1, 2, 3, 4 << 2, 0, 0, 0, (5 << 2) | 2, 0, 0, 0, (600 << 2) | 1]);
    expect(count(0)()).toBe(3);
    expect(count(1)).toThrow('holds no leaf');
    expect(count(2)).toThrow('overruns its block');
    expect(count(3)).toThrow('holds no leaf');
    expect(count(4)).toThrow('outside its page');
    for (const address of [1 << 16, -1]) expect(count(address)).toThrow('names no page');
    expect(() => kernel.countShared(0, 0, FIRST_CHUNK, END_CHUNK + 1)).toThrow('past the chunks');
    expect(() => kernel.combine(4 as 0, 0, 0, 0, 1)).toThrow('no such operator');
    expect(() => kernel.createPage(1, 8, 3)).toThrow('out of range');
    kernel.dropPage(0);
    expect(count(0)).toThrow('names no page');
  });

  test('gives the memory of freed sets back to the system', () => {
    const storage = createStorage({ kernel: loadNativeKernel() });
    const scattered = Array.from({ length: 250_000 }, (_, i) => i * 1000);
    const sets = Array.from({ length: 150 }, () => setOf(storage, scattered));
    const full = process.memoryUsage.rss();
    for (const set of sets) storage.sets.free(set);
    settle(storage);
    expect(full - process.memoryUsage.rss()).toBeGreaterThan(100e6);
  });

  test('gives the same answers on several threads as on one, for sets of many leaves', () => {
    const random = new Random(11);
    const dense = (chunk) => Array.from({ length: 1100 }, () => chunk * 65536 + random.below(3000));
    const lists = [
      Array.from({ length: 700_000 }, () => random.below(2 ** 26)),
      Array.from({ length: 600_000 }, () => (random.below(2 ** 22) * 700) | 0),
      Array.from({ length: 600 }, (_, chunk) => dense(chunk + (chunk >> 2))).flat(),
      [1, 2, 3],
    ];
    const [several, one] = [3, 1].map((threads) => {
      const storage = createStorage({ kernel: loadNativeKernel({ threads }) });
      const sets = lists.map((ids) => setOf(storage, ids));
      const facets = new Float64Array(sets.length);
      storage.algebra.countEach(sets[0], Int32Array.from(sets), sets.length, facets);
      const answers = [
        [0, 1],
        [2, 0],
        [1, 2],
        [2, 2],
        [3, 0],
      ].flatMap((pair) =>
        (['and', 'or', 'not', 'xor'] as const).flatMap((op) => {
          const formula = { op, inputs: pair.map((index) => sets[index]) };
          const ids = new Int32Array(storage.algebra.count(formula) + 1);
          const count = storage.algebra.read(storage.algebra.build(formula), 0, ids, ids.length);
          return [ids.length, count, createHash('md5').update(ids).digest('hex')];
        }),
      );
      return [...facets, ...answers];
    });
    expect(several).toEqual(one);
    if (process.platform !== 'linux') return;
    const names = readdirSync('/proc/self/task').map((id) => readFileSync(`/proc/self/task/${id}/comm`, 'utf8'));
    expect(names).toContain('query-2\n');
  });

  test('refuses a number of threads that is out of range', () => {
    for (const threads of [0, 1.5, 65]) expect(() => loadNativeKernel({ threads })).toThrow('from 1 to 64');
  });

  describe.for(['avx512', 'avx2', 'neon', 'scalar'] as const)('on %s', (instructionSet) => {
    const load = (skip: (reason: string) => never) => {
      try {
        return loadNativeKernel({ instructionSet, threads: 2 });
      } catch (error) {
        if (!/cannot run/.test(String(error))) throw error;
        return skip('this processor lacks it');
      }
    };

    test.for([100, 101, 102, 103])('agrees with plain sets (seed %i)', (seed, { skip }) =>
      checkAlgebra(seed, load(skip)),
    );

    test('agrees with the TypeScript kernel, on short lists of every length too', ({ skip }) => {
      const random = new Random(7);
      const storages = [createStorage({ kernel: load(skip) }), createStorage()];
      const short = () => Array.from({ length: random.below(70) }, () => random.below(100));
      for (let round = 0; round < 1500; round++) {
        const lists = [0, 1].map(() => (random.below(12) === 0 ? randomIds(random) : short()));
        const [ours, theirs] = storages.map((storage) => {
          const inputs = lists.map((ids) => setOf(storage, ids));
          return (['and', 'or', 'not', 'xor'] as const).flatMap((op) => {
            const count = storage.algebra.count({ op, inputs });
            return [count, ...idsOf(storage, { op, inputs }, count + 1)];
          });
        });
        expectSame(ours, theirs);
      }
    });

    test('answers or refuses, but never crashes or hangs, on pages of noise', ({ skip }) => {
      const random = new Random(9);
      const kernel = load(skip);
      const [blockWords, blocks] = [2080, 16];
      const words = new Int32Array(kernel.createPage(0, 4 * blockWords * blocks, blockWords));
      const outcomes = new Set<string>();
      for (let round = 0; round < 3000; round++) {
        const block = random.below(blocks) * blockWords;
        const [kind, range] = [random.below(3), random.pick([blocks + 1, blocks + 1, 300_000, 2 ** 32])];
        for (let i = 1; i < blockWords; i++) words[block + i] = random.below(range);
        words[block] = (random.below(kind === 2 ? 6 : 1100) << 2) | kind;
        const [a, b] = [random.below(blocks), random.below(blocks)];
        try {
          if (round % 5 === 4) kernel.countShared(a, b, FIRST_CHUNK, END_CHUNK);
          else kernel.combine((round % 5) as 0, a, b, FIRST_CHUNK, END_CHUNK);
          outcomes.add('answered');
        } catch (error) {
          outcomes.add(/refused a call/.test(String(error)) ? 'refused' : String(error));
        }
      }
      expect([...outcomes].sort()).toEqual(['answered', 'refused']);
    });
  });
});
