import { describe, expect, test } from 'vitest';
import { START_MS, TestEngine } from './harness.js';

function start(...lines) {
  const engine = new TestEngine();
  const follower = engine.follower();
  const client = engine.client();
  client.run(
    'HELLO 3',
    'SADD tag:a 1 2',
    'SADD tag:b 2 3',
    'SADD secret:c 4',
    `ZADD seen ${START_MS} 1 ${START_MS - 5000} 2`,
    ...lines,
  );
  return { engine, follower, client };
}

function limited(engine, rules) {
  engine.client().run(`ACL SETUSER limited on nopass +@all ${rules}`);
  const client = engine.client();
  client.run('HELLO 3 AUTH limited x');
  return client;
}

test.each([
  ['SQ.COUNT "tag:a > 1"', /^WRONGTYPE/],
  ['SQ.MEMBERS tag:a BY tag:b', /^WRONGTYPE/],
  ['SQ.STATS tag:a tag:b', /^WRONGTYPE/],
  ['SQ.WATCH tag:a BY tag:b LIMIT 1', /^WRONGTYPE/],
  ['SQ.MEMBERS tag:a DESC', /DESC needs BY/],
  ['SQ.MEMBERS tag:a BY seen SORTED', /either BY or SORTED/],
  ['SQ.MEMBERS tag:a BY seen OFFSET -1', /OFFSET can't be negative/],
  ['SQ.STATS tag:a seen QUANTILES 1 50', /from 0 to 1, not '50'/],
  ['SQ.STATS tag:a seen QUANTILES 2 0.5', /QUANTILES must be followed by a count/],
  ['SQ.HISTOGRAM tag:a seen', /expected BOUNDS/],
  ['SQ.HISTOGRAM tag:a seen BOUNDS 2 5 5', /above the one before/],
  ['SQ.WATCH tag:a BY seen', /needs a LIMIT from 1 to 10000/],
  ['SQ.WATCH tag:a COUNT FACETS *', /only one of/],
])('%s is refused by its cause', (line, error) => expect(start().client.call(line).error).toMatch(error));

test('a stored result reaches a replica as members if it depends on the time or on a pattern', () => {
  const { engine, follower, client } = start();
  follower.time = { nowMs: START_MS + 60_000 };
  expect(client.call('SQ.STORE recent "seen >= now-1s"')).toBe(1);
  expect(limited(engine, '~tag:* ~all').call('SQ.STORE all any(*)')).toBe(3);
  expect(follower.contents()).toEqual(engine.contents());
});

describe('a user with key patterns', () => {
  test('matches only the keys that it may read', () => {
    const { engine, client } = start();
    const user = limited(engine, '%R~tag:*');
    expect([client.call('SQ.COUNT any(*)'), user.call('SQ.COUNT any(*)')]).toEqual([4, 3]);
    expect([client.call('SQ.SETSOF * 2'), user.call('SQ.SETSOF * 2')]).toEqual([
      ['seen', 'tag:a', 'tag:b'],
      ['tag:a', 'tag:b'],
    ]);
  });

  test.each([
    'SQ.COUNT "seen > 1"',
    'SQ.MEMBERS tag:a BY seen',
    'SQ.STATS tag:a seen',
    'SQ.HISTOGRAM tag:a seen BOUNDS 1 0',
    'SQ.FACETS tag:a * SUM seen',
    'SQ.WATCH tag:a BY seen LIMIT 1',
  ])('may not read scores through %s', (line) =>
    expect(limited(start().engine, '~tag:*').call(line).error).toMatch(/^NOPERM/),
  );

  test('forgets a member everywhere that it can see, or nowhere', () => {
    const { engine, client } = start();
    expect(limited(engine, '~tag:a %R~tag:b').call('SQ.FORGET * 2').error).toMatch(/^NOPERM.*'tag:b'/);
    expect(limited(engine, '~tag:b').call('SQ.FORGET * 2 4')).toBe(2);
    expect(client.call('SQ.SETSOF * 2')).toEqual(['seen']);
  });

  test('shares no live result with a user who sees more, and loses its watch when its patterns change', () => {
    const { engine, client } = start('SQ.WATCH any(*) COUNT');
    const user = limited(engine, '~tag:*');
    user.call('SQ.WATCH any(*) COUNT');
    user.pushes();
    client.call('SADD secret:d 9');
    expect(user.pushes()).toEqual([]);
    client.call('ACL SETUSER limited resetkeys ~tag:a');
    expect(JSON.stringify(user.pushes())).toMatch(/sq.unwatch.*NOPERM/);
  });

  test('needs one selector that allows both the command and all its keys', () => {
    const user = limited(start().engine, '-@all +hello (+sinter ~tag:*) (+scard ~secret:*)');
    expect(user.call('SCARD secret:c')).toBe(1);
    expect(user.call('SINTER tag:a tag:b').error).toBeUndefined();
    for (const line of ['SCARD tag:a', 'SINTER tag:a secret:c', 'SMEMBERS tag:a'])
      expect(user.call(line).error).toMatch(/^NOPERM/);
  });
});

describe('a blocking pop', () => {
  test('is served in order of arrival, after the whole transaction, and reaches a replica as a removal', async () => {
    const { engine, follower, client } = start();
    const waits = ['BZPOPMIN other queue 0', 'BZPOPMAX queue 0'].map((line) => engine.client().callAndWait(line));
    expect(client.run('MULTI', 'ZADD queue 2 b', 'ZADD queue 1 a 3 c', 'ZCARD queue', 'EXEC')).toEqual([1, 2, 3]);
    expect(await Promise.all(waits)).toEqual([
      ['queue', 'a', '1'],
      ['queue', 'c', '3'],
    ]);
    expect(follower.client().call('ZRANGE queue 0 -1')).toEqual(['b']);
  });

  test('takes nothing for a client that has gone, and waits on through a value of another type', async () => {
    const { engine, client } = start();
    const gone = engine.client();
    gone.call('BZPOPMIN queue 0');
    gone.session.close();
    const waiting = engine.client().callAndWait('BZMPOP 0 1 queue MIN COUNT 5');
    client.run('SET queue text', 'RENAME seen queue');
    expect((await waiting)[1]).toHaveLength(2);
  });

  test('ends when the server becomes a replica, and never waits inside a transaction', async () => {
    const { engine, client } = start();
    expect(client.run('MULTI', 'BZPOPMIN queue 0', 'EXEC')).toEqual([null]);
    const waiting = client.callAndWait('BZPOPMIN queue 0');
    engine.keyspace.expiry.actAs('replica');
    engine.maintain();
    expect((await waiting).error).toMatch(/^UNBLOCKED/);
  });
});
