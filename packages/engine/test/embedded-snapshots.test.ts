import { Setwise } from '@setwise/engine';
import { needs, scratchDir, startRedis, startSetwise, stopAll } from '@setwise/testing';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';

afterAll(stopAll);

function open(options?) {
  const db = new Setwise(options);
  onTestFinished(() => db.close());
  return db;
}

const names = (count, prefix = 'user') => Array.from({ length: count }, (_, id) => `${prefix}:${id}`);

function saved(members) {
  const db = open();
  db.sadd('users', members);
  return db.save();
}

test('every type, database and deadline comes back, in place of the data that was there', () => {
  let nowMs = 1_800_000_000_000;
  const [source, copy] = [open({ now: () => nowMs }), open({ now: () => nowMs })];
  source.sadd('users', names(20_000));
  source.saddex('online', ['ann'], { ex: 30 });
  source.zadd('age', [{ member: 'ann', score: 28.5 }]);
  source.hset('ann', { city: 'Köln' });
  source.select(3);
  source.set('bytes', Uint8Array.of(0, 255), { ex: 5 });
  copy.sadd('old', 'x');

  copy.load(source.save().buffer);
  expect(copy.keys().sort()).toEqual(['age', 'ann', 'online', 'users']);
  expect(copy.smembers('users').sort()).toEqual(names(20_000).sort());
  expect([copy.sttl('online', ['ann']), copy.zscore('age', 'ann'), copy.hget('ann', 'city')]).toEqual([
    [30],
    28.5,
    'Köln',
  ]);
  copy.select(3);
  expect(copy.bytes.get('bytes')).toEqual(Uint8Array.of(0, 255));
  nowMs += 5001;
  expect(copy.exists('bytes')).toBe(0);
});

test('a watch has heard of the new data when the load returns', () => {
  const db = open();
  db.sadd('users', 'ann', 'bob');
  const members = new Set();
  db.watch('users', ({ reset, added, removed }) => {
    if (reset) members.clear();
    removed.forEach((member) => members.delete(member));
    added.forEach((member) => members.add(member));
  });
  db.load(saved(['bob', 'cem']));
  expect([...members].sort()).toEqual(['bob', 'cem']);
});

test('a file that is cut or damaged at any byte changes nothing', () => {
  const file = saved(['ann', 'bob']);
  const db = open();
  db.sadd('mine', 'x');
  for (let at = 0; at < file.length; at++) {
    expect(() => db.load(file.subarray(0, at))).toThrow('ERR the data cannot be loaded');
    expect(() => db.load(file.with(at, file[at] ^ 0x10))).toThrow('ERR the data cannot be loaded');
  }
  expect(() => db.load('dump.rdb')).toThrow('must be a Uint8Array');
  expect([db.keys(), db.smembers('mine')]).toEqual([['mine'], ['x']]);
});

test('data beyond the memory limit is refused, and loads do not use the limit up', () => {
  const db = open({ maxMemoryBytes: 2 ** 20, evictionPolicy: 'allkeys-lru' });
  for (let round = 0; round < 10; round++) db.load(saved(names(10_000, round)));
  expect(() => db.load(saved(names(100_000)))).toThrow('OOM');
  db.sadd('more', 'x');
  expect(db.scard('users')).toBe(10_000);
});

test('a closed database neither saves nor loads', () => {
  const db = open();
  const file = db.save();
  db.close();
  expect(() => db.save()).toThrow('closed');
  expect(() => db.load(file)).toThrow('closed');
});

test('a server opens the bytes as its dump.rdb, and what it saves loads again', async () => {
  const dir = scratchDir();
  writeFileSync(join(dir, 'dump.rdb'), saved(['ann']));
  const server = await startSetwise({ dir });
  await server.client.call('SADD', 'users', 'bob');
  await server.client.call('SAVE');
  const db = open();
  db.load(readFileSync(join(dir, 'dump.rdb')));
  expect(db.smembers('users').sort()).toEqual(['ann', 'bob']);
});

test.runIf(needs('redis-server'))('a file of Redis with other types loads only if they may be skipped', async () => {
  const dir = scratchDir();
  const redis = await startRedis({ dir });
  await redis.client.pipeline([['SADD', 'users', 'ann'], ['RPUSH', 'jobs', 1], ['SAVE']]);
  const file = readFileSync(join(dir, 'dump.rdb'));
  const db = open();
  db.sadd('mine', 'x');
  expect(() => db.load(file)).toThrow('types that Setwise lacks (1 list)');
  expect(db.keys()).toEqual(['mine']);
  db.load(file, { skipOtherTypes: true });
  expect(db.keys()).toEqual(['users']);
});
