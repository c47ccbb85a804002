import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { TestEngine } from './harness.js';
import { KEYS, Model, writeBoth } from './model.js';

function setUp(seed, options = {}) {
  const engine = new TestEngine({ seed, ...options });
  return { random: new Random(seed), engine, client: engine.client(), model: new Model(engine.time) };
}

test.each([1, 2, 3])('random writes leave what the model has, and their changes replay to it: seed %i', (seed) => {
  const { random, engine, client, model } = setUp(seed);
  const follower = engine.follower();
  const reader = follower.client();
  for (let round = 0; round < 500; round++) {
    writeBoth(random, model, client, 10 * seed ** 2);
    engine.time.nowMs += random.below(8);
    model.expire();
    // The follower has not been told of what just expired, and must hide it.
    const key = random.pick(KEYS.filter((it) => !model.isString(it)));
    if (key) expect(reader.call(['SMEMBERS', key]).sort()).toEqual(model.evaluate(key));
    if (random.below(3) > 0) continue;
    engine.finishUpkeep();
    expect(engine.contents()).toEqual(model.contents());
    expect(follower.contents()).toEqual(model.contents());
  }
  expect(follower.replayErrors).toEqual([]);
  engine.storage.validate();
});

test('a snapshot gives each key of its instant once, whatever is written meanwhile', () => {
  const { random, engine, client, model } = setUp(4);
  for (let round = 0; round < 150; round++) {
    for (let i = 0; i < 10; i++) writeBoth(random, model, client, 30);
    const [expected, snapshot, items] = [engine.contents(), engine.keyspace.snapshot(), []];
    for (let item; (item = snapshot.next()); items.push(...Object.entries(engine.describe(item)))) {
      for (let i = random.below(6); i > 0; i--) writeBoth(random, model, client, 30);
      engine.time.nowMs += random.below(8);
      engine.finishUpkeep();
    }
    snapshot.close();
    expect(items.length).toBe(Object.keys(expected).length);
    expect(Object.fromEntries(items)).toEqual(expected);
  }
});

test('all the memory comes back once the keys, watches and snapshots are gone', () => {
  const { random, engine, client, model } = setUp(5);
  const usedAfterARound = () => {
    const watcher = engine.client();
    watcher.call('SQ.WATCH a^b');
    for (let i = 0; i < 400; i++) {
      writeBoth(random, model, client, 50);
      engine.contents();
      engine.time.nowMs += 2;
    }
    watcher.session.close();
    client.call('FLUSHALL');
    model.dbs.forEach((db) => db.clear());
    engine.finishUpkeep();
    return engine.storage.usedBytes;
  };
  const first = usedAfterARound();
  for (let round = 0; round < 4; round++) expect(usedAfterARound()).toBeLessThanOrEqual(first + 4096);
});

test('a write that cannot get memory answers OOM and changes nothing', () => {
  const { random, engine, client, model } = setUp(6, { capacityBytes: 300_000 });
  let refusals = 0;
  for (let round = 0; round < 150; round++) {
    refusals += writeBoth(random, model, client, 5000).filter(({ error }) => error.startsWith('OOM')).length;
    engine.finishUpkeep();
    for (const key of KEYS.filter((it) => !model.isString(it)))
      expect(client.call(['SCARD', key])).toBe(model.members(key).size);
  }
  expect(refusals).toBeGreaterThan(5);
  engine.storage.validate();
});

test('above maxmemory writes are refused, while reads and deletes go on', () => {
  const { engine, client } = setUp(7);
  client.call(['SET', 'big', 'x'.repeat(200_000)]);
  engine.settings.maxMemoryBytes = engine.storage.usedBytes - 100_000;
  expect(client.call('SADD k a')).toEqual({ error: "OOM command not allowed when used memory > 'maxmemory'." });
  expect(client.call('STRLEN big')).toBe(200_000);
  expect(client.run('DEL big', 'SADD k a')).toBe(1);
});

test('keys expire unprompted, in slices', () => {
  const { engine, client } = setUp(8);
  for (let i = 0; i < 3000; i++) client.call(['SET', `k${i}`, 'v', 'PX', 1 + (i % 10)]);
  engine.time.nowMs += 11;
  expect(engine.maintain()).toBe(true);
  expect(client.call('DBSIZE')).toBeGreaterThan(2000);
  engine.finishUpkeep();
  expect(client.call('DBSIZE')).toBe(0);
});

test.each([
  ['SSCAN', ['SSCAN', 's'], (name) => ['SADD', 's', name], (name) => ['SREM', 's', name]],
  ['SCAN', ['SCAN'], (name) => ['SET', name, 'v'], (name) => ['DEL', name]],
])('%s returns what stays exactly once, through heavy churn', (_, scan, add, remove) => {
  const { random, engine, client } = setUp(9);
  const stayers = Array.from({ length: 1000 }, (_, i) => (i % 2 ? `stays:${i}` : `${i * 1000}`));
  const churn = () => `${random.pick(['', 'x'])}${1 + 2 * random.below(5000)}`;
  for (const name of stayers) client.run(add(name), add(churn()));
  const seen = [];
  for (let cursor, page; cursor !== '0'; seen.push(...page)) {
    [cursor, page] = client.call([...scan, cursor ?? 0, 'COUNT', 50]);
    for (let i = 0; i < 100; i++) client.run(add(churn()), remove(churn()));
    engine.finishUpkeep();
  }
  expect(seen.filter((name) => stayers.includes(name)).sort()).toEqual(stayers.sort());
});

test.each([
  ['SRANDMEMBER s', (reply) => [reply]],
  ['SRANDMEMBER s 2', (reply) => reply],
  ['SRANDMEMBER s 20', (reply) => reply.slice(0, 2)],
  ['SRANDMEMBER s -2', (reply) => reply],
])('%s is uniform, however unevenly the ids lie', (command, picksOf) => {
  const { client } = setUp(10);
  const members = Array.from({ length: 40 }, (_, i) => (i < 30 ? `${i}` : i < 35 ? `${i * 10_000_000}` : `m${i}`));
  client.call(['SADD', 's', ...members]);
  const picks = Array.from({ length: 10_000 }, () => picksOf(client.call(command))).flat();
  const expected = picks.length / members.length;
  const chiSquared = members.reduce(
    (sum, it) => sum + (picks.filter((pick) => pick === it).length - expected) ** 2 / expected,
    0,
  );
  // The 99.9th percentile for 39 degrees of freedom.
  expect(chiSquared).toBeLessThan(72.1);
});
