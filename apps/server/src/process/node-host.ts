import { randomInt } from 'node:crypto';
import { hrtime } from 'node:process';
import type { Host, Logger } from '@setwise/engine/internal';

/** Cheaper than `performance.now`, which matters because every command reads it. */
function monotonicMs(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] * 1e-6;
}

export function nodeHost(log: Logger): Host {
  return {
    nowMs: Date.now,
    monotonicMs,
    randomUint32: () => randomInt(2 ** 32),
    pause: () => new Promise((resolve) => setImmediate(resolve)),
    log,
  };
}
