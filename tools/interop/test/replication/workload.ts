import type { Command, Random } from '@setwise/testing';
import { DATABASES, numbered } from './support.js';

export type Extra = 'member deadlines' | 'other types';

/** Random writes on a few keys, so that types, deadlines and databases keep colliding. Many of them fail. */
export function randomWrites(random: Random, count: number, extras: readonly Extra[]): Command[] {
  const key = () => `k${random.below(12)}`;
  const member = () => random.pick(['', 'm', '\xff']) + random.below(30);
  const members = () => Array.from({ length: random.between(1, 6) }, member);
  const counted = (list = members()) => ['MEMBERS', list.length, ...list];
  const ttlMs = () => random.pick([1, 20, 1e7]);
  const db = () => random.pick(DATABASES);
  const rarely = (command: Command): Command => (random.chance(0.05) ? command : ['SADD', key(), ...members()]);

  const kinds: Record<Extra | 'always', (() => Command)[]> = {
    always: [
      ...Array.from({ length: 4 }, () => (): Command => ['SADD', key(), ...members()]),
      () => rarely(['SADD', key(), ...numbered(5000)]),
      () => ['SREM', key(), ...members()],
      () => ['SPOP', key(), random.between(1, 4)],
      () => ['SMOVE', key(), key(), member()],
      () => [random.pick(['SINTERSTORE', 'SUNIONSTORE', 'SDIFFSTORE']), key(), key(), key()],
      () => ['SET', key(), member(), ...random.pick([[], ['XX'], ['NX'], ['PX', ttlMs()], ['GET']])],
      () => ['MSET', key(), member(), key(), member()],
      () =>
        random.pick<Command>([
          ['APPEND', key(), '1'],
          ['INCR', key()],
          ['GETDEL', key()],
          ['GETSET', key(), 1],
        ]),
      () =>
        random.pick<Command>([
          ['PEXPIRE', key(), ttlMs()],
          ['PERSIST', key()],
          ['GETEX', key(), 'PX', ttlMs()],
        ]),
      () =>
        random.pick<Command>([
          ['SETRANGE', key(), 1, '5'],
          ['SETBIT', key(), 7, 1],
          ['BITOP', 'OR', key(), key()],
          ['BITFIELD', key(), 'SET', 'u8', 0, 49],
          ['MSETEX', 1, key(), member(), 'PX', ttlMs()],
        ]),
      () => [random.pick(['DEL', 'UNLINK']), key()],
      () => [random.pick(['RENAME', 'RENAMENX']), key(), key()],
      () => ['COPY', key(), key(), ...random.pick([[], ['REPLACE'], ['DB', db(), 'REPLACE']])],
      () =>
        random.pick<Command>([
          ['MOVE', key(), db()],
          ['SELECT', db()],
          ['PUBLISH', 'news', member()],
        ]),
      () => rarely(random.pick<Command>([['SWAPDB', db(), db()], ['FLUSHDB']])),
    ],
    'member deadlines': [
      () => ['SADDEX', key(), 'PX', ttlMs(), ...counted()],
      () => ['SPEXPIRE', key(), ttlMs(), ...counted()],
      () => ['SPERSIST', key(), ...counted()],
      () => ['SQ.STORE', key(), `(${key()} | ${key()}) - ${key()}`, ...random.pick([[], ['EX', 9999]])],
    ],
    'other types': [
      () =>
        random.pick<Command>([
          ['HSET', key(), 'f', 1],
          ['RPUSH', key(), 1],
          ['ZADD', key(), 1, member()],
        ]),
      () =>
        random.pick<Command>([
          ['HDEL', key(), 'f'],
          ['LMOVE', key(), key(), 'LEFT', 'LEFT'],
          ['ZPOPMIN', key()],
        ]),
      () => [random.pick(['ZUNIONSTORE', 'ZINTERSTORE', 'ZDIFFSTORE']), key(), 2, key(), key()],
      () =>
        random.pick<Command>([
          ['SORT', key(), 'ALPHA', 'STORE', key()],
          ['ZRANGESTORE', key(), key(), 0, 1],
        ]),
      () => ['EVAL', 'redis.call("RESTORE", KEYS[1], 0, redis.call("DUMP", KEYS[2]), "REPLACE")', 2, key(), key()],
    ],
  };
  const makers = [...kinds.always, ...extras.flatMap((extra) => kinds[extra])];
  const one = () => random.pick(makers)();
  return Array.from({ length: count }, (): Command[] =>
    random.chance(0.1) ? [['MULTI'], one(), one(), one(), ['EXEC']] : [one()],
  ).flat();
}
