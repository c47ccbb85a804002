import { beforeEach, expect, test } from 'vitest';
import { command } from '../src/sessions/command.js';
import { TestEngine } from './harness.js';

let engine, holder, other, finish;
beforeEach(() => {
  engine = new TestEngine();
  [holder, other] = [engine.client(), engine.client()];
  engine.commands.add(
    command({
      name: 'TAKE',
      summary: 'Hold a key until the test says, then delete it.',
      arity: 2,
      keys: { first: 1 },
      categories: ['write'],
      flags: ['waits'],
      async run({ db, args, reply, session }) {
        const key = args.request.copy().at(1);
        const release = engine.locks.hold(session, [key]);
        await new Promise((resolve) => (finish = resolve));
        reply.integer(Number(db.delete(key)));
        release();
      },
    }),
  );
  other.run('SADD held a', 'SADD free a');
});

test.each([
  ['SADD held b', 1],
  ['SQ.COUNT "free & held"', 0],
  ['SINTERCARD 2 free held', 0],
  ['FLUSHDB', 'OK'],
  ['SWAPDB 0 1', 'OK'],
])('%s waits for a held key, while other keys are served', async (line, reply) => {
  const taking = holder.callAndWait('TAKE held');
  const waiting = other.callAndWait(line);
  expect(other.session.isParked).toBe(true);
  expect(engine.client().call('SCARD free')).toBe(1);
  finish();
  expect(await Promise.all([taking, waiting])).toEqual([1, reply]);
});

test('a transaction waits whole for a held key', async () => {
  const taking = holder.callAndWait('TAKE held');
  other.run('MULTI', 'SADD free b', 'SCARD held');
  const waiting = other.callAndWait('EXEC');
  expect(engine.client().call('SCARD free')).toBe(1);
  finish();
  expect(await Promise.all([taking, waiting])).toEqual([1, [1, 0]]);
});

test('a transaction that waits holds everything, and is one group of changes', async () => {
  const groups = engine.changes.sequence;
  holder.run('MULTI', 'SADD free b', 'TAKE held', 'SADD free c');
  const running = holder.callAndWait('EXEC');
  const waiting = other.callAndWait('SCARD free');
  engine.finishUpkeep();
  expect(engine.changes.sequence).toBe(groups);
  finish();
  expect(await Promise.all([running, waiting])).toEqual([[1, 1, 1], 3]);
  expect(engine.changes.sequence).toBe(groups + 1);
});

test('a command that was waiting does not run once its client has gone', async () => {
  const taking = holder.callAndWait('TAKE held');
  other.call('SADD held b');
  other.session.close();
  finish();
  await taking;
  await engine.host.pause();
  expect(holder.call('EXISTS held')).toBe(0);
});
