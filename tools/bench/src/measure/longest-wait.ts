import type { Server } from '@setwise/testing';
import { setTimeout as sleep } from 'node:timers/promises';

/** The longest that a second client waits for PING during `work`, which must not keep this process busy for long. */
export async function longestWaitMs(server: Server, work: () => Promise<unknown>): Promise<number> {
  using bystander = await server.connect();
  let longestMs = 0;
  let working = true;
  async function ping(): Promise<void> {
    while (working) {
      const askedMs = performance.now();
      await bystander.call('PING');
      longestMs = Math.max(longestMs, performance.now() - askedMs);
      await sleep(1);
    }
  }
  await Promise.all([ping(), work().finally(() => (working = false))]);
  return longestMs;
}
