import { needs, stopAll } from '@setwise/testing';
import { afterAll, expect, test } from 'vitest';
import { stress } from '../src/greedy/stress.js';
import { parseSyntax } from '../src/greedy/syntax.js';

afterAll(stopAll);

test.runIf(needs('prlimit')).for(['noeviction', 'allkeys-lru'])(
  'greedy clients leave a server under %s within its margin',
  { timeout: 120_000 },
  async (policy) => {
    expect(await stress(8000, 1, policy)).toHaveLength(3);
  },
);

test('a syntax is read with its choices and repeats', () => {
  const word = (text) => ({ kind: 'word', text });
  expect(parseSyntax('key <A | B n> [key ...]')).toEqual([
    word('key'),
    { kind: 'choice', isOptional: false, options: [[word('A')], [word('B'), word('n')]] },
    { kind: 'choice', isOptional: true, options: [[{ kind: 'repeat', parts: [word('key')] }]] },
  ]);
});
