import { needs, Relay, scratchDir, startRedis, startSetwise, stopAll, waitFor, type Server } from '@setwise/testing';
import { afterEach, describe, expect, test } from 'vitest';
import { contentsOf, fileWith, run, start } from './support.js';

afterEach(stopAll);

const urlOf = ({ port }: { port: number }) => `redis://127.0.0.1:${port}`;
const argsFor = (from: Server, to: Server, ...flags: string[]) => [
  'migrate',
  '--from',
  urlOf(from),
  '--to',
  urlOf(to),
  ...flags,
];
const migrate = (...args: Parameters<typeof argsFor>) => run(argsFor(...args));
const startTwo = () => Promise.all([startSetwise(), startSetwise()]);

async function fill({ client }: Server, count: number) {
  await client.pipeline(
    Array.from({ length: count }, (_, i) => (i % 10 ? ['SADD', `k${i}\xff`, i, `m${i}`] : ['SET', `k${i}`, i])),
  );
  return contentsOf(client);
}

test('keys that are left in other databases are mentioned', async () => {
  const [source, target] = await Promise.all([startSetwise(), startSetwise()]);
  await source.client.pipeline([
    ['SADD', 'a', 1],
    ['SADD', 'b', 1],
    ['MOVE', 'b', 3],
  ]);
  expect((await migrate(source, target)).stdout).toMatch(/^Moved 1 key .*\nOther databases .* too: 3\. /);
});

describe.runIf(needs('redis-server'))('with Redis', () => {
  test('keys go to Setwise and back with their deadlines, and other types stay', async () => {
    const [redis, setwise] = await Promise.all([startRedis(), startSetwise()]);
    const before = await fill(redis, 600);
    await redis.client.pipeline([
      ['EXPIRE', 'k0', 1000],
      ['RPUSH', 'h', 'v'],
    ]);
    expect((await migrate(redis, setwise)).stdout).toMatch(
      /^Moved 600 keys in .*\nLeft other types on the source: 1 list\.\n$/,
    );
    expect([await contentsOf(redis.client), await contentsOf(setwise.client)]).toEqual([{ h: 'list' }, before]);
    expect((await migrate(setwise, redis)).code).toBe(0);
    expect([await contentsOf(redis.client), await contentsOf(setwise.client)]).toEqual([{ ...before, h: 'list' }, {}]);
    expect(await redis.client.call('TTL', 'k0')).toBeGreaterThan(900);
  });

  test('a key that the target cannot hold stays, and the others go', async () => {
    const [setwise, redis] = await Promise.all([startSetwise(), startRedis()]);
    await setwise.client.pipeline([
      ['SADD', 'plain', 'a'],
      ['SADDEX', 'timed', 'EX', 1000, 'MEMBERS', 1, 'a'],
    ]);
    const { code, stdout, stderr } = await migrate(setwise, redis);
    expect([code, stdout, stderr]).toEqual([
      1,
      expect.stringMatching(/^Moved 1 key /),
      expect.stringContaining('"timed" stays'),
    ]);
    expect([await contentsOf(setwise.client), await contentsOf(redis.client)]).toEqual([
      { timed: ['a'] },
      { plain: ['a'] },
    ]);
  });

  test("the source's own replica is refused, as deleting a key would delete both copies", async () => {
    const primary = await startRedis({ flags: ['--repl-diskless-sync-delay', 0] });
    await fill(primary, 5);
    const replica = await startRedis({ flags: ['--replicaof', '127.0.0.1', primary.port] });
    await waitFor(async () => (await replica.client.call('DBSIZE')) === 5);
    const { code, stderr } = await migrate(primary, replica);
    expect([code, stderr]).toEqual([2, expect.stringContaining('the target is a replica')]);
    expect(await primary.client.call('DBSIZE')).toBe(5);
  });

  test('a server that does not know AUTH cannot put the password in an error', async () => {
    const [redis, setwise] = await Promise.all([startRedis({ config: 'rename-command AUTH ""\n' }), startSetwise()]);
    await fill(setwise, 1);
    const { stderr } = await run(argsFor(setwise, redis), { env: { SETWISE_TO_PASSWORD: 'hunter2' } });
    const reply = await setwise.client.call('MIGRATE', '127.0.0.1', redis.port, 'k0', 0, 5000, 'AUTH', 'hunter2');
    for (const text of [stderr, JSON.stringify(reply)]) expect(text).toMatch(/^(?!.*hunter).*unknown command/s);
  });

  test('a database that the target lacks is found before Redis writes anything', async () => {
    const [redis, setwise] = await Promise.all([startRedis(), startSetwise()]);
    await fill(redis, 5);
    const { code } = await run(['migrate', '--from', urlOf(redis), '--to', `${urlOf(setwise)}/99`]);
    expect([code, await redis.client.call('DBSIZE'), await setwise.client.call('DBSIZE')]).toEqual([1, 5, 0]);
  });
});

