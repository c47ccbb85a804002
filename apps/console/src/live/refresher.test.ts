import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Refresher } from './refresher.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** When each read starts in the first five seconds. */
async function startsOf(costMs: number, during: (refresher: Refresher) => void = () => {}) {
  const starts: number[] = [];
  const refresher = new Refresher(() => {
    starts.push(performance.now());
    return new Promise((resolve) => setTimeout(resolve, costMs));
  });
  during(refresher);
  await vi.advanceTimersByTimeAsync(5000);
  return starts.map((ms) => ms - starts[0]);
}

test('unprompted, it reads about once a second', async () => {
  expect(await startsOf(10)).toEqual([0, 1010, 2020, 3030, 4040]);
});

test('a nudge during a read brings another, since that read may have missed the change', async () => {
  expect((await startsOf(10, (it) => it.nudge())).slice(0, 3)).toEqual([0, 110, 1120]);
});

test('a storm of nudges keeps the server busy for a fifth of the time at most', async () => {
  expect(await startsOf(300, (it) => setInterval(() => it.nudge(), 1))).toEqual([0, 1500, 3000, 4500]);
});

test('once stopped, even in the middle of a read, it reads no more', async () => {
  const stopThenNudge = (it: Refresher) => [it.stop(), it.nudge()];
  expect(await startsOf(10, stopThenNudge)).toEqual([0]);
});

test.each([
  ['just begun', 10],
  ['still waiting', 2990],
  ['over', 3050],
])('a slow read that is %s when the page is hurried earns no long rest', async (_, hurryAtMs) => {
  const starts = await startsOf(3000, (it) => {
    it.nudge();
    setTimeout(() => it.hurry(), hurryAtMs);
  });
  expect(starts).toEqual([0, 3100]);
});
