import type { Draw, Generators } from './draw.js';

const none = () => [];
const user = (d: Draw) => d.oneOf('ann', 'bob');
const password = (d: Draw) => d.oneOf('secret', 'secret', 'other');
const clientName = (d: Draw) => d.oneOf('worker', '', 'two words', 'caf\xc3\xa9');
const channels = (d: Draw) => d.some(d.channel, 3);
/** In Redis 7.0, a lone star misses the empty name, save in KEYS and the scans. */
const pattern = (d: Draw) => d.pattern().replace(/^\*$/, '?*');
const patterns = (d: Draw) => d.some(() => pattern(d), 3);

const ACL_RULES = [
  ['on', 'on', 'on', 'off', 'reset', 'nonsense'],
  ['>secret', '>secret', '>other', '<other', 'nopass', 'resetpass', `#${'a'.repeat(64)}`, `!${'a'.repeat(64)}`, '#a'],
  ['~*', '~s*', '~numbers', '~w:[12]', '%R~?*', '%W~s*', '%RW~text', 'allkeys', 'resetkeys'],
  ['&*', '&s*', '&news', 'allchannels', 'resetchannels'],
  ['+@all', '+@all', 'allcommands', '-@all', 'nocommands', '+@read', '+@write', '+@set', '+@fast', '+@pubsub'],
  ['-@write', '-@slow', '-@dangerous', '-@keyspace', '-@string', '+@transaction', '+@connection', '+@nonsense'],
  ['+sadd', '-sadd', '+get', '-smove', '-object', '+object|encoding', '-client|id', '+nonsense'],
];

export const TRANSACTIONS: Generators = {
  multi: none,
  exec: none,
  discard: none,
  watch: (d) => d.some(d.key),
  unwatch: none,
};

export const SUBSCRIPTIONS: Generators = {
  subscribe: channels,
  psubscribe: patterns,
  ssubscribe: channels,
  sunsubscribe: (d) => d.maybe(channels(d)),
  unsubscribe: (d) => d.maybe(channels(d)),
  punsubscribe: (d) => d.maybe(patterns(d)),
};

export const PUBLISHING: Generators = {
  publish: (d) => [d.channel(), d.value()],
  spublish: (d) => [d.channel(), d.value()],
  'pubsub|shardchannels': (d) => d.maybe([d.channel()]),
  'pubsub|shardnumsub': channels,
  'pubsub|channels': (d) => d.maybe(pattern(d)),
  'pubsub|numsub': (d) => d.maybe(channels(d)),
  'pubsub|numpat': none,
};

export const CONNECTION: Generators = {
  ping: (d) => d.maybe(d.value()),
  echo: (d) => [d.value()],
  hello: (d) => d.maybe(d.oneOf(2, 3, 4), d.options(['SETNAME', clientName(d)], ['AUTH', 'default', password(d)])),
  reset: none,
  quit: none,
  readonly: none,
  readwrite: none,
  asking: none,
  'client|no-evict': (d) => [d.oneOf('ON', 'off')],
  'client|id': none,
  'client|info': none,
  'client|list': (d) => d.maybe(d.oneOf(['TYPE', d.oneOf('normal', 'pubsub', 'master', 'replica')], ['ID', 1, 2])),
  'client|setname': (d) => [clientName(d)],
  'client|getname': none,
  'client|kill': (d) => d.oneOf(['127.0.0.1:1'], ['ID', 999_999_999, d.maybe('SKIPME', 'no')], ['USER', 'nobody']),
};

export const SERVER: Generators = {
  time: none,
  info: (d) => d.maybe(d.oneOf('server', 'keyspace', 'nonsense')),
  role: none,
  wait: (d) => [0, d.oneOf(0, 5)],
  lastsave: none,
  'command|count': none,
  'command|list': (d) => d.maybe('FILTERBY', d.oneOf(['PATTERN', 's*'], ['ACLCAT', 'set'], ['MODULE', 'none'])),
  'command|getkeys': (d) =>
    d.oneOf(['SMOVE', 'a', 'b', 'm'], ['SINTERCARD', 2, 'a', 'b', 'LIMIT', 1], ['MSET', 'a', 1, 'b', 2], ['PING']),
  'config|get': (d) => d.some(() => d.oneOf('maxmemory', 'TIMEOUT', 'databases', 'slowlog-max-*', 'nonsense'), 2),
  'config|set': (d) =>
    d.oneOf(
      ['maxmemory', d.oneOf('0', '10gb', '20G', 'much')],
      ['timeout', d.oneOf(0, 100_000, -1)],
      ['slowlog-max-len', d.oneOf(0, 64), 'timeout', 0],
      ['nonsense', 1],
    ),
  'config|resetstat': none,
  'slowlog|get': (d) => d.maybe(d.oneOf(0, 5, -1, -2)),
  'slowlog|len': none,
  'slowlog|reset': none,
  'module|list': none,
};

export const ACL_ADMINISTRATION: Generators = {
  'acl|setuser': (d) => [user(d), d.some(() => d.random.pick(d.random.pick(ACL_RULES)), 6)],
  'acl|getuser': (d) => [user(d)],
  'acl|deluser': (d) => d.some(() => d.oneOf('bob', 'nobody', 'nobody', 'default'), 2),
  'acl|users': none,
  'acl|list': none,
  'acl|cat': (d) => d.maybe(d.oneOf('set', 'READ', 'nonsense')),
};

export const LOGIN: Generators = {
  auth: (d) => [d.random.chance(0.9) ? user(d) : [], password(d)],
  'acl|whoami': none,
};
