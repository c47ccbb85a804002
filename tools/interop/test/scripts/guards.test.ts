import { splitCommand, startSetwise, stopAll, waitFor, type Server } from '@setwise/testing';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { caughtUp, follow } from '../replication/support.js';

let server: Server;
beforeAll(async () => void (server = await startSetwise({ flags: ['--lua-time-limit', 1500] })));
afterAll(stopAll);

test.each([
  ['while true do pcall(function() while true do end end) end', /stopped after 1500 ms/],
  ['return string.rep("a", 40):find(string.rep("a*", 30) .. "b")', /stopped after 1500 ms/],
  ['return string.rep("a", 60):find(string.rep("a?", 60) .. string.rep("a", 61))', /stopped after 1500 ms/],
  ['while true do coroutine.resume(coroutine.create(function() while true do end end)) end', /stopped after 1500 ms/],
  ['local big = string.rep("a", 1e6) for i = 1, 20 do big = {big, big} end return big', /more than 64 MiB/],
  ['return string.rep("a", 3e5):find(string.rep("a?", 3e5))', /nested too deeply/],
  ['while true do redis.call("PING") end', /stopped after 1500 ms/],
  ['local text = "x" while true do text = text .. text end', /more than 64 MiB/],
  ['local loop = {} loop[1] = loop return loop', /stack limit/],
  ['local function deeper() return 1 + deeper() end return deeper()', /stack overflow/],
  ['local loop = {} loop[1] = loop return cjson.encode(loop)', /nest/],
])('%s is stopped, its write stays, and the next script runs', async (script, error) => {
  const { client } = server;
  await client.call('DEL', 'n');
  expect(await client.call('EVAL', `redis.call('INCR', 'n') ${script}`, 0)).toEqual({
    error: expect.stringMatching(error),
  });
  expect(await client.call('EVAL', "return redis.call('INCR', 'n')", 0)).toBe(2);
});

test("a script has only its user's rights, and leaves nothing for another user's script", async () => {
  using limited = await server.connect();
  await server.client.call(...splitCommand('ACL SETUSER limited on nopass +@all ~own'));
  await limited.call('AUTH', 'limited', 'x');
  expect(await limited.call('EVAL', "return redis.call('GET', 'other')", 0)).toEqual({
    error: expect.stringMatching(/^ERR ACL failure/),
  });
  await limited.call('EVAL', 'cjson.encode_max_depth(1)', 0);
  expect(await server.client.call('EVAL', 'return cjson.encode({{1}})', 0)).toBe('[[1]]');
});

test('the clock stands still, a watch sees one change, and a replica gets the effects and refuses writes', async () => {
  const replica = await startSetwise();
  await follow(replica, server);
  using watcher = await server.connect();
  await watcher.pipeline(['HELLO 3', 'SQ.WATCH todo'].map(splitCommand));
  const script = `local before = redis.call('TIME') redis.call('SADD', 'todo', 'a', 'b', 'c') for i = 1, 1e6 do end
    redis.call('SPOP', 'todo') return {redis.call('SQ.COUNT', 'todo'), redis.call('TIME')[2] == before[2]}`;
  expect(await server.client.pipeline([['MULTI'], ['EVAL', script, 0], ['SCARD', 'todo'], ['EXEC']])).toContainEqual([
    [2, 1],
    2,
  ]);
  await watcher.call('PING');
  expect(watcher.pushes).toHaveLength(2);
  await caughtUp(server, replica);
  const read = ['EVAL', "return redis.call('SQ.MEMBERS', 'todo', 'SORTED')", 0] as const;
  expect(await replica.client.call(...read)).toEqual(await server.client.call(...read));
  expect(await replica.client.call('EVAL', "redis.call('DEL', 'todo')", 0)).toEqual({
    error: expect.stringMatching(/^READONLY/),
  });
});

test('kill -9 during scripts loses none that was answered, and splits none', async () => {
  const durable = await startSetwise({ durable: true });
  for (let round = 0; round < 3; round++) {
    let answered = 0;
    const writing = (async () => {
      for (;;)
        answered = await durable.client.call<number>(
          'EVAL',
          "for i = 1, 20 do redis.call('INCR', 'steps') end return redis.call('INCR', 'scripts')",
          0,
        );
    })().catch(() => {});
    await waitFor(() => answered > 40 * (round + 1));
    await durable.kill();
    await writing;
    await durable.start();
    const [scripts, steps] = (await durable.client.call<string[]>('MGET', 'scripts', 'steps')).map(Number);
    expect([scripts >= answered, steps]).toEqual([true, 20 * scripts]);
  }
});
