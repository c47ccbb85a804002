const YEAR_2100_MS = 4_102_444_800_000;

const range = (count: number, member: (i: number) => string | number) =>
  Array.from({ length: count }, (_, i) => member(i)).join(' ');

const BEFORE_SNAPSHOT = [
  'SADD tiny a',
  'SADD awkward "" 007 -0 -7 "a b" é 127 128 32768 2147483647 2147483648 18446744073709551615',
  `SADD dense ${range(5000, (i) => i)}`,
  `SADD sparse ${range(3000, (i) => i * 1_400_017)}`,
  `SADD names ${range(1000, (i) => `name:${i}`)}`,
  `SADDEX expiring PXAT ${YEAR_2100_MS} MEMBERS 3 1 a b`,
  'SADD expiring stays',
  `PEXPIREAT names ${YEAR_2100_MS + 1}`,
  'MSET empty "" number 41 text hello',
  `SET long ${'x'.repeat(900)} PXAT ${YEAR_2100_MS + 2}`,
  ...['SELECT 15', 'SADD far 1 x', 'SELECT 0'],
];

/** Every kind of change that the log records. */
const AFTER_SNAPSHOT = [
  ...['SADD tiny b c 3', 'SREM dense 0 4999', 'SADD popped only', 'SPOP popped', 'SMOVE expiring moved a'],
  ...[`SPEXPIREAT tiny ${YEAR_2100_MS + 3} MEMBERS 1 b`, 'SPERSIST expiring MEMBERS 1 b'],
  ...['SINTERSTORE inter dense sparse', 'SUNIONSTORE union tiny awkward', 'SDIFFSTORE diff union tiny'],
  ...['SQ.STORE query "(tiny | $1) - inter" KEYS expiring', `PEXPIREAT query ${YEAR_2100_MS + 4}`, 'PERSIST long'],
  ...['INCR number', 'APPEND text " world"', `SET fresh v PXAT ${YEAR_2100_MS + 5}`, 'DEL empty'],
  ...['COPY expiring copied DB 1', 'RENAME diff renamed', 'MOVE inter 2', 'SWAPDB 2 3'],
  ...['SELECT 4', 'SADD flushed a', 'FLUSHDB', 'SELECT 0'],
  ...['MULTI', 'SMOVE tiny moved c', 'INCR number', 'EXEC'],
  `RESTORE restored 0 ${JSON.stringify('\x02\x01\x01a\x09\x00\xb2\x64\xb8\xb2\x10\x54\x79\xdc')}`,
];

const TYPES_BEFORE_SNAPSHOT = [
  'ZADD ranked 1.5 a -inf 7 0 "" 1e300 name:3',
  `ZADD column ${range(400, (i) => `${i / 3} ${i % 2 ? i : `name:${i}`}`)}`,
  `PEXPIREAT column ${YEAR_2100_MS + 6}`,
  'HSET record a 1 b ""',
  `HPEXPIREAT record ${YEAR_2100_MS + 7} FIELDS 1 a`,
  `HSET wide ${range(600, (i) => `name:${i} ${i}`)}`,
];

const TYPES_AFTER_SNAPSHOT = [
  ...['ZINCRBY ranked 2 a', 'ZREMRANGEBYRANK column 0 9', 'ZUNIONSTORE merged 2 ranked tiny'],
  ...['HINCRBY record a 2', 'HDEL wide name:0', `HPEXPIREAT wide ${YEAR_2100_MS + 8} FIELDS 1 name:1`],
];

/**
 * A fixture is the folder of a server that ran `before`, SAVE, BGREWRITEAOF and `after` in one pipeline, and was
 * stopped when the rewrite had ended. No list may change, since the fixtures do not.
 */
export const FIXTURE_COMMANDS = {
  'format-1': { before: BEFORE_SNAPSHOT, after: AFTER_SNAPSHOT },
  'format-2': {
    before: [...BEFORE_SNAPSHOT, ...TYPES_BEFORE_SNAPSHOT],
    after: [...AFTER_SNAPSHOT, ...TYPES_AFTER_SNAPSHOT],
  },
};
