import type { Draw, Generators } from './draw.js';

const SCORES = ['0', '1', '1', '2', '-1.5', '0.1', '1e17', '1e21', '1e-7', '0.0001234', '16777217', 'inf', '-inf'];
const MEMBERS = ['', 'a', 'b', 'ab', '1', '2', '10', '07', '\xff'];

const scoreKey = (d: Draw) => (d.random.chance(0.92) ? d.oneOf('z1', 'z2', 'z3') : d.oneOf('s1', 'text', 'missing'));
const score = (d: Draw) => d.random.pick(SCORES);
const member = (d: Draw) => d.random.pick(MEMBERS);
const members = (d: Draw) => d.some(() => member(d));
const ranks = (d: Draw) => [d.oneOf(0, 0, 1, -2, -100, 100), d.oneOf(-1, -1, 0, 2, -100, 100)];
const scores = (d: Draw) => [0, 1].map(() => d.oneOf('', '', '(') + score(d));
/** A range of texts has a meaning only where all scores are equal, as they are in the key `lex`. */
const texts = (d: Draw) => ['lex', [0, 1].map(() => d.oneOf('-', '+', `[${member(d)}`, `(${member(d)}`))];
const limit = (d: Draw) => ['LIMIT', d.oneOf(0, 1, -1, 100), d.oneOf(0, 2, -1, 100)];
const range = (d: Draw) =>
  d.oneOf(
    [scoreKey(d), ranks(d)],
    [scoreKey(d), scores(d), 'BYSCORE', d.maybe(limit(d))],
    [texts(d), 'BYLEX', d.maybe(limit(d))],
  );
const counted = (items: string[]) => [items.length, items];
const inputs = (d: Draw) => counted(d.some(() => d.oneOf(scoreKey(d), scoreKey(d), 's1', 's2'), 3) as string[]);
const weighted = (d: Draw) => {
  const [count, keys] = inputs(d) as [number, string[]];
  return [
    count,
    keys,
    d.options(['WEIGHTS', keys.map(() => d.oneOf(1, 2, 0.5))], ['AGGREGATE', d.oneOf('SUM', 'MIN', 'MAX', 'COUNT')]),
  ];
};
const multiPop = (d: Draw) => [
  counted(d.some(() => scoreKey(d), 3) as string[]),
  d.oneOf('MIN', 'MAX'),
  d.maybe('COUNT', d.oneOf(1, 2, 100)),
];
const withScores = (d: Draw) => d.maybe('WITHSCORES');

export const SORTED_SETS: Generators = {
  zadd: (d) => [
    scoreKey(d),
    d.maybe(d.options(d.oneOf('NX', 'XX'), d.oneOf('GT', 'LT'), 'CH', 'INCR')),
    d.some(() => [score(d), member(d)]),
  ],
  zincrby: (d) => [scoreKey(d), score(d), member(d)],
  zrem: (d) => [scoreKey(d), members(d)],
  zcard: (d) => [scoreKey(d)],
  zscore: (d) => [scoreKey(d), member(d)],
  zmscore: (d) => [scoreKey(d), members(d)],
  zrank: (d) => [scoreKey(d), member(d), d.maybe('WITHSCORE')],
  zrevrank: (d) => [scoreKey(d), member(d), d.maybe('WITHSCORE')],
  zcount: (d) => [scoreKey(d), scores(d)],
  zlexcount: texts,
  zrange: (d) => [range(d), d.options('REV', 'WITHSCORES')],
  zrangestore: (d) => [scoreKey(d), range(d), d.maybe('REV')],
  zrevrange: (d) => [scoreKey(d), ranks(d), withScores(d)],
  zrangebyscore: (d) => [scoreKey(d), scores(d), d.options('WITHSCORES', limit(d))],
  zrevrangebyscore: (d) => [scoreKey(d), scores(d), d.options('WITHSCORES', limit(d))],
  zrangebylex: (d) => [texts(d), d.maybe(limit(d))],
  zrevrangebylex: (d) => [texts(d), d.maybe(limit(d))],
  zremrangebyrank: (d) => [scoreKey(d), ranks(d)],
  zremrangebyscore: (d) => [scoreKey(d), scores(d)],
  zremrangebylex: texts,
  zpopmin: (d) => [scoreKey(d), d.maybe(d.oneOf(0, 1, 2))],
  zpopmax: (d) => [scoreKey(d), d.maybe(d.oneOf(0, 1, 100))],
  zmpop: multiPop,
  zunion: (d) => [weighted(d), withScores(d)],
  zinter: (d) => [weighted(d), withScores(d)],
  zdiff: (d) => [inputs(d), withScores(d)],
  zunionstore: (d) => [scoreKey(d), weighted(d)],
  zinterstore: (d) => [scoreKey(d), weighted(d)],
  zdiffstore: (d) => [scoreKey(d), inputs(d)],
  zintercard: (d) => [inputs(d), d.maybe('LIMIT', d.oneOf(0, 1, 2))],
  zrandmember: (d) => [scoreKey(d), d.maybe(d.oneOf(0, 1, 3, 100, -1, -20), withScores(d))],
  zscan: (d) => [scoreKey(d), 0, d.options(['MATCH', d.pattern()], ['COUNT', 3])],
  sort_ro: (d) => [scoreKey(d), d.oneOf(['ALPHA'], ['BY', 'h*->a', 'GET', 'h*->b', 'GET', '#']), d.maybe('DESC')],
};

