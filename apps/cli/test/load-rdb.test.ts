import { RdbWriter, spanOf } from '@setwise/protocol';
import { needs, startRedis, startSetwise, stopAll, type Server } from '@setwise/testing';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { contentsOf, fileWith, runOn } from './support.js';

const LATER_MS = Date.now() + 3_600_000;

let server: Server;
beforeAll(async () => void (server = await startSetwise()));
beforeEach(() => server.client.call('FLUSHALL'));
afterAll(stopAll);

/** A file of sets whose members have the given deadlines, with 0 for none. */
function rdbOf(...sets: { db?: number; key: string; deadlineMs?: number; members: Record<string, number> }[]) {
  const writer = RdbWriter.file();
  for (const { db = 0, key, deadlineMs, members } of sets) {
    const entries = Object.entries(members);
    const expiring = entries.filter(([, timeMs]) => timeMs > 0);
    writer.key(db, spanOf(key), deadlineMs);
    writer.beginSet(entries.length, expiring.length > 0);
    for (const [member] of entries) writer.member(Buffer.from(member), 0, member.length);
    for (const [member, timeMs] of expiring) writer.memberDeadline(spanOf(member), timeMs);
  }
  writer.end();
  return Buffer.from(writer.take());
}

test('members keep their deadlines, and what has expired is left out', async () => {
  await server.client.call('SADD', 'old', 'mine');
  const file = rdbOf(
    { key: 'k', members: { a: 0, b: LATER_MS, c: 1 } },
    { key: 'old', deadlineMs: 1, members: { x: 0 } },
  );
  const { stdout } = await runOn(server, ['load'], file);
  expect(stdout).toMatch(/^Loaded 2 members into 1 set \(2 more had expired\)/);
  expect(await contentsOf(server.client)).toEqual({ k: ['a', 'b'], old: ['mine'] });
  expect(await server.client.call('SPEXPIRETIME', 'k', 'MEMBERS', 2, 'a', 'b')).toEqual([-1, LATER_MS]);
});

const WHOLE = rdbOf({ key: 'k', members: { abc: 0 } });
test.each([
  ['a wrong checksum', Buffer.from(WHOLE.toString('latin1').replace('abc', 'abd'), 'latin1'), /checksum is wrong/],
  ['a missing end', WHOLE.subarray(0, -4), /cut short/],
  [
    'a database that the server lacks',
    rdbOf({ key: 'k', members: { a: 0 } }, { db: 99, key: 'k', members: { a: 0 } }),
    /database 99/,
  ],
])('%s stops it before anything is changed', async (_, file, message) => {
  const { code, stderr } = await runOn(server, ['load', fileWith('dump.rdb', file)]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(await server.client.call('DBSIZE')).toBe(0);
});

describe.runIf(needs('redis-server'))('with Redis', () => {
  let redis: Server;
  let dump: string;
  beforeAll(async () => {
    redis = await startRedis();
    dump = join(redis.dir, 'dump.rdb');
    const many = Array.from({ length: 10_000 }, (_, i) => `m${i}`);
    await redis.client.pipeline([
      ['SADD', 'ints', 1, -2, '9223372036854775807'],
      ['SADD', '\xff', '', '\x00\xfe', ...many],
      ['SET', 'text', 'a'.repeat(500), 'PXAT', LATER_MS],
      ['PEXPIREAT', '\xff', LATER_MS],
      ['XADD', 'stream', '*', 'f', 'v'],
      ['RPUSH', 'list', 'x'],
      ['SELECT', 3],
      ['SADD', 'ints', 'other'],
      ['SELECT', 0],
      ['SAVE'],
      ['DEL', 'stream', 'list'],
    ]);
  });

  test('other types stop it, with a count of each', async () => {
    const { code, stderr } = await runOn(server, ['load', dump]);
    expect(code).toBe(1);
    for (const part of ['1 stream', '1 list', '--skip-other-types', 'Nothing was loaded'])
      expect(stderr).toContain(part);
    expect(await server.client.call('DBSIZE')).toBe(0);
  });

  test.each(['a file', 'a gzipped pipe'])('%s keeps its databases and deadlines', async (form) => {
    const [path, input] = form === 'a file' ? [dump] : ['-', gzipSync(readFileSync(dump))];
    const { stdout } = await runOn(server, ['load', path, '--skip-other-types'], input);
    expect(stdout).toMatch(/^Loaded 10,006 members into 3 sets and 1 string in/);
    expect(await contentsOf(server.client)).toEqual(await contentsOf(redis.client));
    const replies = await server.client.pipeline([
      ...['ints', '\xff', 'text'].map((key) => ['PEXPIRETIME', key]),
      ['SELECT', 3],
      ['SMEMBERS', 'ints'],
      ['SELECT', 0],
    ]);
    expect(replies).toEqual([-1, LATER_MS, LATER_MS, 'OK', ['other'], 'OK']);
  });

  test('member deadlines are not loaded into a server that cannot hold them', async () => {
    const { code, stderr } = await runOn(redis, ['load'], rdbOf({ key: 'new', members: { a: LATER_MS } }));
    expect([code, stderr]).toEqual([1, expect.stringContaining('members with deadlines')]);
    expect(await redis.client.call('EXISTS', 'new')).toBe(0);
  });
});
