import { needs, splitCommand, waitFor } from '@setwise/testing';
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { BLOCKING_POPS, HASHES, SORTED_SETS } from './generators/collections.js';
import * as data from './generators/data.js';
import * as sessions from './generators/sessions.js';
import { EDITS } from './generators/strings.js';
import { fields } from './normalize.js';
import { useTwins } from './twins.js';

const GENERATED = Object.values({ ...data, ...sessions, EDITS, SORTED_SETS, BLOCKING_POPS, HASHES }).flatMap(
  Object.keys,
);

/** Commands that both servers have and that no random stream sends. */
const NOT_GENERATED: Record<string, string[]> = {
  'It acts on another server: the replication tests run it against Redis.': [
    ...['migrate', 'replicaof', 'slaveof', 'psync', 'sync', 'replconf', 'failover'],
  ],
  'Its reply depends on work in the background: the persistence tests run it.': ['save', 'bgsave', 'bgrewriteaof'],
  'It ends the server or uses its files: the tests of the server run it.': [
    'shutdown',
    'config|rewrite',
    'acl|load',
    'acl|save',
  ],
  'It needs an eviction policy: the tests of the memory limit run it.': ['object|freq'],
  'It changes what the connections hear: the comparison of caching and control runs it.': [
    ...['tracking', 'caching', 'getredir', 'trackinginfo', 'pause', 'unpause', 'reply', 'unblock'].map(
      (name) => `client|${name}`,
    ),
    ...['acl|log', 'acl|dryrun', 'acl|genpass'],
  ],
  'The comparison of scripts runs it.': [
    'eval',
    'evalsha',
    'eval_ro',
    'evalsha_ro',
    ...['load', 'exists', 'flush', 'kill'].map((name) => `script|${name}`),
  ],
  'The comparison of functions runs it.': [
    ...['fcall', 'fcall_ro', 'memory|stats', 'latency|histogram'],
    ...['load', 'delete', 'flush', 'list', 'dump', 'restore', 'stats', 'kill'].map((name) => `function|${name}`),
  ],
  'The tests of the cluster run it.': [
    'restore-asking',
    ...`addslots addslotsrange bumpepoch countkeysinslot delslots delslotsrange failover flushslots forget getkeysinslot
      info keyslot meet myid nodes replicas replicate reset set-config-epoch setslot shards slaves slots`
      .split(/\s+/)
      .map((name) => `cluster|${name}`),
  ],
  'It is compared below.': ['command|info', 'command|docs', 'monitor'],
};

/** They concern scripts, and states that a Setwise client never meets. */
const ABSENT_FLAGS = [
  'loading',
  'stale',
  'noscript',
  'allow_busy',
  'skip_slowlog',
  'no_async_loading',
  'skip_monitor',
  'no_mandatory_keys',
];
/** How Redis's summary of a command becomes Setwise's. Each of these is on the compatibility page. */
const INTENDED: Record<string, [string, string]> = {
  sort: ['denyoom,movablekeys,', ''],
  sort_ro: ['movablekeys,', ''],
  migrate: ['3 3 1', '0 0 0'],
  ...Object.fromEntries(['zunionstore', 'zinterstore', 'zdiffstore'].map((name) => [name, ['1 1 1', '0 0 0']])),
  // Redis 7.2 gave these two the option WITHSCORE.
  ...Object.fromEntries(['zrank', 'zrevrank'].map((name) => [name, [' 3 ', ' -3 ']])),
  ...Object.fromEntries(['eval_ro', 'evalsha_ro', 'fcall_ro'].map((name) => [name, [',readonly', '']])),
  ...Object.fromEntries(
    'addslots addslotsrange bumpepoch delslots delslotsrange failover flushslots meet replicate reset set-config-epoch setslot'
      .split(' ')
      .map((name) => [`cluster|${name}`, [' admin ', ' admin,no_multi ']]),
  ),
  'cluster|forget': ['3 admin ', '-3 admin,no_multi '],
  replconf: [' admin ', ' admin,no_multi '],
};

