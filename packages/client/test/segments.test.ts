import { stopAll } from '@setwise/testing';
import { afterAll, expect, test } from 'vitest';
import { connect, follow, startServer } from './support.js';

afterAll(stopAll);

const ANN = { member: 'ann', score: 1e21 };
const BOB = { member: 'bob', score: -Infinity };
const CEM = { member: 'cem', score: 0.5 };

async function start() {
  const db = connect((await startServer()).httpPort);
  await Promise.all([
    db.zadd('spend', [ANN, BOB, CEM]),
    db.sadd('plan:pro', 'ann', 'cem'),
    db.sadd('plan:free', 'bob'),
  ]);
  return db;
}

test('each typed command on scores and fields gives its value', async () => {
  const db = await start();
  const steps: [Promise<unknown>, unknown][] = [
    [db.zscore('spend', 'bob'), -Infinity],
    [db.zscore('spend', 'dan'), null],
    [db.zcount('spend', 0, Infinity), 2],
    [db.zrange('spend', '(0', 'inf', { byscore: true, limit: 1 }), ['cem']],
    [db.zrangeWithScores('spend', 0, 1, { rev: true }), [ANN, CEM]],
    [db.top('plan:pro', { by: 'spend', offset: 1 }), [ANN]],
    [
      db.stats('spend < 1', 'spend', { quantiles: [1] }),
      { count: 2, sum: -Infinity, min: -Infinity, max: 0.5, mean: -Infinity, quantiles: [0.5] },
    ],
    [db.histogram('spend', 'spend', [0, '2026-01-01']), [1, 1, 1]],
    [db.facetSums('spend > $1', 'plan:*', 'spend', { keys: ['0'] }), [{ key: 'plan:pro', sum: 1e21 }]],
    [db.setsOf('*', 'bob'), ['plan:free', 'spend']],
    [db.forget('*', 'bob'), 2],
    [db.zincrby('spend', 0.25, 'cem'), 0.75],
    [db.hset('user:ann', { name: 'Ann', age: 28 }), 2],
    [db.hdel('user:ann', 'age'), 1],
    [db.hgetall('user:ann'), [['name', 'Ann']]],
  ];
  expect(await Promise.all(steps.map(([reply]) => reply))).toEqual(steps.map(([, value]) => value));
});

test('a top n and facets stay current', async () => {
  const db = await start();
  const top = follow(db.watch('plan:pro', { by: 'spend', desc: true, limit: 1 }));
  const facets = follow(db.watch('spend > 0', { facets: 'plan:*' }));
  expect((await top.until(({ status }) => status === 'live')).top).toEqual([ANN]);
  expect((await facets.until(({ status }) => status === 'live')).facets).toEqual([{ key: 'plan:pro', count: 2 }]);

  await db.transaction((tx) => [tx.zrem('spend', 'ann'), tx.zadd('spend', [{ member: 'bob', score: 3 }])]);
  const { members, ...rest } = await top.until((it) => it.top[0].member === 'cem');
  expect([[...members], rest]).toEqual([['cem'], { status: 'live', count: 1, top: [CEM] }]);
  expect((await facets.until((it) => it.facets.length === 2)).facets).toEqual([
    { key: 'plan:free', count: 1 },
    { key: 'plan:pro', count: 1 },
  ]);
});