test('--match, --copy, databases and passwords', async () => {
  const [from, to] = await Promise.all([startSetwise({ password: 'one' }), startSetwise({ password: 'two' })]);
  await from.client.pipeline([
    ['SELECT', 1],
    ['SADD', 't:1', 'a'],
    ['SADD', 'u:1', 'b'],
  ]);
  const args = [
    'migrate',
    '--from',
    `redis://:one@127.0.0.1:${from.port}/1`,
    '--to',
    `${urlOf(to)}/2`,
    '--match',
    't:*',
    '--copy',
  ];
  const env = { SETWISE_TO_PASSWORD: 'two' };
  expect((await run(args, { env })).stdout).toMatch(/^Copied 1 key in/);
  expect((await run(args, { env })).stdout).toMatch(/^Copied 1 key \(1 already there\)/);
  await to.client.call('SELECT', 2);
  expect([await from.client.call('DBSIZE'), await contentsOf(to.client)]).toEqual([2, { 't:1': ['a'] }]);
});

test('a key that differs on the target is kept on both, until --replace', async () => {
  const [from, to] = await startTwo();
  const both = [
    ['SADD', 'same', 'a'],
    ['SADD', 'timed', 'a'],
  ];
  await from.client.pipeline([...both, ['SADD', 'set', 'a'], ['SET', 'string', 'a'], ['SADD', 'type', 'a']]);
  await to.client.pipeline([
    ...both,
    ['EXPIRE', 'timed', 1000],
    ['SADD', 'set', 'b'],
    ['SET', 'string', 'b'],
    ['SET', 'type', 'a'],
  ]);
  const [source, target] = [await contentsOf(from.client), await contentsOf(to.client)];
  const { code, stderr } = await migrate(from, to);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/--replace.*4 keys could not be moved/s)]);
  expect([await contentsOf(from.client), await contentsOf(to.client)]).toEqual([
    { ...source, same: undefined },
    target,
  ]);
  expect((await migrate(from, to, '--replace')).code).toBe(0);
  expect([await contentsOf(from.client), await contentsOf(to.client)]).toEqual([{}, source]);
});

test("it goes on after the target's answers were cut off", async () => {
  const [from, to] = await startTwo();
  const before = await fill(from, 600);
  const relay = await Relay.start(to.port);
  relay.fail({ action: 'stall', direction: 'fromTarget', afterBytes: 500 });
  const first = await migrate(from, to, '--to-address', `127.0.0.1:${relay.port}`, '--timeout', '1');
  relay.close();
  expect([first.code, first.stderr]).toEqual([1, expect.stringMatching(/IOERR.*run it again/)]);
  expect((await migrate(from, to)).code).toBe(0);
  expect([await contentsOf(from.client), await contentsOf(to.client)]).toEqual([{}, before]);
});

test('no key or acknowledged write is lost when it is killed while clients write', async () => {
  const [from, to] = await startTwo();
  const model = (await fill(from, 3000)) as Record<string, string[]>;
  const sets = Object.keys(model).filter((key) => Array.isArray(model[key]));
  const writer = await from.connect();
  let isMoving = true;
  const writing = (async () => {
    for (let i = 0; isMoving; i++) {
      const key = sets[(i * 7) % sets.length];
      expect(await writer.call('SADD', key, `w${i}`)).toBe(1);
      model[key].push(`w${i}`);
    }
  })();
  const program = start(argsFor(from, to));
  await waitFor(() => to.client.call('DBSIZE'), { intervalMs: 1 });
  await program.kill();
  await migrate(from, to);
  isMoving = false;
  await writing;

  // A write that comes after its key has moved makes the key anew on the source.
  const [left, moved] = (await Promise.all([from, to].map(({ client }) => contentsOf(client)))) as (typeof model)[];
  expect(Object.keys(moved)).toHaveLength(3000);
  for (const key of sets) expect([...moved[key], ...(left[key] ?? [])].sort()).toEqual(model[key].sort());
});

