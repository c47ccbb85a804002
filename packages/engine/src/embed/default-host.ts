import type { Host } from '../environment/host.js';

export interface EmbeddedHost extends Host {
  /** Calls back after a delay, without keeping the process alive. Returns the way to cancel. */
  later(callback: () => void, delayMs: number): () => void;
}

const ignore = (): void => {};

/** What Node and browsers have in common. */
export const DEFAULT_HOST: EmbeddedHost = {
  nowMs: () => Date.now(),
  monotonicMs: () => performance.now(),
  randomUint32: () => crypto.getRandomValues(new Uint32Array(1))[0],
  pause: () => new Promise((resolve) => setTimeout(resolve)),
  log: { debug: ignore, info: ignore, warn: ignore, error: ignore },
  later(callback, delayMs) {
    const timer = setTimeout(callback, delayMs);
    (timer as { unref?(): void }).unref?.();
    return () => clearTimeout(timer);
  },
};
