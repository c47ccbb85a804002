import { Random } from '@setwise/testing';
import { expect, test, vi } from 'vitest';
import { TestEngine } from './harness.js';

const range = (from, to) => Array.from({ length: to - from }, (_, i) => `m${from + i}`);
const addFor = (ms, members) => ['SADDEX', 's', 'PX', ms, 'MEMBERS', members.length, ...members];

/** A set of 100 members that last, and 5,000 whose deadline has just passed: far more than one slice removes. */
function start() {
  const engine = new TestEngine();
  const follower = engine.follower();
  const client = engine.client();
  client.run(['SADD', 's', ...range(0, 100)], addFor(10, range(100, 5100)));
  engine.time.nowMs += 11;
  return { engine, follower, client, replica: follower.client() };
}

const expiredIn = (engine) => engine.info.fields('Stats').expired_members;

test('a read sees no overdue member, and leaves their removal to slices', () => {
  const { engine, client, replica } = start();
  for (const reader of [client, replica]) {
    expect(reader.call('SCARD s')).toBe(100);
    expect(reader.call('SMISMEMBER s m0 m100')).toEqual([1, 0]);
    expect(reader.call('STTL s MEMBERS 2 m0 m100')).toEqual([-1, -2]);
    expect(reader.call('SMEMBERS s').sort()).toEqual(range(0, 100).sort());
    expect(reader.call('SQ.COUNT s')).toBe(100);
  }
  expect(expiredIn(engine)).toBe(0);
  expect(engine.maintain()).toBe(true);
  expect(expiredIn(engine)).toBe(500);
  engine.finishUpkeep();
  expect(expiredIn(engine)).toBe(5000);
});

test('a replica answers about single members, sizes and deadlines without making a set', () => {
  const { follower, replica } = start();
  const spies = ['create', 'copy'].map((name) => vi.spyOn(follower.storage.sets, name));
  const reads = ['SISMEMBER s m100', 'SCARD s', 'STTL s MEMBERS 1 m1', 'TYPE s', 'TTL s', 'EXISTS s'];
  expect(reads.map((read) => replica.call(read))).toEqual([0, 100, [-1], 'set', -1, 1]);
  for (const spy of spies) expect(spy).not.toHaveBeenCalled();
});

test('a write treats an overdue member as absent, and replays to the same result', () => {
  const { engine, follower, client } = start();
  expect(client.call('SADD s m100 m0')).toBe(1);
  expect(client.call('STTL s MEMBERS 1 m100')).toEqual([-1]);
  expect(client.call('SREM s m101 m1')).toBe(1);
  expect(client.call('SMOVE s t m102')).toBe(0);
  expect(client.call('SUNIONSTORE u s')).toBe(100);
  expect(follower.contents()).toEqual(engine.contents());
});

test.each([1, 2, 3])('random commands over a backlog of overdue members agree with a model (seed %d)', (seed) => {
  const { engine, follower, client, replica } = start();
  const random = new Random(seed);
  const model = new Map(range(0, 100).map((member) => [member, Infinity]));
  for (let step = 0; step < 600; step++) {
    const member = `m${random.below(400)}`;
    const has = model.has(member);
    const choice = random.below(7);
    if (choice === 0) {
      expect(client.call(['SADD', 's', member])).toBe(has ? 0 : 1);
      if (!has) model.set(member, Infinity);
    } else if (choice === 1) expect(client.call(['SREM', 's', member])).toBe(Number(model.delete(member)));
    else if (choice === 2) {
      const members = range(200, 200 + random.below(1500) + 1);
      client.call(addFor(3, members));
      for (const it of members) model.set(it, engine.time.nowMs + 3);
    } else if (choice === 3) expect(model.delete(client.call('SPOP s'))).toBe(true);
    else if (choice === 4) expect(client.call('SINTERSTORE copy s')).toBe(model.size);
    else if (choice === 5) engine.maintain();
    else engine.time.nowMs += 2;
    for (const [it, deadlineMs] of model) if (deadlineMs < engine.time.nowMs) model.delete(it);
    for (const reader of [client, replica]) expect(reader.call('SCARD s')).toBe(model.size);
  }
  expect(follower.replayErrors).toEqual([]);
  expect(follower.contents()).toEqual(engine.contents());
  engine.storage.validate();
});
