import { needsPeers, REDIS_8 } from '@setwise/testing';
import { describe, test } from 'vitest';
import { HASHES, SORTED_SETS } from './generators/collections.js';
import { SETS, STRINGS } from './generators/data.js';
import { Stream } from './generators/stream.js';
import { useTwins } from './twins.js';

const SCRIPTS = [
  'return {1, 2.9, -2.9, "a\\0\\255", true, false, nil, "after nil"}',
  'return {{}, {ok = "fine"}, {err = "MY own"}, {double = 0.1}, {map = {a = 1}}, {set = {a = true}}}',
  'redis.setresp(3) return {true, false, redis.call("GET", "missing") == nil, redis.call("ZSCORE", "z", "a")}',
  'return {#KEYS, KEYS[1], ARGV[1], 10 / 2 .. "", 2^53, redis.sha1hex("")}',
  'redis.call("MSET", "a", 1766570000000123, "b", 0.1, "c", 1 / 3, "d", -7) return redis.call("MGET", "a", "b", "c", "d", "e")',
  'return {cjson.encode({a = {1, 2}}), cjson.decode("[1,[2]]"), cmsgpack.unpack(cmsgpack.pack({1, "x"})), struct.pack(">I2", 258), bit.bxor(5, 1)}',
  'return redis.call("INCRBY", "n", -#ARGV * 0)',
  'return {redis.acl_check_cmd("GET", "k"), type(os.clock()), redis.REDIS_VERSION}',
  'return redis.acl_check_cmd("NONSENSE")',
  'redis.setresp(4)',
  'return string.format("%d %i %s %%d %5d %.1f", 1766570000000, -1766570000000, 2^40, "4294967296", 2^40)',
  'return ("%x %#X %#o %u %020d|%-+15d|% .14d|%05d|%x"):format(2^40, -1, 2^33, 2^63, -2^35, 2^35, 2^35, -7, -1.5)',
  '\nreturn string.format("%d %d", 2^40)',
  'return {tonumber("ffffffffff", 16), tonumber(" 0XFfffffffff ", 16), tonumber("zzzzzzzzzz", 36), tonumber("1e3", 10)}',
  'return {tostring(tonumber("-1", 2)), tostring(tonumber(("9"):rep(99), 11)), tonumber(0, 8), tonumber("2", 2) == nil}',
  'return {struct.unpack(">i8I6l", struct.pack(">i8I6l", -1766570000000, 1766570000000, 2^40))}',
  'return {struct.pack("!4 b L >T h x I3 f <d i9", -1, 2^63, 2^40, -2, 70000, 0.1, 0.1, -1), struct.size("!bl c3 i")}',
  'return {struct.unpack("Bc0 s c2 >d h", "skip" .. struct.pack("Bc0 s c2 >d h", 3, "abc", "de", "fgh", 7, -2), 5)}',
  ...['pack("q")', 'pack("i", "x")', 'pack("c2", "x")', 'pack("i33", 1)', 'pack("!3")', 'size("s")'].map(
    (call) => `struct.${call}`,
  ),
  ...['"i", "abc"', '"s", "abc"', '"c0", "abc"', '"b", "abc", 0'].map((args) => `struct.unpack(${args})`),
  'redis.call("MSET", "a", 1e21, "b", 2^62, "c", 1e-7, "d", -math.huge) return redis.call("MGET", "a", "b", "c", "d")',
  'return {type, 1, {ok = "a\\r\\nb"}, {err = "E a\\r\\n"}, {ok = 1, 2}}, "a second result"',
  'return {redis.error_reply("-MY own"), redis.error_reply("word"), redis.error_reply("two words"), redis.error_reply(1)}',
  'redis.setresp(3) return {redis.call("ZRANGE", "z", 0, -1, "WITHSCORES"), redis.call("ZMSCORE", "z", "a", "none", "a")}',
  'local function add()\nreturn redis.call("SADD", "z", "a")\nend\nadd()',
  '\nerror({err = "MINE too"})',
  'redis.setresp(3) redis.call("HSET", "h", "f", "") return {redis.call("HGETALL", "h"), redis.call("SMEMBERS", "none")}',
  'return {verbatim_string = {format = "txt", string = "hi"}}',
  'return coroutine.wrap(function() coroutine.yield(redis.call("PING")) end)()',
  'return redis.status_reply("DONE")',
  'return redis.error_reply("LOCKED by another")',
  'return redis.pcall("SADD", "z", "a")',
  'local ok, problem = pcall(redis.call, "SADD", "z", "a") return {ok, problem}',
  'redis.replicate_commands() redis.set_repl(redis.REPL_ALL) redis.call("SELECT", 2) return redis.call("SET", "far", 1)',
  '\n\nredis.call("SADD", "z", "a")',
  '\nlocal missing = nil\nreturn missing.field',
  'error("mine")',
  'error({err = "MINE too"})',
  'return undefined_name',
  'created = 1',
  'return io',
  'return require("os")',
  'return 1 +',
  'end',
  'return 1 -- a comment',
  'return redis.call()',
  'return redis.call("NONSENSE")',
  'return redis.call("GET")',
  'return redis.call("GET", {})',
  ...['MULTI', 'SUBSCRIBE", "a', 'EVAL", "return 1", "0', 'CONFIG", "GET", "port', 'AUTH", "x'].map(
    (words) => `return redis.call("${words}")`,
  ),
  'return redis.call("BZPOPMIN", "missing", 0)',
  '#!lua flags=no-writes\nredis.call("SET", "k", 1)',
  '#!lua flags=allow-oom\nreturn redis.call("SET", "k", 1)',
  '#!lua flags=some\nreturn 1',
  '#!js\nreturn 1',
];

