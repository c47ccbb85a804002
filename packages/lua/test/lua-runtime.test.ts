import { Setwise } from '@setwise/engine';
import { createLuaRuntime } from '@setwise/lua';
import { beforeEach, expect, test } from 'vitest';

let db;
beforeEach(() => void (db = new Setwise({ scriptRuntime: createLuaRuntime() })));

const COUNTER = "#!lua name=counter\nlocal n = 0 redis.register_function('count', function() n = n + 1 return n end)";

test('a library keeps its variables between calls, until it is loaded again', () => {
  db.call('FUNCTION', 'LOAD', COUNTER);
  expect([db.call('FCALL', 'count', 0), db.call('FCALL', 'count', 0)]).toEqual([1, 2]);
  db.call('FUNCTION', 'LOAD', 'REPLACE', COUNTER);
  expect(db.call('FCALL', 'count', 0)).toBe(1);
});

test('scripts and functions still run after the interpreter has forgotten their code', () => {
  db.call('FUNCTION', 'LOAD', COUNTER);
  db.call('FCALL', 'count', 0);
  const sha = db.call('SCRIPT', 'LOAD', 'return ARGV[1]');
  // Together these are far more than the interpreter's memory holds.
  for (let index = 0; index < 80; index++) {
    expect(db.call('EVAL', `return #'${String(index).padEnd(2 ** 20, 'x')}'`, 0)).toBe(2 ** 20);
    expect(db.call('EVALSHA', sha, 0, index)).toBe(String(index));
  }
  expect(db.call('FCALL', 'count', 0)).toBe(1);
});

test('the cache of scripts forgets those that are not used', () => {
  const [used, unused] = ['used', 'unused'].map((word) => db.call('SCRIPT', 'LOAD', `return '${word}'`));
  for (let index = 0; index < 10_010; index++) {
    db.call('SCRIPT', 'LOAD', `return ${index}`);
    if (index % 5000 === 0) db.call('EVALSHA', used, 0);
  }
  expect(db.call('SCRIPT', 'EXISTS', used, unused)).toEqual([1, 0]);
});

test('EVAL tells similar scripts apart, and remembers one again after SCRIPT FLUSH', () => {
  expect([1, 1, 1, 2, 2, 1, 1].map((digit) => db.call('EVAL', `return ${digit}`, 0))).toEqual([1, 1, 1, 2, 2, 1, 1]);
  const sha = db.call('SCRIPT', 'LOAD', 'return 1');
  db.call('SCRIPT', 'FLUSH');
  db.call('EVAL', 'return 1', 0);
  expect(db.call('EVALSHA', sha, 0)).toBe(1);
});

test('a script cannot change the API', () => {
  db.call('EVAL', "return redis.call('INCR', 'n')", 0);
  expect(() => db.call('EVAL', 'redis.call = nil', 0)).toThrow('readonly table');
  expect(() => db.call('EVAL', 'tonumber = nil', 0)).toThrow('readonly table');
  expect(db.call('EVAL', "return redis.call('INCR', 'n')", 0)).toBe(2);
});

test('a script that used up the memory leaves all of it to the next', () => {
  const hoard =
    "local kept, block = {}, string.rep('x', 2 ^ 16) for i = 1, ARGV[1] do kept[i] = block .. i end return #kept";
  expect(() => db.call('EVAL', hoard, 0, 2000)).toThrow('more than 64 MiB');
  expect(db.call('EVAL', hoard, 0, 300)).toBe(300);
});

test("a result's metatable is not asked", () => {
  expect(db.call('EVAL', 'return setmetatable({1}, {__index = function() while true do end end})', 0)).toEqual([1]);
});

test('another build of the interpreter is refused', () => {
  const other = new Setwise({ scriptRuntime: createLuaRuntime({ readWasm: () => new Uint8Array(8) }) });
  expect(() => other.call('EVAL', 'return 1', 0)).toThrow('lua-redis-wasm 1.5.0');
});

test('long values and large integers pass through a script unchanged', () => {
  const long = 'é'.repeat(50_000);
  expect(db.call('EVAL', "redis.call('SET', 'k', ARGV[1]) return redis.call('GET', 'k')", 0, long)).toBe(long);
  expect(db.call('EVAL', "return {redis.call('DECRBY', 'n', 2 ^ 40), -1, 2 ^ 52}", 0)).toEqual([
    -(2 ** 40),
    -1,
    2 ** 52,
  ]);
});
