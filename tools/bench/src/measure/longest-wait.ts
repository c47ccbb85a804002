import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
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

/** As `longestWaitMs`, but in the server's processor time, and `work` may keep this thread busy. */
export async function longestCpuWaitMs({ pid, port }: Server, work: () => Promise<unknown>): Promise<number> {
  const bystander = new Worker(new URL('bystander.js', import.meta.url), { workerData: { pid, port } });
  try {
    await once(bystander, 'message');
    await work();
    bystander.postMessage('stop');
    const [longestMs] = await once(bystander, 'message');
    // The system counts processor time in steps, so a short wait may show as none.
    return Math.max(1, longestMs);
  } finally {
    await bystander.terminate();
  }
}
