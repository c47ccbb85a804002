import { needs, startRedis, startSetwise, stopAll, waitFor } from '@setwise/testing';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { afterEach, expect, test } from 'vitest';

afterEach(stopAll);

const MIB = 2 ** 20;
const OVER_THE_LIMIT = { error: expect.stringMatching(/^OOM .*maxmemory-clients/) };

const addMebibytes = ({ client }, key, count) =>
  client.pipeline(Array.from({ length: count }, () => ['SADD', key, randomBytes(MIB)]));
const heldMebibytes = async ({ client }) => Number((await client.info('memory')).mem_clients_normal) / MIB;

test.runIf(needs('redis-server'))(
  'RESTORE refuses a small payload that would expand past maxmemory-clients',
  async () => {
    const [redis, setwise] = await Promise.all([startRedis(), startSetwise({ flags: ['--maxmemory-clients', '8mb'] })]);
    const payloadOf = async (sizeBytes) => {
      await redis.client.call('SET', 'k', 'x'.repeat(sizeBytes));
      return Buffer.from(await redis.client.call<string>('DUMP', 'k'), 'latin1');
    };
    const [fitting, tooLarge] = [await payloadOf(4 * MIB), await payloadOf(20 * MIB)];
    expect(tooLarge.length).toBeLessThan(MIB);

    expect(await setwise.client.call('RESTORE', 'k', 0, fitting)).toBe('OK');
    expect(await setwise.client.call('RESTORE', 'k', 0, tooLarge, 'REPLACE')).toEqual(OVER_THE_LIMIT);
    expect(await setwise.client.call('STRLEN', 'k')).toBe(4 * MIB);
  },
);

test('DUMP and MIGRATE refuse a value whose payload would pass maxmemory-clients, and the key stays', async () => {
  const [source, target] = await Promise.all([startSetwise(), startSetwise()]);
  await addMebibytes(source, 'k', 12);
  const migrate = () => source.client.call('MIGRATE', '127.0.0.1', target.port, 'k', 0, 10_000);

  await source.client.call('CONFIG', 'SET', 'maxmemory-clients', '8mb');
  expect(await source.client.call('DUMP', 'k')).toEqual(OVER_THE_LIMIT);
  expect(await migrate()).toEqual(OVER_THE_LIMIT);
  expect([await source.client.call('SCARD', 'k'), await target.client.call('DBSIZE')]).toEqual([12, 0]);

  await source.client.call('CONFIG', 'SET', 'maxmemory-clients', '32mb');
  expect(await migrate()).toBe('OK');
  expect(await target.client.call('SCARD', 'k')).toBe(12);
});

test('a payload stays charged to the caller of MIGRATE while the target does not read it', async () => {
  const source = await startSetwise();
  await addMebibytes(source, 'k', 40);
  const target = createServer().listen(0, '127.0.0.1');
  await once(target, 'listening');
  using mover = await source.connect();
  const reply = mover.call('MIGRATE', '127.0.0.1', (target.address() as AddressInfo).port, 'k', 0, 30_000);

  // The target accepts SELECT, and stops reading once the payload begins to come.
  const [socket] = await once(target, 'connection');
  await new Promise<void>((resolve) =>
    socket.on('data', (bytes) => {
      if (!bytes.includes('RESTORE')) return socket.write('+OK\r\n');
      socket.pause();
      resolve();
    }),
  );
  expect(await heldMebibytes(source)).toBeGreaterThanOrEqual(40);

  socket.destroy();
  target.close();
  expect(await reply).toEqual({ error: expect.stringMatching(/^IOERR/) });
  await waitFor(async () => (await heldMebibytes(source)) < 8);
});