/** They run inside a transaction, where they never wait. */
export const BLOCKING_POPS: Generators = {
  bzpopmin: (d) => [d.some(() => scoreKey(d)), d.oneOf(0, 0.5)],
  bzpopmax: (d) => [d.some(() => scoreKey(d)), 1],
  bzmpop: (d) => [0, multiPop(d)],
};

export const addToLex = (d: Draw) => ['ZADD', 'lex', '0', member(d), '0', member(d)];

const hashKey = (d: Draw) => (d.random.chance(0.92) ? d.oneOf('h1', 'h2', 'h10') : d.oneOf('s1', 'text', 'missing'));
const pairs = (d: Draw) => d.some(() => [member(d), d.oneOf(d.number(), '1.5', '', 'text')]);
const fields = (d: Draw) => ['FIELDS', counted(members(d) as string[])];
const onField = (d: Draw) => [hashKey(d), member(d)];
const onFields = (d: Draw) => [hashKey(d), fields(d)];
const expiring = (time: (d: Draw) => number) => (d: Draw) => [
  hashKey(d),
  time(d),
  d.maybe(d.oneOf('NX', 'XX', 'GT', 'LT')),
  fields(d),
];

export const HASHES: Generators = {
  hset: (d) => [hashKey(d), pairs(d)],
  hmset: (d) => [hashKey(d), pairs(d)],
  hsetnx: (d) => [onField(d), d.number()],
  hget: onField,
  hexists: onField,
  hstrlen: onField,
  hmget: (d) => [hashKey(d), members(d)],
  hdel: (d) => [hashKey(d), members(d)],
  hlen: (d) => [hashKey(d)],
  hkeys: (d) => [hashKey(d)],
  hvals: (d) => [hashKey(d)],
  hgetall: (d) => [hashKey(d)],
  hincrby: (d) => [onField(d), d.number()],
  hincrbyfloat: (d) => [onField(d), d.oneOf('0.1', '-2', '1e3', 'inf')],
  hrandfield: (d) => [hashKey(d), d.maybe(d.oneOf(0, 1, 3, 100, -1, -20), d.maybe('WITHVALUES'))],
  hscan: (d) => [hashKey(d), 0, d.options(['MATCH', d.pattern()], ['COUNT', 3], 'NOVALUES')],
  hgetdel: onFields,
  hgetex: (d) => [
    hashKey(d),
    d.options(d.oneOf(['PERSIST'], ['PXAT', d.unixMs()], ['EXAT', d.unixSeconds()])),
    fields(d),
  ],
  hsetex(d) {
    const entries = pairs(d);
    return [
      hashKey(d),
      d.options(d.oneOf('FNX', 'FXX'), d.oneOf(['KEEPTTL'], ['EXAT', d.unixSeconds()])),
      'FIELDS',
      entries.length,
      entries,
    ];
  },
  hexpire: expiring((d) => d.oneOf(0, -1)),
  hpexpire: expiring(() => 0),
  hexpireat: expiring((d) => d.unixSeconds()),
  hpexpireat: expiring((d) => d.unixMs()),
  hpersist: onFields,
  httl: onFields,
  hpttl: onFields,
  hexpiretime: onFields,
  hpexpiretime: onFields,
};
