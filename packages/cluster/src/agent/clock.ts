/** The wall clock jitters by less than this against the monotonic one. */
const MIN_JUMP_MS = 20;

/** Time, as a node's agent sees it. Nodes need not agree on the time, only on its rate, to within a tenth. */
export interface Clock {
  /** It never runs ahead, so it times the promises that this node gives. */
  nowMs(): number;
  /** It never falls behind, so it times the leases and promises that this node holds. */
  leaseNowMs(): number;
  sleep(durationMs: number): Promise<void>;
}

/** The monotonic clock stands still while a machine is suspended, so `leaseNowMs` adds the wall clock's forward jumps. */
export function clockOf(host: { nowMs(): number; monotonicMs(): number }): Clock {
  let lastSkewMs = host.nowMs() - host.monotonicMs();
  let jumpedMs = 0;
  return {
    nowMs: () => host.monotonicMs(),
    leaseNowMs() {
      const monotonicMs = host.monotonicMs();
      const skewMs = host.nowMs() - monotonicMs;
      if (skewMs > lastSkewMs + MIN_JUMP_MS) jumpedMs += skewMs - lastSkewMs;
      lastSkewMs = skewMs;
      return monotonicMs + jumpedMs;
    },
    sleep: (durationMs) => new Promise((resolve) => setTimeout(resolve, durationMs).unref()),
  };
}
