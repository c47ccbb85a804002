import type { Host, Logger } from '@setwise/engine/host';
import { randomInt } from 'node:crypto';
import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';

export function nodeHost(log: Logger): Host {
  return {
    nowMs: Date.now,
    monotonicMs: () => performance.now(),
    randomUint32: () => randomInt(2 ** 32),
    pause: () => setImmediate(),
    log,
  };
}
