import { crc32 } from 'node:zlib';
import { Random } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { partOf, Setwise } from '../src/index.js';
import { TestEngine } from './harness.js';

const SETS = ['a', 'b', 'c', 'tag:1', 'tag:2', 'tag:3'];
const SCORES = ['-inf', '-2.5', '0', '1', '1', '1', '7', '1e15', 'inf'];
const EXPRESSIONS = ['a', 'a & b', '(a | b) - c', 'a ^ tag:1', 'any(tag:*) & z >= 1', 'atleast(2, a, b, c)', 'none'];

function connect(engine, login = '') {
  const client = engine.client();
  client.run(`HELLO 3 ${login}`);
  return client;
}

/** The same data twice: in whole keys, and cut into parts. */
class Twins {
  engine = new TestEngine();
  whole = connect(new TestEngine());
  cut = connect(this.engine);

  constructor(seed) {
    this.random = new Random(seed);
    this.parts = 1 + this.random.below(12);
  }

  pick = (items) => items[this.random.below(items.length)];

  member() {
    const number = this.random.below(40);
    return this.pick([String(number * 40_000), `user:${number}`, `é${number % 3}`]);
  }

  write() {
    const member = this.member();
    const [name, key, ...rest] = this.pick([
      ['SADD', this.pick(SETS)],
      ['SADD', this.pick(SETS)],
      ['SREM', this.pick(SETS)],
      ['ZADD', 'z', this.pick(SCORES)],
      ['ZADD', 'n', this.random.below(50)],
      ['ZREM', 'z'],
    ]);
    this.whole.call([name, key, ...rest, member]);
    this.cut.call([name, `{${partOf(member, this.parts)}}${key}`, ...rest, member]);
  }

  both(words) {
    return [this.cut.call([...words, 'PARTS', this.parts]), this.whole.call(words)];
  }
}

const SEEDS = Array.from({ length: 8 }, (_, seed) => seed);

test.each(SEEDS)('the parts answer as the whole sets do, with seed %i', (seed) => {
  const twins = new Twins(seed);
  const { cut, parts, pick } = twins;
  for (let i = 0; i < 500; i++) twins.write();
  for (const expression of EXPRESSIONS) {
    for (const [name, ...rest] of [
      ['SQ.COUNT'],
      ['SQ.HAS', twins.member()],
      ['SQ.MEMBERS', 'SORTED'],
      ['SQ.MEMBERS', 'SORTED', 'AFTER', twins.member(), 'LIMIT', 7],
      ['SQ.MEMBERS', 'BY', 'z', 'WITHSCORES'],
      ['SQ.MEMBERS', 'BY', 'z', 'DESC', 'OFFSET', pick([0, 3, 1000]), 'LIMIT', 5],
      ['SQ.FACETS', '*'],
      ['SQ.FACETS', 'tag:*', 'LIMIT', 1],
      ['SQ.FACETS', '?', 'SUM', 'n', 'LIMIT', 3],
      ['SQ.STATS', 'n'],
      ['SQ.STATS', 'z', 'QUANTILES', 4, 0.5, 0, 1, 0.07],
      ['SQ.HISTOGRAM', 'z', 'BOUNDS', 3, 0, 1, 8],
    ]) {
      const [merged, expected] = twins.both([name, expression, ...rest]);
      expect(expected.error).toBeUndefined();
      expect(merged, `${name} ${expression} ${rest}`).toEqual(expected);
    }
    const all = twins.whole.call(['SQ.MEMBERS', expression]).sort();
    const ask = (name, ...rest) => cut.call([name, expression, ...rest, 'PARTS', parts]);
    expect(ask('SQ.MEMBERS').sort()).toEqual(all);
    expect(ask('SQ.RANDOM', 1000).sort()).toEqual(all);
    for (const some of [ask('SQ.MEMBERS', 'LIMIT', 9), ask('SQ.RANDOM', 9)])
      expect(all.filter((member) => some.includes(member))).toHaveLength(Math.min(9, all.length));
    const scanned = [];
    for (let cursor; cursor !== '0';) {
      const page = ask('SQ.SCAN', cursor ?? 0, 'COUNT', 4);
      cursor = page[0];
      scanned.push(...page[1]);
    }
    expect(scanned.sort()).toEqual(all);
    expect(twins.both(['SQ.STORE', 'saved', expression])).toEqual([all.length, all.length]);
    expect(cut.call(['SQ.MEMBERS', '$1', 'PARTS', parts, 'KEYS', 'saved']).sort()).toEqual(all);
    const [holders, expected] = twins.both(['SQ.SETSOF', '*', twins.member()]);
    expect(holders).toEqual(expected);
  }
  expect(cut.session.heldBytes).toBe(0);
});

