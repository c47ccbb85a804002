import { needs, Random, startRedis, startSetwise } from '@setwise/testing';
import { expect, test } from 'vitest';

// Look-ups are done ahead for a pipeline, and the commands before one may make them wrong.
test.runIf(needs('redis-server'))(
  'a pipeline that deletes, renames and swaps what it reads agrees with Redis',
  async () => {
    await using setwise = await startSetwise();
    await using redis = await startRedis();
    const random = new Random(11);
    const key = () => `key:${random.below(6)}`;
    const member = () => `member:${random.below(6)}`;
    const kinds = [
      () => ['SADD', key(), member()],
      () => ['SADD', key(), member(), member(), key()],
      () => ['SISMEMBER', key(), member()],
      () => ['SREM', key(), member(), member()],
      () => ['SMOVE', key(), key(), member()],
      () => ['SCARD', key()],
      () => ['SINTERSTORE', key(), key(), key()],
      () =>
        random.pick([
          ['DEL', key()],
          ['RENAME', key(), key()],
          ['MOVE', key(), random.below(2)],
          ['SET', key(), member()],
        ]),
      () => random.pick([['SELECT', random.below(2)], ['SWAPDB', 0, 1], ['EXISTS', key()], ['FLUSHDB']]),
    ];
    const commands = Array.from({ length: 40_000 }, () => random.pick(kinds)());
    const [ours, theirs] = await Promise.all([setwise, redis].map(({ client }) => client.pipeline(commands)));
    const first = ours.findIndex((reply, i) => JSON.stringify(reply) !== JSON.stringify(theirs[i]));
    expect([commands[first], ours[first], ours.length]).toEqual([undefined, theirs[first], commands.length]);
  },
);
