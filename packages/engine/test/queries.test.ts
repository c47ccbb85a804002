import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { TestEngine } from './harness.js';
import { KEYS, keysIn, Model, randomTree, spell, writeBoth } from './model.js';

const SHAPES = [
  { seed: 1, universe: 12, rounds: 600 },
  { seed: 2, universe: 200, rounds: 300 },
  { seed: 3, universe: 12_000, rounds: 25 },
];

test.each(SHAPES)('every query command agrees with the model: $universe members', ({ seed, universe, rounds }) => {
  const random = new Random(seed);
  const engine = new TestEngine({ seed });
  const [client, model] = [engine.client(), new Model(engine.time)];
  for (let round = 0; round < rounds; round++) {
    writeBoth(random, model, client, universe);
    engine.time.nowMs += random.below(6);
    model.expire();

    const tree = randomTree(random);
    const ask = (name, ...args) => client.call([name, spell(random, tree), ...args, 'KEYS', ...KEYS]);
    if (keysIn(tree).some(model.isString)) {
      expect(ask('SQ.COUNT').error).toMatch(/^WRONGTYPE/);
      continue;
    }
    const result = model.evaluate(tree);
    const holds = new Set(result);
    const areDistinctMembers = (members) => new Set(members.filter((it) => holds.has(it))).size;
    const [probe, limit] = [`m${random.below(universe)}`, 1 + random.below(universe)];

    expect(ask('SQ.COUNT')).toBe(result.length);
    expect(ask('SQ.HAS', probe)).toBe(Number(holds.has(probe)));
    expect(ask('SQ.MEMBERS').sort()).toEqual(result);
    expect(ask('SQ.MEMBERS', 'SORTED')).toEqual(result);
    expect(ask('SQ.MEMBERS', 'SORTED', 'AFTER', probe, 'LIMIT', 3)).toEqual(
      result.filter((it) => it > probe).slice(0, 3),
    );
    expect(ask('SQ.EXPLAIN')[0]).toMatch(new RegExp(`: ${result.length}$`));
    for (const some of [ask('SQ.MEMBERS', 'LIMIT', limit), ask('SQ.RANDOM', limit)]) {
      expect([some.length, areDistinctMembers(some)]).toEqual(Array(2).fill(Math.min(limit, result.length)));
    }
    expect(ask('SQ.RANDOM', -limit).filter((it) => holds.has(it))).toHaveLength(result.length > 0 ? limit : 0);

    const scanned = [];
    for (let cursor, page; cursor !== '0'; scanned.push(...page))
      [cursor, page] = ask('SQ.SCAN', cursor ?? 0, 'COUNT', limit);
    expect(scanned.sort()).toEqual(result);

    const facets = KEYS.filter((key) => key.startsWith('tag:'))
      .map((key) => [key, model.evaluate(['&', tree, key]).length])
      .filter(([, count]) => count > 0)
      .sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
    expect(ask('SQ.FACETS', 'tag:*')).toEqual(facets.flat());
    expect(ask('SQ.FACETS', 'tag:*', 'LIMIT', 1)).toEqual(facets.slice(0, 1).flat());
  }
});

test.each(SHAPES)("a watch's changes fold to the model's result: $universe members", ({ seed, universe, rounds }) => {
  const random = new Random(seed);
  const engine = new TestEngine({ seed });
  const [writer, watcher, model] = [engine.client(), engine.client(), new Model(engine.time)];
  const watches = new Map();
  for (let i = 0; i < 8; i++) {
    const [tree, isCountOnly] = [randomTree(random), i >= 6];
    const id = watcher.call(['SQ.WATCH', spell(random, tree), ...(isCountOnly ? ['COUNT'] : []), 'KEYS', ...KEYS]);
    watches.set(id, { tree, isCountOnly, members: new Set(), count: -1 });
  }

  function fold() {
    const finished = [];
    for (const [, id, [, reset, , added, , removed, , count, , more]] of watcher.pushes()) {
      const watch = watches.get(id);
      if (reset) watch.members.clear();
      else expect(watch.isCountOnly ? count !== watch.count : added.length + removed.length > 0).toBe(true);
      expect(added.filter((it) => watch.members.has(it))).toEqual([]);
      expect(removed.filter((it) => !watch.members.delete(it))).toEqual([]);
      for (const member of added) watch.members.add(member);
      watch.count = count;
      if (!more) finished.push(id);
    }
    return finished;
  }

  expect(fold()).toEqual([...watches.keys()]);
  for (let round = 0; round < rounds; round++) {
    watcher.isBehind = random.below(10) === 0;
    writeBoth(random, model, writer, universe);
    const changed = fold();
    expect(new Set(changed).size, 'one change for a command or transaction').toBe(changed.length);
    watcher.isBehind = false;
    watcher.session.catchUp();
    engine.time.nowMs += random.below(6);
    engine.finishUpkeep();
    model.expire();
    fold();
    for (const { tree, isCountOnly, members, count } of watches.values()) {
      const result = model.evaluate(tree);
      expect([count, [...members].sort()]).toEqual([result.length, isCountOnly ? [] : result]);
    }
  }
});
