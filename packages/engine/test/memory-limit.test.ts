import { describe, expect, test } from 'vitest';
import { TestEngine } from './harness.js';

const KB = 1024;
const MB = 1024 * KB;
const OOM = { error: expect.stringMatching(/^OOM/) };
const range = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const long = (name) => String(name).padEnd(KB, 'x');

function start(settings) {
  const engine = new TestEngine({ settings });
  return { engine, client: engine.client() };
}

/** Makes the present size the limit, less a byte, so that the next write needs room. */
const limitNow = (engine) => (engine.settings.maxMemoryBytes = engine.storage.usedBytes - 1);

describe('memory answers to deletion', () => {
  test.each(['DEL long', 'FLUSHALL', 'SET long v', 'SINTERSTORE long missing', 'SPOP long 1500'])(
    'after %s the next write is served',
    (deletion) => {
      const { engine, client } = start();
      client.run(['SADD', 'short', ...range(100_000, (i) => `s${i}`)], ['SADD', 'long', ...range(2000, long)]);
      engine.finishUpkeep();
      limitNow(engine);
      expect(client.call('SADD k a')).toEqual(OOM);
      engine.settings.maxMemoryBytes += 100 * KB;
      client.call(deletion);
      expect(range(1000, (i) => client.call(['SADD', 'new', long(`new ${i}`)]))).not.toContainEqual(OOM);
    },
  );

  test('a deletion whose members other sets hold lets the data pass the limit by an eighth at most, and not for long', () => {
    const { engine, client } = start();
    client.run(['SADD', 'a', ...range(4000, long)], 'SUNIONSTORE b a a');
    const limitBytes = limitNow(engine);
    client.call('DEL b');
    for (let i = 0; !client.call(['SADD', 'new', long(`new ${i}`)]).error; i++);
    expect(engine.storage.usedBytes).toBeLessThan(1.13 * limitBytes);
    expect(engine.storage.suspectBytes).toBe(0);
  });

  test('the members of a refused write do not stay', () => {
    const { engine, client } = start({ maxMemoryBytes: 2 * MB });
    client.call('SET s v');
    for (let i = 0; i < 5000; i++) expect(client.call(['SADD', 's', long(i)]).error).toMatch(/^WRONGTYPE/);
    expect(engine.storage.usedBytes).toBeLessThan(2.3 * MB);
  });
});

test('no command or transaction takes the data far past the limit', () => {
  const { engine, client } = start({ maxMemoryBytes: MB });
  expect(client.call('SETBIT k 4000000000 1')).toEqual(OOM);
  expect(client.run('MULTI', ...range(3, (i) => `SETRANGE k${i} ${30 * MB} x`), 'EXEC')).toEqual([
    30 * MB + 1,
    30 * MB + 1,
    OOM,
  ]);
  expect(engine.storage.usedBytes).toBeLessThan(66 * MB);
});

