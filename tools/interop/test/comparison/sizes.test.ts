import { type Command, needs, Random, type Reply } from '@setwise/testing';
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, test } from 'vitest';
import { useTwins } from './twins.js';

/** The nth member of each kind that is stored in its own way. */
const KINDS: Record<string, (n: number) => string> = {
  'dense integers': (n) => `${n}`,
  'integers over a few chunks': (n) => `${n * 13}`,
  'scattered integers': (n) => `${Math.imul(n, 0x9e3779b1) >>> 0}`,
  'texts and 64-bit integers': (n) => (n % 2 ? `member:${n}` : `${2n ** 62n + BigInt(n)}`),
  'all of them': (n) => Object.values(KINDS)[n % 4](n),
};
const KEYS = ['a', 'b', 'c', 'd'];

/** Storage changes at powers of two, or halfway between them. */
const isNearStep = (size: number) => [-1, 0, 1].some((off) => /^11?0*$/.test((size + off).toString(2)));

describe.runIf(needs('redis-server')).each(Object.entries(KINDS))('sets of %s', (_, member) => {
  const twins = useTwins();

  async function same(commands: Command[]) {
    const sorted = (reply: Reply) => (Array.isArray(reply) ? reply.sort() : reply);
    const [ours, theirs] = await Promise.all(
      [twins.setwise, twins.redis].map(({ client }) => client.pipeline(commands)),
    );
    const at = commands.findIndex((_, at) => !isDeepStrictEqual(sorted(ours[at]), sorted(theirs[at])));
    if (at >= 0) expect(ours[at], `command ${at}: ${commands[at].slice(0, 6).join(' ')}`).toEqual(theirs[at]);
  }

  test('grow and shrink through every size, one member at a time', async () => {
    const random = new Random(1);
    const members = Array.from({ length: 9000 }, (_, n) => member(n));
    const check = (size: number): Command[] =>
      isNearStep(size)
        ? [
            ['SMEMBERS', 'a'],
            ['SINTERCARD', 2, 'a', 'b'],
            ['SDIFFSTORE', 'c', 'b', 'a'],
            ['SUNIONSTORE', 'c', 'c', 'a'],
          ]
        : [];
    await same([
      ['SADD', 'b', ...members.filter(() => random.chance(0.5))],
      ...random.shuffle(members).flatMap((each, done) => [['SADD', 'a', each], ...check(done + 1)]),
      ...random.shuffle(members).flatMap((each, done) => [['SREM', 'a', each], ...check(members.length - done - 1)]),
      ['EXISTS', 'a'],
    ]);
  });

  test('take random bulk writes and algebra between sets of unlike sizes', async () => {
    const random = new Random(2);
    const key = () => random.pick(KEYS);
    const keys = () => Array.from({ length: random.between(1, 3) }, key);
    // Runs of up to 16,000 members, some of them across the end of the first chunk of 65,536.
    const run = () => {
      const [first, stride] = [random.pick([0, 0, 3000, 60_000]), random.pick([1, 1, 2, 7])];
      const members = Array.from({ length: Math.ceil(2 ** (14 * random.fraction())) }, (_, n) =>
        member(first + n * stride),
      );
      return random.chance(0.5) ? random.shuffle(members) : members;
    };
    const operation = () => random.pick(['SINTER', 'SUNION', 'SDIFF']);
    const steps: (() => Command)[] = [
      () => ['SADD', key(), ...run()],
      () => ['SADD', key(), ...run()],
      () => ['SREM', key(), ...run()],
      () => ['SMISMEMBER', key(), ...run().slice(0, 1)],
      () => ['SMOVE', key(), key(), member(random.below(100))],
      () => ['COPY', key(), key(), 'REPLACE'],
      () => [`${operation()}STORE`, key(), ...keys()],
      () => [operation(), ...keys()],
      () => ['SINTERCARD', 3, key(), key(), key(), 'LIMIT', random.pick([0, 0, 100, 5000])],
    ];
    await same(Array.from({ length: 300 }, () => random.pick(steps)()));

    const twin = await twins.connect();
    for (const each of KEYS) {
      for (const line of ['SSCAN % 0 COUNT 700', 'SRANDMEMBER % 3000', 'SPOP % 3000', 'SMEMBERS %']) {
        await twin.run(line.replace('%', each));
      }
    }
  });
});