test('--replace beside a writer reports the keys that came back, and a second run leaves the whole sets', async () => {
  const [from, to] = await startTwo();
  const before = await fill(from, 3000);
  using relay = await Relay.start(to.port);
  relay.fail({ action: 'stall', direction: 'fromTarget', afterBytes: 5000 });
  const first = migrate(from, to, '--replace', '--to-address', `127.0.0.1:${relay.port}`);
  await waitFor(() => relay.failed);
  const left = new Set(await from.client.call<string[]>('KEYS', '*'));
  const moved = Object.keys(before).filter((key) => !left.has(key));
  const [set, string] = [true, false].map((isSet) => moved.find((key) => Array.isArray(before[key]) === isSet)!);
  // The part is larger than the whole, so sizes cannot tell them apart.
  await from.client.pipeline([
    ['SADD', set, 'x', 'y', 'z'],
    ['APPEND', string, 'x'],
  ]);
  relay.heal();
  const refusal = { code: 1, stderr: expect.stringMatching(/only a part.*2 keys could not be moved.*--force/s) };
  expect(await first).toMatchObject(refusal);

  for (const flags of [['--replace'], []]) expect(await migrate(from, to, ...flags)).toMatchObject(refusal);
  expect((await migrate(from, to, '--replace', '--copy')).code).toBe(1);
  const parts = { [set]: ['x', 'y', 'z'], [string]: 'x' };
  expect([await contentsOf(from.client), await contentsOf(to.client)]).toEqual([parts, before]);
  expect((await migrate(from, to, '--force')).code).toBe(0);
  expect([await contentsOf(from.client), await contentsOf(to.client)]).toEqual([{}, { ...before, ...parts }]);
});

test('--replace overwrites a larger set that never moved, and a moved set that loses nothing', async () => {
  const [from, to] = await startTwo();
  await from.client.pipeline([
    ['SADD', 'moved', 'a'],
    ['SADD', 'stale', 'a'],
  ]);
  await to.client.call('SADD', 'stale', 'x', 'y');
  expect((await migrate(from, to)).code).toBe(1);
  await from.client.call('SADD', 'moved', 'a', 'b');
  expect((await migrate(from, to, '--replace')).code).toBe(0);
  expect(await contentsOf(to.client)).toEqual({ moved: ['a', 'b'], stale: ['a'] });
});

test('a key that the target had no room for is replaced by the next run', async () => {
  const [from, to] = await startTwo();
  await Promise.all([from.client.call('SADD', 'k', 'new'), to.client.call('SADD', 'k', 'old')]);
  await to.client.call('CONFIG', 'SET', 'maxmemory', 1);
  expect((await migrate(from, to, '--replace')).stderr).toContain('OOM');
  await to.client.call('CONFIG', 'SET', 'maxmemory', 0);
  expect((await migrate(from, to, '--replace')).code).toBe(0);
  expect(await contentsOf(to.client)).toEqual({ k: ['new'] });
});

test('without a record of the first run, a set does not replace a larger one', async () => {
  const [from, to] = await startTwo();
  await from.client.call('SADD', 'k', 'a', 'b');
  const first = await run(argsFor(from, to), { env: { XDG_STATE_HOME: fileWith('not-a-folder', '') } });
  expect(first).toMatchObject({ code: 0, stderr: expect.stringContaining('A later run will not know') });
  await from.client.call('SADD', 'k', 'c');
  const env = { XDG_STATE_HOME: scratchDir() };
  for (let i = 0; i < 2; i++) expect((await run(argsFor(from, to, '--replace'), { env })).code).toBe(1);
  expect(await contentsOf(to.client)).toEqual({ k: ['a', 'b'] });
});

test('one server under two names is refused', async () => {
  const server = await startSetwise();
  const relay = await Relay.start(server.port);
  const { code, stderr } = await run(['migrate', '--from', urlOf(server), '--to', urlOf(relay), '--replace']);
  relay.close();
  expect([code, stderr]).toEqual([2, expect.stringContaining('the same server')]);
});
