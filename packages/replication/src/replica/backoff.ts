const FIRST_RETRY_MS = 20;
const MAX_RETRY_MS = 1000;
const FIRST_RESYNC_MS = 50;
const RESYNC_GROWTH = 3;
const MAX_RESYNC_MS = 60_000;
/** A link that stayed up for this long was healthy, so the failures before it are forgotten. */
const HEALTHY_MS = 60_000;

/** How one connection to the primary went. */
export interface Attempt {
  /** It made the primary write a snapshot, or ended so that the next one will. */
  isCostly: boolean;
  /** Some of the stream was applied. */
  hasAdvanced: boolean;
  /** On the monotonic clock. Undefined if the link did not come up. */
  upSinceMs: number | undefined;
}

/** Chooses the wait before the next connection: up to a second, or up to a minute while full syncs follow each other. */
export class Backoff {
  #retryMs = FIRST_RETRY_MS;
  #resyncMs = FIRST_RESYNC_MS;

  delayAfter({ isCostly, hasAdvanced, upSinceMs }: Attempt, nowMs: number): number {
    const wasHealthy = upSinceMs !== undefined && nowMs - upSinceMs > HEALTHY_MS;
    if (wasHealthy) this.#resyncMs = FIRST_RESYNC_MS;
    if (wasHealthy || hasAdvanced) this.#retryMs = FIRST_RETRY_MS;

    const delayMs = isCostly ? this.#resyncMs : this.#retryMs;
    if (isCostly) this.#resyncMs = Math.min(RESYNC_GROWTH * delayMs, MAX_RESYNC_MS);
    else this.#retryMs = Math.min(2 * delayMs, MAX_RETRY_MS);
    // The jitter keeps the replicas of one primary from all coming back at once.
    return delayMs * (0.75 + Math.random() / 4);
  }
}
