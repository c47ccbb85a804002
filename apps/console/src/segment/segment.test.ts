import { Setwise } from '@setwise/engine';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { setColumn } from '../catalog/columns.js';
import { edgesOf, isBinIn, rangeOfBins } from './bins.js';
import { choicesOf } from './choices.js';
import { clausesOf, expressionOf } from './clauses.js';
import { rangeChoiceOf } from './ranges.js';

const VALUES = ['a', 'b c', 'd,"e"'];
const PREFIXES = ['plan:', 'home town:'];
const MEMBERS = Array.from({ length: 45 }, (_, n) => n);
const valueOf = (n: number, prefix: string) => VALUES[Math.floor(n / 3 ** PREFIXES.indexOf(prefix)) % 3];
const ageOf = (n: number) => Math.floor(n / 9);

const db = new Setwise();
for (const n of MEMBERS) {
  for (const prefix of PREFIXES) db.sadd(prefix + valueOf(n, prefix), n);
  db.call('ZADD', 'age', ageOf(n), n);
}
const resultOf = (expression: string) => MEMBERS.filter((n) => !expression || db.has(expression, n));

test('any expression means the same after it is read as clauses', () => {
  const atom = fc.constantFrom(
    'plan:a',
    '"plan:b c"',
    'age >= 2',
    'age < now - 30d',
    'any("home town:a*")',
    'atleast(2, plan:a, age in 1..2 - x)',
  );
  const { expression } = fc.letrec<{ expression: string }>((tie) => ({
    expression: fc.oneof(
      { maxDepth: 4 },
      atom,
      tie('expression').map((inner) => `(${inner})`),
      fc
        .tuple(tie('expression'), fc.constantFrom(' & ', ' | ', ' - ', ' ^ '), tie('expression'))
        .map((it) => it.join('')),
    ),
  }));
  const property = fc.property(expression, (text) => {
    const { required, excluded } = clausesOf(text);
    const expected = MEMBERS.filter(
      (n) => required.every((it) => db.has(it, n)) && !excluded.some((it) => db.has(it, n)),
    );
    expect(resultOf(text)).toEqual(expected);
    expect(resultOf(expressionOf({ required, excluded }, 'age'))).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('clicks join the sets of a group by "or", and groups and ranges by "and"', () => {
  const click = fc.oneof(
    fc.record({ prefix: fc.constantFrom(...PREFIXES), value: fc.constantFrom(...VALUES), excludes: fc.boolean() }),
    fc.record({ from: fc.nat(4), to: fc.nat(4), isIncluded: fc.boolean() }),
  );
  const property = fc.property(fc.array(click, { maxLength: 8 }), (clicks) => {
    const states = new Map<string, 'chosen' | 'excluded' | undefined>();
    let isOfAge = (age: number) => age >= 0;
    let expression = '';
    for (const it of clicks) {
      if ('prefix' in it) {
        const key = it.prefix + it.value;
        const state = it.excludes ? 'excluded' : 'chosen';
        const choices = choicesOf(expression, setColumn(it.prefix, 3));
        expression = it.excludes ? choices.toggleExcluded(key) : choices.toggleChosen(key);
        states.set(key, states.get(key) === state ? undefined : state);
      } else {
        const range = {
          low: { value: `${it.from}`, isIncluded: true },
          high: { value: `${it.to}`, isIncluded: it.isIncluded },
        };
        expression = rangeChoiceOf(expression, 'age').withRange(range);
        expect(rangeChoiceOf(expression, 'age').range).toEqual(range);
        isOfAge = (age) => age >= it.from && (it.isIncluded ? age <= it.to : age < it.to);
      }
    }
    const passes = (n: number, prefix: string) => {
      const state = states.get(prefix + valueOf(n, prefix));
      return state ? state === 'chosen' : !VALUES.some((value) => states.get(prefix + value) === 'chosen');
    };
    const passing = (prefixes: string[]) =>
      MEMBERS.filter((n) => isOfAge(ageOf(n)) && prefixes.every((it) => passes(n, it)));
    expect(resultOf(expression)).toEqual(passing(PREFIXES));
    expect(resultOf(choicesOf(expression, setColumn(PREFIXES[0], 3)).others)).toEqual(passing([PREFIXES[1]]));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('the bars that a drag covers count exactly the members of the range that it writes', () => {
  const column = fc.oneof(
    fc.record({
      kind: fc.constant('integers' as const),
      scores: fc.array(fc.integer({ min: -300, max: 300 }), { minLength: 1 }),
    }),
    fc.record({
      kind: fc.constant('numbers' as const),
      scores: fc.array(fc.double({ noNaN: true, min: -1e30, max: 1e30 }), { minLength: 1 }),
    }),
    fc.record({
      kind: fc.constant('numbers' as const),
      scores: fc.array(
        fc.nat(50).map((it) => it / 10),
        { minLength: 1 },
      ),
    }),
    fc.record({
      kind: fc.constant('dates' as const),
      scores: fc.array(fc.integer({ min: -2e12, max: 4e12 }), { minLength: 1 }),
    }),
    fc.record({
      kind: fc.constant('dates' as const),
      scores: fc.array(
        fc.nat(1e9).map((it) => 1.8e12 + it),
        { minLength: 1 },
      ),
    }),
  );
  const property = fc.property(column, fc.nat(), fc.nat(), ({ kind, scores }, a, b) => {
    db.call('DEL', 'scores');
    db.call('ZADD', 'scores', ...scores.flatMap((score, i) => [String(score), i]));
    const edges = edgesOf({ kind, low: Math.min(...scores), high: Math.max(...scores) });
    expect(edges.length).toBeLessThan(33);
    const counts = db.call(
      'SQ.HISTOGRAM',
      'scores',
      'scores',
      'BOUNDS',
      edges.length - 2,
      ...edges.slice(1, -1).map(String),
    ) as number[];
    const [first, last] = [a % counts.length, b % counts.length].sort((x, y) => x - y);
    const range = rangeOfBins(kind, edges, first, last);
    const expression = rangeChoiceOf('scores', 'scores').withRange(range);
    expect(db.count(expression)).toBe(counts.slice(first, last + 1).reduce((sum, count) => sum + count));
    expect(counts.map((_, bin) => isBinIn(range, edges, bin, 0))).toEqual(
      counts.map((_, bin) => bin >= first && bin <= last),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
