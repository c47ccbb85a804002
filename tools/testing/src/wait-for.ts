import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until the condition gives a truthy value, and returns that. A condition that throws is asked again. */
export async function waitFor<T>(
  condition: () => T | Promise<T>,
  { timeoutMs = 30_000, intervalMs = 10 } = {},
): Promise<NonNullable<T>> {
  // Made before the first await, so that its stack names the caller.
  const timeout = new Error(`Waited ${timeoutMs} ms for ${String(condition)}`);
  for (const deadlineMs = performance.now() + timeoutMs; ; await sleep(intervalMs)) {
    const last = performance.now() > deadlineMs;
    try {
      const value = await condition();
      if (value) return value;
    } catch (error) {
      timeout.cause = error;
    }
    if (last) throw timeout;
  }
}
