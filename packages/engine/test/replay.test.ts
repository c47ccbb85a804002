import { RespWriter } from '@setwise/protocol';
import { expect, test } from 'vitest';
import { ChangeWriter } from '../src/encoding/change-writer.js';
import { REPLAY_POLICY } from '../src/sessions/policy.js';
import { START_MS, TestEngine } from './harness.js';

/** What the log holds for a command that runs at `START_MS`. */
function logOf(line: string) {
  const engine = new TestEngine();
  const client = engine.client();
  client.run('SADD a x y', 'SET s 1');
  const wire = new RespWriter();
  const writer = new ChangeWriter(engine.storage, wire);
  engine.changes.subscribe({ change: (change: any) => writer.write(change) });
  client.call(line);
  return Buffer.from(wire.take()).toString('latin1').split('\r\n');
}

test.each([
  ['SQ.STORE d a EX 4321', 1000],
  ['SQ.STORE d "$1 | $2" EX 4321 ex 4321 KEYS a EX', 1000],
  ['SET s v EX 4321', 1000],
  ['SET s v IFEQ 1 PX 4321', 1],
  ['SETEX s 4321 v', 1000],
  ['PSETEX s 4321 v', 1],
  ['MSETEX 2 s v t w EX 4321', 1000],
  ['GETEX s PX 4321', 1],
  ['INCREX s EX 4321', 1000],
  ['EXPIRE a 4321', 1000],
  ['PEXPIRE a 4321', 1],
  ['SEXPIRE a 4321 MEMBERS 1 x', 1000],
  ['SPEXPIRE a 4321 MEMBERS 1 x', 1],
  ['SADDEX a EX 4321 MEMBERS 1 z', 1000],
])('%s is logged with its deadline, and no relative time', (line, unitMs) => {
  expect(logOf(line)).toContain(String(START_MS + 4321 * unitMs));
  expect(logOf(line)).not.toContain('4321');
});

test('SQ.STORE with EX replays to the same set, even from a key named EX', () => {
  const engine = new TestEngine();
  const follower = engine.follower();
  expect(engine.client().run('SADD a x', 'SADD EX y', 'SQ.STORE d "$1 | $2" EX 5 EX 9 KEYS a EX')).toBe(2);
  expect(follower.contents()).toEqual(engine.contents());
});

test('the SQ.STORE of a 0.1.0 log replays after its EX has come to overflow', () => {
  const engine = new TestEngine();
  const log = engine.client();
  log.session.setPolicy(REPLAY_POLICY);
  const seconds = (2n ** 63n - BigInt(START_MS)) / 1000n - 2n;
  engine.time.nowMs += 3000;
  expect(log.run('SADD a x', `SQ.STORE d a EX ${seconds}`)).toBe(1);
  expect(log.run(`PEXPIREAT d ${Number.MAX_SAFE_INTEGER}`, 'PEXPIRETIME d')).toBe(Number.MAX_SAFE_INTEGER);
});
