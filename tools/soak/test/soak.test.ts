import { stopAll } from '@setwise/testing';
import { afterAll, expect, test } from 'vitest';
import { memoryTrend } from '../src/memory-trend.js';
import { soak } from '../src/soak.js';

afterAll(stopAll);

test('a short soak ends with the data right and the memory level', { timeout: 180_000 }, async () => {
  expect(await soak(30_000, 1)).toContainEqual(expect.stringContaining("equals the model's"));
});

test('steady growth is not level, and a warm-up is', () => {
  const samples = (megabytesAt) => Array.from({ length: 100 }, (_, i) => megabytesAt(i) * 2 ** 20);
  expect(memoryTrend(samples((i) => 100 + i)).isLevel).toBe(false);
  expect(memoryTrend(samples((i) => Math.min(200, 10 * i))).isLevel).toBe(true);
});