describe.runIf(needsPeers(REDIS_8)).each([2, 3] as const)('scripts, as in Redis 8.8, in RESP%i', (protocol) => {
  const twins = useTwins(REDIS_8);

  test.each(SCRIPTS)('%j', async (script) => {
    const twin = await twins.connect(protocol);
    await twin.run('ZADD z 1.5 a');
    for (const name of ['EVAL', 'EVAL_RO']) await twin.run([name, script, '1', 'key\xff', 'arg\x00']);
    await twin.run('GET far');
  });

  test('the cache of scripts', async () => {
    const twin = await twins.connect(protocol);
    const sha = (await twin.run(['SCRIPT', 'LOAD', 'return ARGV[1]'])).replies[0] as string;
    const lines = `EVALSHA ${sha.toUpperCase()} 0 a; EVALSHA_RO ${sha} 1 a; EVALSHA ${sha} 2 a; EVALSHA ${sha} -1; EVALSHA short x
      SCRIPT EXISTS ${sha} other; SCRIPT LOAD end; SCRIPT KILL; SCRIPT FLUSH NOW; SCRIPT FLUSH; EVALSHA ${sha} 0 a`;
    for (const line of lines.split(/[;\n]/)) await twin.run(line.trim());
  });

  test('random commands, called from a script', async () => {
    const stream = new Stream(110 + protocol, true);
    const twin = await twins.connect(protocol);
    const script = `redis.setresp(${protocol}) return redis.pcall(unpack(ARGV))`;
    // Through a script, a reply that comes in any order could not be told from a wrong one.
    const isOrdered = (name: string) =>
      !/rand|scan|ttl|^s(pop|members|inter|union|diff)$|^h(keys|vals|getall)$|sort/.test(name);
    const generators = Object.fromEntries(
      Object.entries({ ...SETS, ...STRINGS, ...SORTED_SETS, ...HASHES }).filter(([name]) => isOrdered(name)),
    );
    const throughScript = { run: (command: string[]) => twin.run(['EVAL', script, '0', ...command]) };
    for (let step = 0; step < 1200; step++) await stream.step(throughScript as typeof twin, generators);
    await twins.assertSameData();
  });
});
