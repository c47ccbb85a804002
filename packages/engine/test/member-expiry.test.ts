import { beforeEach, expect, test } from 'vitest';
import { START_MS, TestEngine } from './harness.js';

let engine, client;
beforeEach(() => {
  engine = new TestEngine();
  client = engine.client();
  client.run('SADD s lasting', 'SADDEX s PX 1500 MEMBERS 1 brief');
});

test('the TTL family answers for each member', () => {
  const ask = (name) => client.call(`${name} s MEMBERS 3 absent lasting brief`);
  expect(ask('STTL')).toEqual([-2, -1, 2]);
  expect(ask('SPTTL')).toEqual([-2, -1, 1500]);
  expect(ask('SEXPIRETIME')).toEqual([-2, -1, START_MS / 1000 + 2]);
  expect(ask('SPEXPIRETIME')).toEqual([-2, -1, START_MS + 1500]);
  expect(client.call('STTL missing MEMBERS 2 a b')).toEqual([-2, -2]);
  expect(ask('SPERSIST')).toEqual([-2, -1, 1]);
  expect(ask('SPTTL')).toEqual([-2, -1, -1]);
});

test.each([
  ['SEXPIRE s 10', [-2, 1, 1]],
  ['SEXPIRE s 10 NX', [-2, 1, 0]],
  ['SEXPIRE s 10 XX', [-2, 0, 1]],
  ['SEXPIRE s 10 GT', [-2, 0, 1]],
  ['SEXPIRE s 10 LT', [-2, 1, 0]],
  ['SPEXPIRE s 0', [-2, 2, 2]],
  ['SEXPIREAT s 1 XX', [-2, 0, 2]],
])('%s', (start, answers) => expect(client.call(`${start} MEMBERS 3 absent lasting brief`)).toEqual(answers));

test('a repeated member is treated as if it came in a second command', () => {
  expect(client.call('SEXPIRE s 10 NX MEMBERS 2 lasting lasting')).toEqual([1, 0]);
  expect(client.call('SEXPIRE s 0 MEMBERS 2 brief brief')).toEqual([2, -2]);
});

test('SADDEX is all or nothing under MNX and MXX', () => {
  expect(client.call('SADDEX s MNX MEMBERS 2 new lasting')).toBe(0);
  expect(client.call('SADDEX s MXX MEMBERS 2 new lasting')).toBe(0);
  expect(client.call('SCARD s')).toBe(2);
  expect(client.call('SADDEX s MXX EX 9 MEMBERS 2 brief lasting')).toBe(1);
  expect(client.call('SADDEX s MNX MEMBERS 1 new')).toBe(1);
  expect(client.call('STTL s MEMBERS 3 brief lasting new')).toEqual([9, 9, -1]);
});

test.each([
  ['SADD s brief', 1500],
  ['SADDEX s KEEPTTL MEMBERS 1 brief', 1500],
  ['SADDEX s MEMBERS 1 brief', -1],
  ['SADDEX s PXAT 5 MEMBERS 1 brief', -2],
  ['SUNIONSTORE s s', -1],
])('after %s the deadline is %i', (command, ttl) =>
  expect(client.run(command, 'SPTTL s MEMBERS 1 brief')).toEqual([ttl]),
);

test('an expired member is in no answer, and the last takes the set with it', () => {
  engine.time.nowMs += 1501;
  expect(client.call('SCARD s')).toBe(1);
  client.call('SPEXPIRE s 1 MEMBERS 1 lasting');
  engine.time.nowMs += 2;
  engine.finishUpkeep();
  expect(client.call('DBSIZE')).toBe(0);
});

test.each([
  ['SEXPIRE s 10 MEMBERS 2 a', /must match the number of arguments/],
  ['SEXPIRE s 10 MEMBERS 0 a', /must be a positive integer/],
  ['SEXPIRE s 10 NX XX MEMBERS 1 a', /MEMBERS is missing/],
  ['SEXPIRE s -1 MEMBERS 1 a', /invalid expire time in 'sexpire'/],
  [`SPEXPIREAT s ${2 ** 48} MEMBERS 1 a`, /invalid expire time/],
  ['SADDEX s EX 1 KEEPTTL MEMBERS 1 a', /syntax error/],
  ['SADDEX s MNX MXX MEMBERS 1 a', /syntax error/],
])('%s is refused', (command, error) => expect(client.call(command).error).toMatch(error));
