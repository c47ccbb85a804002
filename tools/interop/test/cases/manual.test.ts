import { type Server, splitCommand, startSetwise } from '@setwise/testing';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';

const WRONGTYPE = { error: 'WRONGTYPE Operation against a key holding the wrong kind of value' };

let server: Server;
beforeAll(async () => void (server = await startSetwise()));
beforeEach(async () => void (await server.client.call('FLUSHALL')));
afterAll(() => server.kill());

const call = (line: string) => server.client.call<any>(...splitCommand(line));

/** Each line with its reply. Members are compared in sorted order. */
const transcript =
  (...steps: [line: string, reply: unknown][]) =>
  async () => {
    for (const [line, expected] of steps) {
      const reply = await call(line);
      expect(Array.isArray(reply) ? reply.sort() : reply, line).toEqual(expected);
    }
  };

describe('SADD', () => {
  test(
    'counts only the members that are new',
    transcript(
      ['SADD fruits apple banana cherry', 3],
      ['SADD fruits banana date elderberry', 2],
      ['SADD fruits apple fig apple', 1],
      ['SMEMBERS fruits', ['apple', 'banana', 'cherry', 'date', 'elderberry', 'fig']],
      ['SADD vegetables carrot broccoli spinach carrot', 3],
    ),
  );

  test(
    'a second SADD of a member changes nothing',
    transcript(
      ['SADD s Hello', 1],
      ['SADD s World', 1],
      ['SADD s World', 0],
      ['SMEMBERS s', ['Hello', 'World']],
      ['SCARD s', 2],
    ),
  );

  test('members compare as bytes', transcript(['SADD s 1 "1" 01 1.0 "\\"1\\""', 4]));

  test('a string key is refused', transcript(['SET k value', 'OK'], ['SADD k member', WRONGTYPE], ['GET k', 'value']));
});

test(
  'SISMEMBER and SREM answer for present and absent members',
  transcript(
    ['SADD s one', 1],
    ['SISMEMBER s one', 1],
    ['SISMEMBER s two', 0],
    ['SADD s two three', 2],
    ['SREM s one', 1],
    ['SREM s four', 0],
    ['SMEMBERS s', ['three', 'two']],
  ),
);

test(
  'a missing key reads as an empty set',
  transcript(
    ['SCARD none', 0],
    ['SISMEMBER none a', 0],
    ['SREM none a', 0],
    ['SPOP none', null],
    ['SRANDMEMBER none', null],
    ['SRANDMEMBER none -2', []],
  ),
);

describe('SMOVE', () => {
  beforeEach(transcript(['SADD from a b c d', 4], ['SADD to e', 1]));

  test(
    'moves a member',
    transcript(['SMOVE from to b', 1], ['SMEMBERS from', ['a', 'c', 'd']], ['SMEMBERS to', ['b', 'e']]),
  );

  test('does nothing without a source', transcript(['EXISTS none', 0], ['SMOVE none to a', 0], ['SMEMBERS to', ['e']]));

  test('does nothing without the member', transcript(['SMOVE from to p', 0], ['SMEMBERS to', ['e']]));

  test(
    'only removes a member that the destination has',
    transcript(
      ['SADD to a', 1],
      ['SMOVE from to a', 1],
      ['SMEMBERS from', ['b', 'c', 'd']],
      ['SMEMBERS to', ['a', 'e']],
    ),
  );

  test(
    'refuses a string on either side',
    transcript(
      ['SET text value', 'OK'],
      ['TYPE text', 'string'],
      ['SMOVE from text e', WRONGTYPE],
      ['SMOVE from text a', WRONGTYPE],
      ['SMOVE text to a', WRONGTYPE],
      ['SCARD from', 4],
    ),
  );
});

describe('random picks', () => {
  const ALL = ['one', 'three', 'two'];
  beforeEach(transcript(['SADD s one two three', 3]));

  test('SPOP removes what it returns', async () => {
    const first = await call('SPOP s');
    expect([first, ...(await call('SMEMBERS s'))].sort()).toEqual(ALL);
    await call('SADD s four five');
    const popped = await call('SPOP s 3');
    expect(popped).toHaveLength(3);
    expect([first, ...popped, ...(await call('SMEMBERS s'))].sort()).toEqual(['five', 'four', ...ALL]);
  });

  test('SRANDMEMBER repeats members only for a negative count', async () => {
    const [one, two, five] = [
      await call('SRANDMEMBER s'),
      await call('SRANDMEMBER s 2'),
      await call('SRANDMEMBER s -5'),
    ];
    expect([new Set(two).size, five.length]).toEqual([2, 5]);
    expect(ALL).toEqual(expect.arrayContaining([one, ...two, ...five]));
  });

  test(
    'a count past the size gives the whole set',
    transcript(['SRANDMEMBER s 9', ALL], ['SPOP s 9', ALL], ['EXISTS s', 0]),
  );
});

describe.each([
  ['SUNION', 'abcde', 'abcde'],
  ['SINTER', 'c', 'c'],
  ['SDIFF', 'ab', 'bd'],
])('%s', (name, ofTwo, ofThree) => {
  test(
    'of two sets, as a reply and stored',
    transcript(
      ['SADD x a b c', 3],
      ['SADD y c d e', 3],
      [`${name} x y`, [...ofTwo]],
      ['SADD result old', 1],
      [`${name}STORE result x y`, ofTwo.length],
      ['SMEMBERS result', [...ofTwo]],
    ),
  );

  test(
    'of three sets',
    transcript(['SADD x a b c d', 4], ['SADD y c', 1], ['SADD z a c e', 3], [`${name} x y z`, [...ofThree]]),
  );
});