test.each(SEEDS)('a watch of the parts hears what a watch of the whole sets does, with seed %i', (seed) => {
  const twins = new Twins(seed);
  const heard = (client) =>
    client
      .pushes()
      .map(([, id, fields]) => [id, fields.map((it, i) => (i === 3 || i === 5 ? it.sort() : it))])
      .sort(([a], [b]) => a - b);
  for (let i = 0; i < 100; i++) twins.write();
  for (const options of [[], ['COUNT'], ['BY', 'z', 'DESC', 'LIMIT', 3], ['FACETS', 'tag:*', 'LIMIT', 2]]) {
    const [id, expected] = twins.both(['SQ.WATCH', EXPRESSIONS[seed % 6], ...options]);
    expect(id).toBe(expected);
  }
  for (let step = 0; step < 80; step++) {
    expect(heard(twins.cut)).toEqual(heard(twins.whole));
    for (const client of [twins.cut, twins.whole]) client.call('MULTI');
    for (let i = twins.random.below(4); i >= 0; i--) twins.write();
    for (const client of [twins.cut, twins.whole]) client.call('EXEC');
  }
  twins.cut.session.close();
  const { watches } = twins.engine.parts;
  expect([watches.queryCount, watches.watchCount, watches.sizeBytes]).toEqual([0, 0, 0]);
});

test.each([
  ['different', (random) => random.below(1e9) / 8],
  ['mostly equal', (random) => random.below(3)],
  ['ordered by part', (random, part) => 1000 * part + random.below(500)],
])('quantiles of many scores are exact when the scores are %s', (_, scoreOf) => {
  const random = new Random(1);
  const client = connect(new TestEngine());
  for (const [part, size] of [9000, 0, 3, 4000].entries()) {
    const pairs = Array.from({ length: size }, (_, i) => [scoreOf(random, part), part * 10_000 + i]).flat();
    for (const key of ['z', `{${part}}z`]) client.call(['ZADD', key, ...pairs]);
  }
  for (const shares of [[0.5], [1, 0, 0.999, 0.6923], Array.from({ length: 300 }, (_, i) => i / 299)]) {
    const words = ['SQ.STATS', 'z', 'z', 'QUANTILES', shares.length, ...shares];
    expect(client.call([...words, 'PARTS', 4])).toEqual(client.call(words));
  }
});

test('a random member is as likely to be in a small part as in a large one', () => {
  const client = connect(new TestEngine());
  client.run('SADD {0}a 1', 'SADD {2}a 2 3 4');
  const picks = client.call('SQ.RANDOM a -8000 PARTS 3');
  for (const member of '1234') expect(picks.filter((it) => it === member).length / 8000).toBeCloseTo(0.25, 1);
});

test('a long answer is of one instant, though others write while it is put together', async () => {
  let nowMs = 1;
  const engine = new TestEngine({
    time: {
      get nowMs() {
        return nowMs++;
      },
    },
  });
  const [reader, writer] = [connect(engine), connect(engine)];
  for (const part of [0, 1])
    writer.call(['SADD', `{${part}}a`, ...Array.from({ length: 20_000 }, (_, i) => 2 * i + part)]);
  const answer = reader.callAndWait('SQ.MEMBERS a SORTED PARTS 2');
  expect(reader.session.isParked).toBe(true);
  writer.call('DEL {0}a {1}a');
  expect(await answer).toEqual(Array.from({ length: 40_000 }, (_, i) => String(i)).sort());
  expect(reader.session.heldBytes).toBe(0);
});