describe.runIf(needs('redis-server'))('each command that both servers have', () => {
  const twins = useTwins();
  let names: string[];

  const askBoth = (...command: string[]) =>
    Promise.all([twins.setwise, twins.redis].map(({ client }) => client.call<any[]>(...command)));

  beforeAll(async () => {
    const [ours, theirs] = await askBoth('COMMAND', 'LIST');
    names = ours.filter((name) => theirs.includes(name)).sort();
  });

  test('has a generator for the random streams, or a reason', () => {
    const isContainer = (name: string) => names.some((other) => other.startsWith(`${name}|`));
    const covered = [...new Set(GENERATED), ...Object.values(NOT_GENERATED).flat()].filter((name) =>
      names.includes(name),
    );
    expect(names.filter((name) => !isContainer(name) && !name.endsWith('|help'))).toEqual(covered.sort());
  });

  test("has Redis's arity, flags, key positions and ACL categories", async () => {
    const summarize = ([name, arity, flags, first, last, step, categories]) =>
      [
        name,
        arity,
        flags.filter((flag) => !ABSENT_FLAGS.includes(flag)).sort(),
        first,
        last,
        step,
        categories.sort(),
      ].join(' ');
    const [ours, theirs] = (await askBoth('COMMAND', 'INFO', ...names)).map((entries) => entries.map(summarize));
    expect(ours).toEqual(theirs.map((line, at) => line.replace(...(INTENDED[names[at]] ?? ['', '']))));
  });

  test("refuses too few and too many arguments in Redis's words", async () => {
    const twin = await twins.connect();
    for (const [name, arity] of await twins.setwise.client.call<any[]>('COMMAND', 'INFO', ...names)) {
      const words = name.split('|');
      const lengths = [Math.abs(arity) - 1, arity > 0 ? arity + 1 : 0].filter((length) => length >= words.length);
      for (const length of lengths) await twin.run(Array.from({ length }, (_, at) => words[at] ?? 'x'));
    }
  });

  test("is documented by COMMAND DOCS, in Redis's group if it is for data", async () => {
    const families = names.filter((name) => !name.includes('|'));
    const [ours, theirs] = (await askBoth('COMMAND', 'DOCS', ...families)).map(fields);
    for (const name of families) {
      const { group } = fields(theirs[name]);
      expect(fields(ours[name]), name).toMatchObject({
        summary: expect.any(String),
        group: ['set', 'sorted-set', 'hash', 'string', 'pubsub'].includes(group) ? group : expect.any(String),
      });
    }
  });

  test('shows in MONITOR as it does in Redis', async () => {
    const [ours, theirs] = await Promise.all(
      [twins.setwise, twins.redis].map(async (server) => {
        using monitor = await server.connect();
        using client = await server.connect();
        await monitor.call('MONITOR');
        const lines = [
          'sadd k "a b" "\\"\\\\\\n\\u00ff"',
          'SELECT 1',
          'MULTI',
          'GET k',
          'EXEC',
          'CONFIG GET port',
          'NONSENSE',
          'ECHO end',
        ];
        await client.pipeline(lines.map(splitCommand));
        await waitFor(() => String(monitor.pushes.at(-1)).endsWith('"end"'));
        return monitor.pushes.map((line) => String(line).replace(/^\d+\.\d{6} \[(\d+) 127\.0\.0\.1:\d+\]/, '$1'));
      }),
    );
    expect(ours).toEqual(theirs);
  });
});

describe.runIf(needs('redis-server'))('the compatibility page', () => {
  const twins = useTwins();

  test("lists exactly the commands of Redis's that are missing, save those of whole features", async () => {
    const page = readFileSync(new URL('../../../../docs/compatibility.md', import.meta.url), 'utf8');
    const table = /\| Missing.*?\n\n/s.exec(page)![0];
    const listed = table
      .match(/(?<=[|,] )[A-Z][A-Z -]*[A-Z](?=,| +\|)/g)!
      .map((name) => name.toLowerCase().replace(' ', '|'));

    const [ours, theirs] = await Promise.all(
      [twins.setwise, twins.redis].map(({ client }) => client.call<string[]>('COMMAND', 'LIST')),
    );
    const docs = fields(await twins.redis.client.call('COMMAND', 'DOCS'));
    const groups = ['set', 'sorted-set', 'hash', 'string', 'generic', 'transactions', 'pubsub', 'connection', 'server'];
    const missing = theirs.filter((name) => {
      const [family] = name.split('|');
      return (
        groups.includes(fields(docs[family]).group) &&
        !ours.includes(name) &&
        (name === family || ours.includes(family))
      );
    });
    expect(listed.sort()).toEqual(missing.sort());
  });
});
