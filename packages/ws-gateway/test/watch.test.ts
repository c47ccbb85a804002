import { waitFor } from '@setwise/testing';
import { expect, test } from 'vitest';
import { fold, names, startGateway } from './support.js';

test('a watch answers its id, then the result; one frame holds all that a command did', async () => {
  const { connect } = await startGateway();
  const [page, writer] = [await connect(), await connect()];
  await writer.call('SADD', 'todo', 'x');
  for (const line of ['SQ.WATCH todo', 'SQ.WATCH done', 'SQ.WATCH done COUNT']) page.socket.send(line);
  expect((await page.next(6)).slice(0, 3)).toEqual([
    1,
    { changes: [{ watch: 1, reset: true, added: ['x'], removed: [], count: 1 }] },
    2,
  ]);
  await writer.call('SMOVE', 'todo', 'done', 'x');
  const [{ changes }] = await page.next(1);
  expect(changes.toSorted((a: any, b: any) => a.watch - b.watch)).toEqual([
    { watch: 1, reset: false, added: [], removed: ['x'], count: 0 },
    { watch: 2, reset: false, added: ['x'], removed: [], count: 1 },
    { watch: 3, reset: false, added: [], removed: [], count: 1 },
  ]);
});

test('watchers that share a change each get it under their own id', async () => {
  const { connect } = await startGateway();
  const [first, second] = [await connect(), await connect()];
  await Promise.all([first.call('SQ.WATCH', 'k'), second.call('SQ.WATCH', 'other'), second.call('SQ.WATCH', 'k')]);
  await first.call('SADD', 'k', 'a');
  expect((await first.next(2))[1].changes).toMatchObject([{ watch: 1, added: ['a'] }]);
  expect((await second.next(3))[2].changes).toMatchObject([{ watch: 2, added: ['a'] }]);
});

test('a large change comes in parts: `more` on all but the last, and `reset` on the first only', async () => {
  const page = await (await startGateway()).connect();
  await page.call('SADD', 'a', ...names(50_000));
  await page.call('SQ.WATCH', 'a');
  await page.call('PING');
  const parts = page.frames.map(({ changes: [{ reset, more }] }) => ({ reset, more }));
  expect(parts.length).toBeGreaterThan(2);
  expect(parts).toEqual(parts.map((_, i) => ({ reset: i === 0, more: i < parts.length - 1 || undefined })));

  await page.call('SQ.WATCH', 'b');
  await page.call('PING');
  const before = page.frames.length;
  await page.call('RENAME', 'a', 'b');
  await page.call('PING');
  const goesOn = page.frames.slice(before).map(({ changes }) => changes.some((it: any) => it.more));
  expect(goesOn).toEqual([...Array(goesOn.length - 1).fill(true), false]);
  expect([fold(page.frames, 1).size, fold(page.frames, 2).size]).toEqual([0, 50_000]);
});

test("a slow reader's queue is bounded, and it gets a reset and no gap", async () => {
  const { engine, connect } = await startGateway();
  const [slow, writer] = [await connect(), await connect()];
  await slow.call('SQ.WATCH', 'k');
  slow.socket.pause();
  const [{ transport }] = engine.sessions;
  const member = (round: number) => `${round}`.padEnd(100_000, '.');
  for (let round = 0; round < 150; round++) {
    await Promise.all([writer.call('SADD', 'k', member(round), round), writer.call('SREM', 'k', member(round))]);
    expect(transport.bufferedBytes!().output).toBeLessThan(1.2 * 2 ** 20);
  }
  slow.socket.resume();
  await waitFor(() => slow.frames.filter(({ changes }) => changes[0].reset).length === 2);
  await slow.call('SADD', 'k', 'after');
  await slow.call('PING');
  expect(slow.frames.length).toBeLessThan(300);
  expect(fold(slow.frames)).toEqual(new Set([...names(150, ''), 'after']));
});

test('a watch ends when its user loses access', async () => {
  const { engine, connect } = await startGateway();
  engine.users.set('ann', ['on', '>pw', '~*', '+@all']);
  const page = await connect();
  await page.call('AUTH', 'ann', 'pw');
  await page.call('SQ.WATCH', 'k');
  engine.users.set('ann', ['resetkeys']);
  expect((await page.next(2))[1]).toEqual({ ended: { watch: 1, error: expect.stringMatching(/^NOPERM/) } });
  engine.users.delete('ann');
  expect((await page.closed).code).toBe(1000);
});
