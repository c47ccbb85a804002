import { installedPeers, isError, REDIS_7, REDIS_8, splitCommand, stopAll, VALKEY_9 } from '@setwise/testing';
import type { Peer, Server } from '@setwise/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { caughtUp, contentsOf, follow, SETWISE, start } from './support.js';

afterAll(stopAll);

const NEWER = [REDIS_8, VALKEY_9];

/** After these writes the follower equals the primary, except that it lacks the strings in `lost`. */
const CASES: { writes: string; peers?: Peer[]; lost?: string[] }[] = [
  { writes: 'MSETEX 1 n 100 EX 999; INCR n', peers: NEWER },
  { writes: 'SET k a; SET k b IFEQ a', peers: NEWER },
  { writes: 'SET k a; SET k b IFNE c; SET j a; DELEX j; RPUSH h v; DELEX h', peers: [REDIS_8] },
  { writes: 'SET k a; DELIFEQ k a', peers: [VALKEY_9] },
  { writes: 'SET k 10 EX 999; SETRANGE k 0 2; SET k v KEEPTTL' },
  { writes: 'SETBIT k 9 1; BITFIELD k SET u8 8 49; BITOP NOT j k; INCRBYFLOAT f 0.1' },
  { writes: 'RPUSH k v; SET k v XX' },
  { writes: 'RPUSH k v; EXPIRE k 999; RENAME k j; SET j v KEEPTTL' },
  { writes: 'RPUSH k a; EXPIRE k 999; PERSIST k; SET k v KEEPTTL' },
  { writes: 'RPUSH k a; EXPIRE k 999; MOVE k 1; SWAPDB 0 1; SET k v KEEPTTL' },
  { writes: 'RPUSH k a; EXPIRE k 999; PFADD p a; FLUSHALL; SET k v KEEPTTL; APPEND p a' },
  { writes: 'XADD k * f v; EXPIRE k 999; MSETEX 2 k v j v KEEPTTL', peers: NEWER },
  { writes: 'SET k 1 EX 999; PFADD p a; EXPIRE p 99; RENAME p k; SET k v KEEPTTL' },
  { writes: 'ARSET a 0 v; SADD s a; RENAME a s', peers: [REDIS_8] },
  { writes: 'HSET h f v; HEXPIRE h 999 FIELDS 1 f; SADD s a; COPY h s REPLACE', peers: NEWER },
  { writes: 'PFADD p a; APPEND p a; COPY p q; BITOP NOT r p', lost: ['p', 'q', 'r'] },
  { writes: 'RPUSH k a b; EXPIRE k 999; LPOP k; SET k v KEEPTTL', lost: ['k'] },
];

describe.each(installedPeers())('a follower of $name', (peer) => {
  let primary: Server, follower: Server;
  const write = async (lines: string) => {
    const replies = await primary.client.pipeline(lines.split('; ').map(splitCommand));
    expect(replies.filter(isError)).toEqual([]);
    await caughtUp(primary, follower);
  };

  beforeAll(async () => {
    [primary, follower] = await Promise.all([start(peer), start(SETWISE)]);
    await primary.client.pipeline(
      ['XADD x * f v', 'RPUSH h v', 'EXPIRE h 999', 'SADD s a', 'HSET fields f v', 'ZADD z 1.5 a'].map(splitCommand),
    );
    if (peer !== REDIS_7) await primary.client.call('HEXPIRE', 'fields', 999, 'FIELDS', 1, 'f');
    if (peer === REDIS_8) await primary.client.call('ARSET', 'a', 0, 'v');
    await follow(follower, primary);
  });

  test('skips the other types of the snapshot, and remembers their deadlines', async () => {
    expect((await follower.client.info('replication')).repl_skipped_keys).toBe(peer === REDIS_8 ? '3' : '2');
    await write('SET h v KEEPTTL; SET x v KEEPTTL');
    expect(await follower.client.call('TTL', 'h')).toBeGreaterThan(0);
    expect(await contentsOf(follower)).toEqual(await contentsOf(primary));
    expect(await follower.client.call('HTTL', 'fields', 'FIELDS', 1, 'f')).toEqual([
      peer === REDIS_7 ? -1 : expect.closeTo(999, -2),
    ]);
  });

  test.each(CASES.filter(({ peers }) => peers?.includes(peer) ?? true))('$writes', async ({ writes, lost = [] }) => {
    await write(`FLUSHALL; ${writes}`);
    const expected = await contentsOf(primary);
    for (const key of lost) Reflect.deleteProperty(expected, `0 ${key}`);
    expect(await contentsOf(follower)).toEqual(expected);
    expect((await follower.client.info('replication')).repl_lost_strings).toBe(String(lost.length));
    expect(await primary.client.info('stats')).toMatchObject({ sync_full: '1', sync_partial_ok: '0' });
  });
});
