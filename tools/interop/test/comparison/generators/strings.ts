import type { Draw, Generators } from './draw.js';

/** The XXH3 hashes of "x" and of "7", one of them also in capitals, and a digest that is too short. */
const DIGESTS = ['eaf06c6480b2cd11', 'EAF06C6480B2CD11', '06eed105b82285fa', '0123'];
const FLOATS = [
  '0.1',
  '0.2',
  '-0.3',
  '.5',
  '5.',
  '1e-17',
  '5e-18',
  '3.0e3',
  '1E25',
  '0x1.8p1',
  '1e4932',
  '-inf',
  'nan',
];

const index = (d: Draw) => d.oneOf(0, 1, 2, 5, 9, 37, 100, 3000, -1, -2, -9, -100, -3000);
const offset = (d: Draw) => d.oneOf(d.random.below(20), d.random.below(200), d.random.below(3000), -1, 2 ** 23);
const unit = (d: Draw) => d.maybe(d.oneOf('BYTE', 'BIT', 'bit'));
const float = (d: Draw) =>
  d.oneOf(d.random.pick(FLOATS), d.value(), `${d.random.between(-999, 999)}.${d.random.below(1e9)}`);
const smallValue = (d: Draw) => d.oneOf('x', '7', d.value());
const comparison = (d: Draw) =>
  d.oneOf([d.oneOf('IFEQ', 'IFNE'), smallValue(d)], [d.oneOf('IFDEQ', 'IFDNE'), d.random.pick(DIGESTS)]);
const range = (d: Draw) => [d.stringKey(), index(d), index(d)];
const field = (d: Draw) => [
  d.oneOf('u1', 'i1', 'u4', 'i5', 'u8', 'i8', 'u31', 'i32', 'u63', 'i64', `u${d.random.between(1, 64)}`),
  d.oneOf(d.random.below(100), `#${d.random.below(5)}`),
];
const operand = (d: Draw) => d.oneOf(d.random.between(-300, 300), d.number(), -(2 ** 40));

/** Redis 7.0 has these too, but checks their arguments in another order. */
export const EDITS: Generators = {
  getrange: range,
  substr: range,
  setrange: (d) => [d.stringKey(), offset(d), d.value()],
  incrbyfloat: (d) => [d.stringKey(), float(d)],
  lcs: (d) => [
    d.stringKey(),
    d.stringKey(),
    d.options('LEN', 'IDX', 'WITHMATCHLEN', ['MINMATCHLEN', d.oneOf(-1, 2, 4)]),
  ],
  getbit: (d) => [d.stringKey(), offset(d)],
  setbit: (d) => [d.stringKey(), offset(d), d.oneOf(0, 1)],
  bitcount: (d) => d.oneOf([d.stringKey()], [range(d), unit(d)], [range(d), unit(d)]),
  bitpos: (d) => [d.stringKey(), d.oneOf(0, 1), d.oneOf([], [index(d)], [index(d), index(d), unit(d)])],
  bitop: (d) => [d.oneOf('AND', 'OR', 'xor', 'NOT', 'DIFF', 'DIFF1', 'ANDOR', 'ONE'), d.key(), d.some(d.stringKey)],
  bitfield: (d) => [
    d.stringKey(),
    d.some(() => [
      d.maybe('OVERFLOW', d.oneOf('WRAP', 'SAT', 'FAIL')),
      d.oneOf(['GET', field(d)], ['SET', field(d), operand(d)], ['INCRBY', field(d), operand(d)]),
    ]),
  ],
  bitfield_ro: (d) => [d.stringKey(), d.some(() => ['GET', field(d)])],
};

const conditionalSet = (d: Draw, condition) => [
  d.stringKey(),
  smallValue(d),
  d.options(condition, 'GET', d.oneOf(d.expiry(), 'KEEPTTL')),
];

function msetex(d: Draw) {
  const pairs = d.some(() => [d.stringKey(), smallValue(d)], 3);
  return [pairs.length, pairs, d.options(d.oneOf('NX', 'XX'), d.oneOf(d.expiry(), 'KEEPTTL'))];
}

export const OF_REDIS_8: Generators = {
  set: (d) => conditionalSet(d, comparison(d)),
  msetex,
  delex: (d) => [d.stringKey(), d.oneOf([], comparison(d), comparison(d))],
  digest: (d) => [d.stringKey()],
  increx(d) {
    const [by, number] = d.random.chance(0.5) ? ['BYINT', d.number] : ['BYFLOAT', () => float(d)];
    const bounds = d.options(['LBOUND', number()], ['UBOUND', number()]);
    return [
      d.stringKey(),
      by,
      number(),
      bounds,
      d.options('SATURATE', d.oneOf(d.expiry(), 'PERSIST', [d.expiry(), 'ENX'])),
    ];
  },
};

export const OF_VALKEY: Generators = {
  delifeq: (d) => [d.stringKey(), smallValue(d)],
};