describe('eviction', () => {
  /** 1,000 keys, of which the first 100 are the most worth keeping by the policy's measure, and then 500 more. */
  function overfill(policy, favour) {
    const { engine, client } = start({ evictionPolicy: policy });
    const follower = engine.follower();
    const listener = engine.client();
    engine.settings.keyspaceEvents = 'Ee';
    listener.call('SUBSCRIBE __keyevent@0__:evicted');
    for (let i = 0; i < 1000; i++) client.call(['SET', `k${i}`, long(i), 'EX', 1000]);
    limitNow(engine);
    engine.settings.maxMemoryBytes += 20 * KB;
    engine.time.nowMs += 1000;
    for (let i = 0; i < 100; i++) favour(client, `k${i}`);
    engine.time.nowMs += 1000;
    for (let i = 1000; i < 1500; i++) expect(client.call(['SET', `k${i}`, long(i), 'EX', 2000])).toBe('OK');
    expect(follower.contents()).toEqual(engine.contents());
    const evicted = engine.info.fields('Stats').evicted_keys;
    expect([listener.pushes().length, client.call('DBSIZE')]).toEqual([evicted, 1500 - evicted]);
    return client.call(['EXISTS', ...range(100, (i) => `k${i}`)]);
  }

  const read = (client, key) => client.run(...range(3, () => ['GET', key]));
  const write = (client, key) => client.call(['SETRANGE', key, 0, 'y']);

  test.each([
    ...['allkeys-lru', 'volatile-lru', 'allkeys-lfu', 'volatile-lfu'].map((policy) => [policy, read]),
    ...['allkeys-lrm', 'volatile-lrm'].map((policy) => [policy, write]),
    ['volatile-ttl', (client, key) => client.call(['EXPIRE', key, 9000])],
    ['volatile-random', (client, key) => client.call(['PERSIST', key])],
  ])('%s keeps the keys that it favours', (policy, favour) => expect(overfill(policy, favour)).toBeGreaterThan(95));

  test.each([
    ['allkeys-random', read],
    ['allkeys-lrm', read],
    ['allkeys-lru', (client, key) => client.run(['EXISTS', key], ['TYPE', key], ['TTL', key])],
    ['allkeys-lru', (client, key) => client.run('CLIENT NO-TOUCH ON', ['GET', key], 'CLIENT NO-TOUCH OFF')],
  ])('%s does not favour these', (policy, favour) => expect(overfill(policy, favour)).toBeLessThan(80));

  test('a volatile policy refuses writes when no key has a deadline', () => {
    const { engine, client } = start({ evictionPolicy: 'volatile-lru' });
    client.run(['SET', 'a', long('a')], 'SADDEX s EX 100 MEMBERS 1 m');
    limitNow(engine);
    expect([client.call('SET b v'), client.call('DBSIZE')]).toEqual([OOM, 2]);
  });

  test('sets are evicted no more than their members call for, and a watch sees the deletion', () => {
    const { engine, client } = start({ evictionPolicy: 'allkeys-lru', maxMemoryBytes: 4 * MB });
    const watcher = engine.client();
    for (let i = 0; i < 400; i++) {
      expect(client.call(['SADD', `s${i}`, ...range(40, (j) => long(`${i}:${j}`))])).toBe(40);
      if (i === 0) watcher.call('SQ.WATCH s0 COUNT');
      engine.time.nowMs += 100;
    }
    expect(client.call('DBSIZE')).toBeGreaterThan(75);
    expect(engine.storage.usedBytes).toBeLessThan(4.6 * MB);
    expect(watcher.pushes().map((push) => push[2].at(-3))).toEqual([40, 0]);
  });

  test('OBJECT tells the idle time or the frequency, whichever the policy tracks', () => {
    const { engine, client } = start();
    client.call('SET k v');
    engine.time.nowMs += 7000;
    expect([client.call('OBJECT IDLETIME k'), client.run('GET k', 'OBJECT IDLETIME k')]).toEqual([7, 0]);
    expect(client.call('OBJECT FREQ k').error).toMatch(/not selected/);
    engine.settings.evictionPolicy = 'allkeys-lfu';
    expect([client.run('SET f v', 'OBJECT FREQ f'), client.run('GET f', 'OBJECT FREQ f')]).toEqual([5, 6]);
    engine.time.nowMs += 120_000;
    expect(client.call('OBJECT FREQ f')).toBe(4);
  });
});

