import type { Draw, Generators } from './draw.js';

/** What Redis's DUMP gives for the set {a, 7} and for the string "7". */
const PAYLOADS = ['02020161c0070a009c8dd116ce4be11c', '00c0070a0074cd48a283abce92'].map((hex) =>
  Buffer.from(hex, 'hex').toString('latin1'),
);

const key = (d: Draw) => [d.key()];
const keys = (d: Draw) => d.some(d.key);
const setKeys = (d: Draw) => d.setKeys();
const store = (d: Draw) => [d.oneOf(d.setKey(), d.key()), d.setKeys()];
const keyAndValue = (d: Draw) => [d.stringKey(), d.value()];
const condition = (d: Draw) => d.maybe(d.some(() => d.oneOf('NX', 'XX', 'GT', 'LT'), 2));
const scanOptions = (d: Draw) => [
  ['MATCH', d.pattern()],
  ['COUNT', d.oneOf(1, 3, 1000, 0)],
];
const sort = (d: Draw) => [
  d.oneOf('numbers', d.setKey()),
  d.options(
    'ALPHA',
    d.oneOf('ASC', 'DESC'),
    ['LIMIT', d.oneOf(0, 1, -1, 100), d.oneOf(0, 2, -1, 100)],
    ['BY', d.oneOf('w:*', 'w:*', 'nosort', '*', 'w:*->field')],
    d.some(() => ['GET', d.oneOf('#', 'w:*', '*', 's*', 'constant')], 2),
  ),
];

export const SETS: Generators = {
  sadd: (d) => (d.random.chance(0.3) ? ['numbers', d.some(d.number)] : [d.setKey(), d.values()]),
  srem: (d) => [d.setKey(), d.values()],
  scard: (d) => [d.setKey()],
  smembers: (d) => [d.setKey()],
  sismember: (d) => [d.setKey(), d.value()],
  smismember: (d) => [d.setKey(), d.values()],
  smove: (d) => [d.setKey(), d.setKey(), d.value()],
  spop: (d) => [d.setKey(), d.maybe(d.oneOf(0, 1, 2, 5, 1000, -1))],
  srandmember: (d) => [d.setKey(), d.maybe(d.oneOf(0, 1, 2, 5, 1000, -1, -20))],
  sscan: (d) => [d.setKey(), 0, d.options(...scanOptions(d))],
  sinter: setKeys,
  sunion: setKeys,
  sdiff: setKeys,
  sinterstore: store,
  sunionstore: store,
  sdiffstore: store,
  sintercard(d) {
    const inputs = d.setKeys();
    return [inputs.length, inputs, d.maybe('LIMIT', d.oneOf(0, 1, 2, 1000, -1))];
  },
  sort,
  sort_ro: sort,
};

export const STRINGS: Generators = {
  set: (d) => [keyAndValue(d), d.options(d.oneOf('NX', 'XX'), 'GET', d.expiry(), d.maybe('KEEPTTL'))],
  get: (d) => [d.stringKey()],
  mget: keys,
  mset: (d) => d.some(() => keyAndValue(d)),
  msetnx: (d) => d.some(() => keyAndValue(d), 2),
  setnx: keyAndValue,
  setex: (d) => [d.stringKey(), d.duration(), d.value()],
  psetex: (d) => [d.stringKey(), d.duration(), d.value()],
  getset: keyAndValue,
  getdel: (d) => [d.stringKey()],
  getex: (d) => [d.stringKey(), d.options(d.expiry(), 'PERSIST')],
  append: keyAndValue,
  strlen: (d) => [d.stringKey()],
  incr: (d) => [d.stringKey()],
  decr: (d) => [d.stringKey()],
  incrby: keyAndValue,
  decrby: keyAndValue,
};

export const KEYS: Generators = {
  del: keys,
  unlink: keys,
  exists: keys,
  touch: keys,
  type: key,
  keys: (d) => [d.pattern()],
  scan: (d) => [0, d.options(...scanOptions(d), ['TYPE', d.oneOf('set', 'STRING', 'hash', 'other')])],
  randomkey: () => [],
  rename: (d) => [d.key(), d.key()],
  renamenx: (d) => [d.key(), d.key()],
  copy: (d) => [d.key(), d.key(), d.options('REPLACE', ['DB', d.database()])],
  move: (d) => [d.key(), d.database()],
  dbsize: () => [],
  select: (d) => [d.database()],
  expire: (d) => [d.key(), d.duration(), condition(d)],
  pexpire: (d) => [d.key(), d.duration(), condition(d)],
  expireat: (d) => [d.key(), d.unixSeconds(), condition(d)],
  pexpireat: (d) => [d.key(), d.unixMs(), condition(d)],
  ttl: key,
  pttl: key,
  expiretime: key,
  pexpiretime: key,
  persist: key,
  dump: key,
  restore: (d) => [
    d.key(),
    d.oneOf([0, d.random.pick(PAYLOADS)], [d.duration(), d.random.pick(PAYLOADS)], [d.unixMs(), PAYLOADS[0], 'ABSTTL']),
    d.options('REPLACE', ['IDLETIME', d.oneOf(0, 5, -1)], d.maybe('FREQ', d.oneOf(0, 255, 256))),
  ],
  'object|encoding': key,
  'object|idletime': key,
  'object|refcount': key,
  'memory|usage': (d) => [d.key(), d.maybe('SAMPLES', d.oneOf(0, 5, -1))],
};

export const DATABASES: Generators = {
  swapdb: (d) => [d.database(), d.database()],
  flushdb: (d) => d.maybe(d.oneOf('SYNC', 'ASYNC')),
  flushall: (d) => d.maybe(d.oneOf('SYNC', 'ASYNC')),
};
