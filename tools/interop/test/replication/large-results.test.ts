import { needs, REDIS_7, stopAll } from '@setwise/testing';
import { afterEach, expect, test } from 'vitest';
import { caughtUp, follow, SETWISE, start } from './support.js';

afterEach(stopAll);

const MEMBERS = Array.from({ length: 5000 }, (_, i) => `member:${i}`.padEnd(200, 'x'));

async function streamBytesOfStore(primary) {
  const offset = async () => Number((await primary.client.info('replication')).master_repl_offset);
  const before = await offset();
  expect(await primary.client.call('SQ.STORE', 'd', 'a - b')).toBe(MEMBERS.length);
  return (await offset()) - before;
}

test.runIf(needs('redis-server'))(
  'a large result reaches a Setwise as its command, and every Redis whole',
  async () => {
    const [primary, replica, redis] = await Promise.all([start(SETWISE), start(SETWISE), start(REDIS_7)]);
    await primary.client.call('SADD', 'a', ...MEMBERS);
    await follow(replica, primary);
    await follow(redis, replica);

    expect(await streamBytesOfStore(primary)).toBeLessThan(200);
    await caughtUp(primary, redis);
    expect(await redis.client.call('SCARD', 'd')).toBe(MEMBERS.length);
    expect(await replica.client.info('stats')).toMatchObject({ sync_full: '2' });

    await follow(redis, primary);
    await primary.client.call('DEL', 'd');
    expect(await streamBytesOfStore(primary)).toBeGreaterThan(1e6);
    await caughtUp(primary, redis);
    expect(await redis.client.call('SCARD', 'd')).toBe(MEMBERS.length);
  },
);