describe("the clients' memory", () => {
  const names = (count) => range(count, (i) => `name:${i}`);

  test.each([
    ['WATCH', [['WATCH', ...names(3000)]]],
    ['SUBSCRIBE', [['SUBSCRIBE', ...names(3000)]]],
    ['PSUBSCRIBE', [['PSUBSCRIBE', '[a]'.repeat(20_000)]]],
    ['a transaction', ['MULTI', ['SET', 'k', 'x'.repeat(2 * MB)]]],
    ['arguments', [['DEL', ...names(20_000)]]],
    ['watches', range(20, (i) => ['SQ.WATCH', range(100, (j) => `${i}:${j}`).join('|')])],
    ['a sort', range(10, (i) => ['SADD', 'k', ...range(9000, (j) => 9000 * i + j)]).concat('SORT k')],
  ])('%s over the limit is refused, and the client stays', (_, commands) => {
    const { engine, client } = start({ maxClientMemory: MB });
    expect(client.run(...commands)).toEqual({ error: expect.stringContaining('maxmemory-clients') });
    expect(client.isKilled).toBe(false);
    client.session.close();
    expect(engine.info.fields('Memory').mem_clients_normal).toBe(0);
  });

  test('the client that holds the most is closed for a smaller one, unless it is exempt', () => {
    const { engine, client } = start({ maxClientMemory: MB });
    const [exempt, greedy] = [engine.client(), engine.client()];
    exempt.run('CLIENT NO-EVICT ON', ['WATCH', ...names(600)]);
    greedy.call(['WATCH', ...names(500)]);
    expect(client.call('CLIENT LIST').match(/tot-mem=\d{6}/g)).toHaveLength(2);
    expect(client.call(['WATCH', ...names(300)])).toBe('OK');
    expect([client, exempt, greedy].map(({ isKilled }) => isKilled)).toEqual([false, false, true]);
    expect(engine.info.fields('Stats').evicted_clients).toBe(1);
  });

  test('a watched result that outgrows the limit ends its watch, and does not count as data', () => {
    const { engine, client } = start({ maxClientMemory: 200 * KB });
    const watcher = engine.client();
    watcher.call('SQ.WATCH a|b');
    const add = (round) => client.call(['SADD', 'a', ...range(2000, (i) => 1000 * (2000 * round + i))]);
    range(10, add);
    const { used_memory_dataset: dataBytes } = engine.info.fields('Memory');
    expect(engine.storage.usedBytes - dataBytes).toBeGreaterThan(50 * KB);
    range(40, add);
    expect(watcher.pushes().at(-1)).toEqual(['sq.unwatch', 1, expect.stringContaining('maxmemory-clients')]);
  });

  test('the keys of an ended watch are forgotten in slices, which other watches of those keys do not notice', () => {
    const { engine, client } = start();
    const watcher = engine.client();
    watcher.call(['SQ.WATCH', range(20_000, (i) => `k${i}`).join('|')]);
    watcher.call('SQ.UNWATCH 1');
    watcher.call('SQ.WATCH k0');
    watcher.pushes();

    client.run('SADD k0 before', 'SADD k1 unheard');
    engine.finishUpkeep();
    client.run('SADD k0 after', 'SADD k1 unheard');
    const members = watcher
      .pushes()
      .flat(Infinity)
      .filter((item) => /^(before|after|unheard)$/.test(item));
    expect(members).toEqual(['before', 'after']);
    expect(engine.info.fields('Memory').mem_clients_normal).toBeLessThan(100 * KB);
  });
});

describe('long work', () => {
  /** Each reading of the clock takes a millisecond. */
  function slow() {
    const { engine, client } = start();
    engine.host.monotonicMs = () => engine.time.nowMs++;
    return { engine, client };
  }

  test.each(['SORT k ALPHA', 'SQ.MEMBERS k SORTED'])(
    '%s lets others write, and answers the set as it was',
    async (line) => {
      const { engine, client } = slow();
      const members = range(30_000, (i) => `user:${(i * 7919) % 100_003}`);
      client.call(['SADD', 'k', ...members]);
      const reply = client.callAndWait(line);
      expect(client.session.isParked).toBe(true);
      engine.client().call('DEL k');
      engine.finishUpkeep();
      expect(await reply).toEqual(members.sort());
      engine.finishUpkeep();
      expect(engine.storage.members.entryCount).toBe(0);
    },
  );

  test('watches that one write leaves no time for catch up in later slices', () => {
    const { engine, client } = slow();
    const watcher = engine.client();
    for (let i = 0; i < 100; i++) watcher.call(`SQ.WATCH k|own${i}`);
    watcher.pushes();
    client.run('SADD k a b', 'SREM k b', ['SADD', 'k', ...range(50, (i) => `m${i}`)]);
    const counts = new Map();
    const note = () => watcher.pushes().forEach(([, id, fields]) => counts.set(id, fields.at(-3)));
    note();
    expect(counts.size).toBeLessThan(100);
    engine.finishUpkeep();
    note();
    expect([...counts.values()]).toEqual(range(100, () => 51));
  });

  test('RANDOMKEY finds each of a few keys that are left of many', () => {
    const { client } = start();
    client.run(
      ['MSET', ...range(9000, (i) => [i, 'v']).flat()],
      ['DEL', ...range(9000, String).filter((key) => key % 4000 !== 7)],
    );
    expect(new Set(range(60, () => client.call('RANDOMKEY')))).toEqual(new Set(['7', '4007', '8007']));
  });
});
