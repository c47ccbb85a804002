/** What the runtime's own heap and code may add, however little data there is. */
const SLACK_BYTES = 16 * 2 ** 20;
const SLACK_SHARE = 0.1;

const median = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Compares the last quarter of the samples with the second. The first is the warm-up. */
export function memoryTrend(samplesBytes: readonly number[]): {
  earlyBytes: number;
  lateBytes: number;
  isLevel: boolean;
} {
  const quarter = Math.ceil(samplesBytes.length / 4);
  const earlyBytes = median(samplesBytes.slice(quarter, 2 * quarter));
  const lateBytes = median(samplesBytes.slice(-quarter));
  return { earlyBytes, lateBytes, isLevel: lateBytes <= earlyBytes * (1 + SLACK_SHARE) + SLACK_BYTES };
}
