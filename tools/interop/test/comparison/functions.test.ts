import { needsPeers, REDIS_8 } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { useTwins } from './twins.js';

const REGISTRATIONS = [
  ...['"a-b", function() end', '"f"', '"f", 1', '1, function() end', '{}, function() end', '"f", function() end, 1'],
  ...[
    'function_name = "f"',
    'callback = function() end',
    'function_name = {}',
    'function_name = "f", callback = 1',
  ].map((fields) => `{${fields}}`),
  ...[
    'flags = {"x"}',
    'flags = 1',
    'x = 1',
    'description = {}',
    'flags = {"allow-oom", "no-writes"}, description = "d"',
  ].map((fields) => `{function_name = "f", callback = function() end, ${fields}}`),
  '"f", function() end) redis.register_function("f", function() end',
];

const LIBRARIES = [
  ...['return 1', '#!lua\nreturn 1', '#!js name=a\nx', '#!lua name=a-b\nx', '#!lua name=a foo=b\nx', '#!lua name=a'],
  '#!lua name=a name=b\nx',
  ...['return 1', 'return 1 +', 'error("x")', 'redis.call("ping")', 'local x = math.random()', 'while true do end'].map(
    (body) => `#!lua name=a\n${body}`,
  ),
  ...REGISTRATIONS.map((args) => `#!lua name=a\nredis.register_function(${args})`),
];

const BODIES = [
  'return {keys, args, helper(2)}',
  '\nlocal added = redis.call("SADD", keys[1], args[1])\nreturn added',
  'redis.setresp(3) return redis.call("HGETALL", "missing")',
  'return cjson.encode({string.upper(args[1]), math.max(1, 2)})',
  'error("mine")',
  'return {redis.REDIS_VERSION, redis.REDIS_VERSION_NUM, redis.acl_check_cmd("GET", "k"), redis.LOG_WARNING}',
  'redis.acl_check_cmd("nonsense")',
  'redis.acl_check_cmd("GET")',
  'redis.log(redis.LOG_DEBUG, "a", 1) redis.log(9, "a")',
  'redis.call("FUNCTION", "FLUSH")',
];

const library = (name: string, ...functions: string[]) =>
  `#!lua name=${name}\n${functions.map((it) => `redis.register_function("${it}", function() return "${name}" end)`).join('\n')}`;

describe.runIf(needsPeers(REDIS_8)).each([2, 3] as const)('functions, as in Redis 8.8, in RESP%i', (protocol) => {
  const twins = useTwins(REDIS_8);
  async function connect() {
    const twin = await twins.connect(protocol);
    await twin.run('FUNCTION FLUSH');
    return twin;
  }

  test('libraries that are loaded or refused', async () => {
    const twin = await connect();
    for (const source of LIBRARIES) {
      await twin.run(['FUNCTION', 'LOAD', 'REPLACE', source]);
      await twin.run('FUNCTION LIST WITHCODE');
    }
  });

  test.each(BODIES)('%j', async (body) => {
    const twin = await connect();
    for (const flags of ['', '"no-writes"']) {
      const source = `#!lua name=lib\nlocal function helper(n) return 2 * n end
        redis.register_function{function_name = "Run", flags = {${flags}}, callback = function(keys, args) ${body} end}`;
      await twin.run(['FUNCTION', 'LOAD', 'REPLACE', source]);
      for (const name of ['FCALL', 'FCALL_RO']) await twin.run([name, 'Run', '1', 'key', 'arg']);
    }
  });

  test('names, options and counts', async () => {
    const twin = await connect();
    for (const source of [library('a', 'f'), library('a', 'g'), library('A', 'F'), library('b', 'g')]) {
      await twin.run(['FUNCTION', 'LOAD', source]);
    }
    const lines = `FCALL F 0; FCALL none 0; FCALL f x; FCALL f 2 a; FCALL f -1; FUNCTION STATS; FLUSHALL; FUNCTION LIST LIBRARYNAME A*
      FUNCTION LIST x; FUNCTION LIST LIBRARYNAME; FUNCTION LIST WITHCODE WITHCODE; FUNCTION LOAD x y; FUNCTION KILL
      FUNCTION FLUSH x; FUNCTION FLUSH SYNC x; FUNCTION RESTORE x; FUNCTION RESTORE x y; FUNCTION RESTORE x APPEND z
      FUNCTION DELETE A; FUNCTION DELETE a; FCALL f 0; FCALL g 0; FUNCTION FLUSH ASYNC; FUNCTION STATS`;
    for (const line of lines.split(/[;\n]/)) await twin.run(line.trim());
  });

  test("each server restores the other's dump, wholly or not at all", async () => {
    for (const { client } of [twins.setwise, twins.redis]) {
      const twin = await connect();
      const empty = await client.call<string>('FUNCTION', 'DUMP');
      for (const source of [library('a', 'f'), library('b', 'g')]) await twin.run(['FUNCTION', 'LOAD', source]);
      const dump = await client.call<string>('FUNCTION', 'DUMP');
      for (const line of ['FUNCTION DELETE a', 'FUNCTION DELETE b']) await twin.run(line);
      await twin.run(['FUNCTION', 'LOAD', library('c', 'g')]);
      for (const args of [[dump], [dump, 'REPLACE'], [dump, 'FLUSH'], [dump, 'REPLACE'], [empty], [empty, 'FLUSH']]) {
        await twin.run(['FUNCTION', 'RESTORE', ...args]);
        for (const line of ['FCALL f 0', 'FCALL g 0', 'FUNCTION STATS']) await twin.run(line);
      }
    }
  });

  test('LATENCY HISTOGRAM and MEMORY STATS have the shapes and names of Redis', async () => {
    const [ours, theirs] = await Promise.all(
      [twins.setwise, twins.redis].map(async ({ client }) => {
        await client.pipeline([['CONFIG', 'RESETSTAT'], ...[1, 2, 3].map((member) => ['SADD', 'k', member])]);
        const [name, [calls, count, label, buckets]] = await client.call<any[]>('LATENCY', 'HISTOGRAM', 'SADD', 'none');
        const stats = await client.call<any[]>('MEMORY', 'STATS');
        return { histogram: [name, calls, count, label, buckets.at(-1)], stats };
      }),
    );
    expect(ours.histogram).toEqual(theirs.histogram);
    expect(theirs.stats).toEqual(expect.arrayContaining(ours.stats.filter((_, at) => at % 2 === 0)));
    expect(ours.stats[ours.stats.indexOf('keys.count') + 1]).toBe(1);
  });
});
