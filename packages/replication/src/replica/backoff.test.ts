import { expect, test } from 'vitest';
import { Backoff } from './backoff.js';

test.each([
  { isCostly: false, longestMs: 1000 },
  { isCostly: true, longestMs: 60_000 },
])('waits grow to $longestMs ms, and start anew after a link that lasted', ({ isCostly, longestMs }) => {
  const backoff = new Backoff();
  const attempt = { isCostly, hasAdvanced: false, upSinceMs: 0 };
  const delays = Array.from({ length: 12 }, () => backoff.delayAfter(attempt, 10));
  expect(delays.at(-1)).toBeGreaterThanOrEqual(0.75 * longestMs);
  expect(Math.max(...delays)).toBeLessThanOrEqual(longestMs);
  expect(backoff.delayAfter(attempt, 100_000)).toBeLessThanOrEqual(50);
});