describe('with two parts', () => {
  function start() {
    const engine = new TestEngine();
    const follower = engine.follower();
    const client = connect(engine);
    client.run('SADD {0}tag:a 1 2', 'SADD {1}tag:a 3', 'SADD {1}secret 4', 'SET {1}text x');
    return { engine, follower, client };
  }

  test.each([
    ['SQ.COUNT a PARTS 0', /PARTS must be a number from 1 to 1024/],
    ['SQ.COUNT a PARTS 1025', /PARTS must be a number from 1 to 1024/],
    ['SQ.COUNT a PART -1', /PART must be a number from 0 to 1023/],
    ['SQ.COUNT a PARTS 2 PART 1', /either PARTS or PART/],
    [`SQ.COUNT ${'a'.repeat(5000)} PARTS 1000`, /length times its PARTS/],
    ['SQ.COUNT text PARTS 2', /^WRONGTYPE/],
    ['SQ.WATCH text PARTS 2', /^WRONGTYPE/],
    ['SQ.MEMBERS tag:a DESC PARTS 2', /DESC needs BY/],
    ['SQ.STATS tag:a z TALLY 2 0 1 PARTS 2', /TALLY needs PART/],
    ['SQ.SETSOF * 1 PARTS', /syntax error/],
  ])('refusal %# names its cause', (line, error) => expect(start().client.call(line).error).toMatch(error));

  test('PART asks one part, and SQ.EXPLAIN shows each', () => {
    const { client } = start();
    expect(client.call('SQ.COUNT tag:a PART 0')).toBe(2);
    expect(client.call('SQ.EXPLAIN tag:a PARTS 2')).toEqual(['part 0', '  "{0}tag:a": 2', 'part 1', '  "{1}tag:a": 1']);
  });

  test('SQ.STORE changes every part or none, and reaches a replica', () => {
    const { engine, follower, client } = start();
    expect(client.call('SQ.STORE saved "tag:a | text" PARTS 2').error).toMatch(/^WRONGTYPE/);
    expect(client.call('EXISTS {0}saved')).toBe(0);
    expect(client.call('SQ.STORE saved $1 PARTS 2 EX 60 KEYS tag:a')).toBe(3);
    expect(client.call('TTL {1}saved')).toBe(60);
    expect(follower.contents()).toEqual(engine.contents());
  });

  test('a user needs the keys of every part, and its patterns match only those that it may read', () => {
    const { engine, client } = start();
    client.run('ACL SETUSER tags on nopass +sq.count +sq.random +sq.watch +sq.store %R~{?}tag:* ~{0}*');
    const user = connect(engine, 'AUTH tags x');
    expect([client.call('SQ.COUNT any(*) PARTS 2'), user.call('SQ.COUNT any(*) PARTS 2')]).toEqual([4, 3]);
    expect(user.call('SQ.RANDOM any(*) 9 PARTS 2').sort()).toEqual(['1', '2', '3']);
    for (const line of ['SQ.COUNT secret', 'SQ.WATCH secret', 'SQ.STORE tag:b tag:a'])
      expect(user.call(`${line} PARTS 2`).error).toMatch(/^NOPERM/);
    expect(user.call('SQ.WATCH tag:a COUNT PARTS 2')).toBe(1);
    client.run('ACL SETUSER tags resetkeys ~{0}*');
    expect(user.pushes().at(-1)).toEqual(['sq.unwatch', 1, expect.stringMatching(/^NOPERM/)]);
  });

  test('a reader that fell behind gets the whole result again', () => {
    const { client } = start();
    client.call('SQ.WATCH tag:a PARTS 2');
    client.isBehind = true;
    client.run('SREM {0}tag:a 1');
    client.isBehind = false;
    client.session.catchUp();
    expect(client.pushes()[1][2]).toEqual(['reset', 1, 'added', ['2', '3'], 'removed', [], 'count', 2, 'more', 0]);
  });
});

test('the embedded engine takes parts', () => {
  const db = new Setwise();
  const counts = [];
  db.watch('a', ({ count }) => counts.push(count), { countOnly: true, parts: 4 });
  for (const member of ['x', 'y', 70_000]) db.sadd(`{${partOf(member, 4)}}a`, member);
  expect([counts, db.count('a', { parts: 4 }), db.setsOf('*', 'x', { parts: 4 })]).toEqual([[0, 1, 2, 3], 3, ['a']]);
  db.close();
});

test('runs of 65,536 integers share a part, and any other member goes by its CRC-32', () => {
  expect([0, 65_535, 65_536, 7 * 65_536, 2 ** 32 - 1].map((id) => partOf(id, 7))).toEqual([0, 0, 1, 0, 65_535 % 7]);
  for (const member of ['', 'é', '007', '-1', String(2 ** 32), 'user:1'])
    expect(partOf(member, 1000)).toBe(crc32(member) % 1000);
  expect(() => partOf('x', 0)).toThrow(RangeError);
});
