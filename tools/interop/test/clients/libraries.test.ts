import { startSetwise } from '@setwise/testing';
import Acl from 'acl2';
import { createCache } from 'async-cache-dedupe';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { expect, test } from 'vitest';

test('acl2 keeps roles and permissions', async () => {
  await using server = await startSetwise();
  const redis = await createClient({ url: `redis://127.0.0.1:${server.port}` }).connect();
  const acl = new Acl(new Acl.redisBackend({ redis }));
  await acl.allow('reader', ['posts', 'comments'], 'view');
  await acl.allow('editor', 'posts', ['edit', 'delete']);
  await acl.addRoleParents('editor', 'reader');
  await acl.addUserRoles('ann', 'editor');
  await acl.addUserRoles('bob', 'reader');

  expect(await acl.isAllowed('ann', 'posts', ['view', 'edit'])).toBe(true);
  expect(await acl.isAllowed('bob', 'posts', 'edit')).toBe(false);
  const { posts, comments } = await acl.allowedPermissions('ann', ['posts', 'comments']);
  expect([posts.sort(), comments]).toEqual([['delete', 'edit', 'view'], ['view']]);

  await acl.removeAllow('editor', 'posts', 'delete');
  await acl.removeRole('reader');
  expect(await acl.allowedPermissions('ann', 'posts')).toEqual({ posts: ['edit'] });
  await redis.close();
});

test('async-cache-dedupe caches, and invalidates by reference', async () => {
  await using server = await startSetwise();
  const client = new Redis(server.port, '127.0.0.1');
  const errors = [];
  const log = { debug() {}, warn: (entry) => errors.push(entry), error: (entry) => errors.push(entry) };
  const loads = [];
  const cache = createCache({
    ttl: 1000,
    storage: { type: 'redis', options: { client, log, invalidation: true } },
  }).define('user', { references: (id) => [`user:${id}`, `team:${id % 2}`] }, async (id) => (loads.push(id), { id }));
  const readAll = async () => {
    for (const id of [1, 2, 3]) expect(await cache.user(id)).toEqual({ id });
    return loads.splice(0);
  };

  expect(await readAll()).toEqual([1, 2, 3]);
  expect(await readAll()).toEqual([]);
  await cache.invalidateAll('team:1');
  expect(await readAll()).toEqual([1, 3]);
  await cache.invalidateAll('user:*');
  expect(await readAll()).toEqual([1, 2, 3]);
  expect(errors).toEqual([]);
  await client.quit();
});
