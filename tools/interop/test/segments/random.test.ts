import { Setwise } from '@setwise/engine';
import { loadNativeKernel } from '@setwise/native';
import { needs, Random } from '@setwise/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Model, SCORE_KEYS } from './model.js';

const range = (count, memberOf) => Array.from({ length: count }, (_, i) => String(memberOf(i)));
const sumOf = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

/** They give small sorted sets, dense and sparse scores, lists and bitmaps. */
const POPULATIONS = {
  few: range(90, (i) => (i % 2 ? i : `user:${i}`)),
  mixed: [
    ...range(9000, (i) => 60_000 + i),
    ...range(2500, (i) => `user:${i}`),
    ...range(1500, (i) => i * 104_729 + 200_000),
    ...range(2500, (i) => 2 ** 30 + 20 * i),
  ],
};

function start(kernel, seed, members) {
  const random = new Random(seed);
  const model = new Model(random, members);
  const db = new Setwise({ kernel: kernel === 'native' ? loadNativeKernel() : undefined, now: () => model.nowMs });
  onTestFinished(() => db.close());
  for (const key of model.keys.keys()) {
    const share = key === 'tag:c' ? 0.03 : random.pick([0.3, 0.6, 0.9]);
    const [name, ...args] = model.add(key, [members[0], ...members.filter(() => random.chance(share))]);
    db.transaction([[name, ...args]]);
  }
  return { random, model, db };
}

describe.each(needs('cargo') ? ['native', 'js'] : ['js'])(
  'with the %s kernel, random expressions agree with a plain model',
  (kernel) => {
    test.each(Object.keys(POPULATIONS))('in every command, over %s members', (population) => {
      const { random, model, db } = start(kernel, kernel.length, POPULATIONS[population]);
      for (let round = 0; round < 70; round++) {
        const { text, has } = model.segment();
        const result = model.members.filter(has);
        expect(db.count(text), text).toBe(result.length);
        expect(db.members(text).sort().join(), text).toBe(result.toSorted().join());
        expect(db.members(text, { limit: 9 }), text).toEqual(db.members(text).slice(0, 9));
        expect(db.explain(text)[0]).toMatch(new RegExp(`: ${result.length}$`));
        const member = random.pick(model.members);
        expect(db.has(text, member), text).toBe(has(member));
        expect(db.setsOf('tag:*', member)).toEqual(
          model.matching('tag:').filter((key) => model.keys.get(key).has(member)),
        );
        expect(db.facets(text, 'tag:*', { limit: 3 }), text).toEqual(model.facets(result, 'tag:').slice(0, 3));

        const [by, desc, offset, limit] = [
          random.pick(SCORE_KEYS),
          random.chance(0.5),
          random.pick([0, 0, 7]),
          random.pick([1, 10, 300, 20_000]),
        ];
        const ranked = model.ranked(result, by, desc);
        expect(JSON.stringify(db.top(text, { by, desc, offset, limit })), text).toBe(
          JSON.stringify(ranked.slice(offset, offset + limit)),
        );

        const scores = ranked.map(({ score }) => score).sort((a, b) => a - b);
        const quantiles = [0, 0.07, 0.5, 1];
        expect(db.stats(text, by, { quantiles }), text).toEqual({
          count: scores.length,
          sum: sumOf(scores),
          min: scores[0] ?? null,
          max: scores.at(-1) ?? null,
          mean: scores.length > 0 ? sumOf(scores) / scores.length : null,
          quantiles: quantiles.map((share) => scores.find((_, i) => (i + 1) / scores.length >= share) ?? null),
        });
        const bound = model.scoreFor(by);
        const below = (end) => scores.filter((score) => score < end).length;
        expect(db.histogram(text, by, [bound, bound + 9]), text).toEqual([
          below(bound),
          below(bound + 9) - below(bound),
          scores.length - below(bound + 9),
        ]);
        const sums = model
          .matching('plan:')
          .map(
            (key) =>
              [key, ranked.filter((row) => model.keys.get(key).has(row.member)).map(({ score }) => score)] as const,
          );
        expect(Object.fromEntries(db.facetSums(text, 'plan:*', by).map(({ key, sum }) => [key, sum])), text).toEqual(
          Object.fromEntries(sums.filter(([, some]) => some.length > 0).map(([key, some]) => [key, sumOf(some)])),
        );
        db.transaction([model.randomWrite()]);
      }
    });

    test.each([90, 400])('live, over %i members, as they and the time change', (size) => {
      vi.useFakeTimers();
      onTestFinished(() => void vi.useRealTimers());
      const { random, model, db } = start(
        kernel,
        size,
        range(size, (i) => (i % 3 ? i : `user:${i}`)),
      );
      const checks = Array.from({ length: 14 }, () => {
        const { text, has } = model.segment(2);
        const [by, desc, limit] = [random.pick(SCORE_KEYS), random.chance(0.5), random.pick([1, 5])];
        const members = new Set();
        const seen = { top: undefined, facets: undefined, count: undefined };
        db.watch(
          text,
          ({ added, removed }) => (added.forEach((it) => members.add(it)), removed.forEach((it) => members.delete(it))),
        );
        db.watchTop(text, { by, desc, limit }, (top) => (seen.top = top));
        db.watchFacets(text, { facets: 'tag:*' }, (facets, count) => Object.assign(seen, { facets, count }));
        return () => {
          const result = model.members.filter(has);
          expect([...members].sort().join(), text).toBe(result.toSorted().join());
          expect(seen, text).toEqual({
            top: model.ranked(result, by, desc).slice(0, limit),
            facets: model.facets(result, 'tag:'),
            count: result.length,
          });
        };
      });
      for (let round = 0; round < 250; round++) {
        db.transaction(Array.from({ length: random.pick([1, 1, 4]) }, () => model.randomWrite()));
        if (random.chance(0.1)) {
          model.nowMs += 1000;
          vi.advanceTimersByTime(1000);
        }
        for (const check of checks) check();
      }
    });
  },
);
