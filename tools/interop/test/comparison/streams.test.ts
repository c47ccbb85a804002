import { needs } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { DATABASES, KEYS, SETS, STRINGS } from './generators/data.js';
import type { Generators } from './generators/draw.js';
import * as sessions from './generators/sessions.js';
import { Stream } from './generators/stream.js';
import { type Twin, useTwins } from './twins.js';

const { ACL_ADMINISTRATION, CONNECTION, LOGIN, PUBLISHING, SERVER, SUBSCRIPTIONS, TRANSACTIONS } = sessions;

/** Mostly set commands, with enough SADD and few enough flushes that the sets have members. */
function dataStep(stream: Stream, twin: Twin) {
  const { random } = stream;
  if (random.chance(0.15)) return stream.step(twin, SETS, 'sadd');
  return stream.step(twin, random.chance(0.015) ? DATABASES : random.pick([SETS, SETS, STRINGS, KEYS, KEYS]));
}

function expectAccepted(stream: Stream, ...groups: Generators[]) {
  expect(groups.flatMap(Object.keys).filter((name) => !stream.accepted.has(name))).toEqual([]);
}

describe.runIf(needs('redis-server')).each([2, 3] as const)('random commands in RESP%i', (protocol) => {
  const twins = useTwins();

  test('sets, strings and keys', async () => {
    const stream = new Stream(10 + protocol);
    const twin = await twins.connect(protocol);
    for (let step = 1; step <= 6000; step++) {
      await dataStep(stream, twin);
      if (step % 1000 === 0) await twins.assertSameData();
    }
    expectAccepted(stream, SETS, STRINGS, KEYS, DATABASES);
  });

  test('SET with a deadline that has passed replaces the key with none', async () => {
    const twin = await twins.connect(protocol);
    for (const option of ['EXAT', 'PXAT']) {
      for (const line of ['SET k old', `SET k new GET ${option} 1000`, 'EXISTS k', 'DBSIZE']) await twin.run(line);
    }
  });

  test('the lowest 64-bit count is refused in the same words', async () => {
    await (await twins.connect(protocol)).run('SRANDMEMBER k -9223372036854775808');
  });

  test('transactions, while another client writes to the watched keys', async () => {
    const stream = new Stream(20 + protocol);
    const { random } = stream;
    const [twin, other] = [await twins.connect(protocol), await twins.connect(protocol)];
    for (let round = 0; round < 300; round++) {
      if (random.chance(0.7)) await stream.step(twin, TRANSACTIONS, 'watch');
      for (let left = random.below(4); left > 0; left--) await dataStep(stream, random.pick([twin, other, other]));
      await stream.step(twin, TRANSACTIONS, 'multi');
      for (let left = random.below(6); left > 0; left--) {
        if (random.chance(0.1)) await stream.step(twin, { ...TRANSACTIONS, reset: CONNECTION.reset });
        else await dataStep(stream, random.pick([twin, twin, twin, other]));
      }
      await stream.step(twin, TRANSACTIONS, random.chance(0.9) ? 'exec' : 'discard');
    }
    await twins.assertSameData();
    expectAccepted(stream, TRANSACTIONS);
  });

  test('keyspace notifications, in their order', async () => {
    const stream = new Stream(30 + protocol, true);
    const [twin, listener] = [await twins.connect(protocol), await twins.connect(protocol)];
    await listener.run('PSUBSCRIBE __key*');
    let messageCount = 0;
    for (const classes of ['KEA', 'EA', 'Eg$sn', 'Ks', 'Eg', 'K$', 'A']) {
      await twin.run(['CONFIG', 'SET', 'notify-keyspace-events', classes]);
      await twin.run('CONFIG GET notify-keyspace-events');
      for (let step = 0; step < (/EA|n/.test(classes) ? 400 : 60); step++) {
        await dataStep(stream, twin);
        messageCount += (await listener.run('PING')).messages.length;
      }
    }
    expect(messageCount).toBeGreaterThan(500);
  });

  test('pub/sub', async () => {
    const stream = new Stream(40 + protocol);
    const { random } = stream;
    const publisher = await twins.connect(protocol);
    const subscribers = [await twins.connect(protocol), await twins.connect(protocol)];
    const others = { ping: CONNECTION.ping, scard: SETS.scard, publish: PUBLISHING.publish };
    twins.ordersMessages = false;
    for (let step = 0; step < 500; step++) {
      await stream.step(publisher, PUBLISHING, random.chance(0.5) ? 'publish' : undefined);
      await stream.step(random.pick(subscribers), random.chance(0.7) ? SUBSCRIPTIONS : others);
      if (random.chance(0.02)) await stream.step(random.pick(subscribers), CONNECTION, 'reset');
    }
    expectAccepted(stream, PUBLISHING, SUBSCRIPTIONS);
  });

  test('ACL users, whose rules change while they work', async () => {
    const stream = new Stream(50 + protocol, true);
    const { random } = stream;
    const [administrator, user] = [await twins.connect(protocol), await twins.connect(protocol)];
    for (let round = 0; round < 300; round++) {
      if (round % 10 === 0) await administrator.run('ACL SETUSER ann reset on >secret +@all ~s* &s*');
      await stream.step(administrator, ACL_ADMINISTRATION, 'acl|setuser');
      await stream.step(administrator, ACL_ADMINISTRATION);
      await stream.step(user, LOGIN, 'auth');
      await stream.step(user, { ...LOGIN, publish: PUBLISHING.publish, 'client|id': CONNECTION['client|id'] });
      for (let step = 0; step < 4; step++) {
        // Following a scan or a random pick takes commands that the user may not run.
        const name = random.pick(
          Object.keys({ ...SETS, ...STRINGS, ...KEYS }).filter((name) => !/scan|rand|spop/.test(name)),
        );
        await stream.step(user, { ...SETS, ...STRINGS, ...KEYS }, name);
      }
      if (random.chance(0.2)) {
        await stream.step(user, SUBSCRIPTIONS);
        await user.run('RESET');
      }
    }
    await twins.assertSameData();
    expectAccepted(stream, ACL_ADMINISTRATION, LOGIN);
  });

  test('the connection and the server', async () => {
    const stream = new Stream(60 + protocol);
    const twin = await twins.connect(protocol);
    for (let step = 0; step < 1000; step++) await stream.step(twin, { ...CONNECTION, ...SERVER });
    // Outside a cluster, Redis refuses these three.
    expectAccepted(
      stream,
      SERVER,
      Object.fromEntries(Object.entries(CONNECTION).filter(([name]) => !/^(read|asking)/.test(name))),
    );
  });
});
