/** After a read, the rest before the next one: a least time, or a multiple of what the read took if that is longer. */
const REST_WHEN_NUDGED = { leastMs: 100, timesCost: 4 };
const REST_WHEN_IDLE = { leastMs: 1000, timesCost: 20 };
const LONGEST_REST_MS = 30_000;

/**
 * Repeats a read: soon after a nudge, and slowly without one. Reads never overlap, and the rest between them grows
 * with their cost, so neither a storm of writes nor a slow query lets the page take over the server.
 */
export class Refresher {
  readonly #read: () => Promise<void>;
  #state: 'reading' | 'resting' | 'stopped' = 'resting';
  #isNudged = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #startedMs = 0;
  #endedMs = 0;
  #costMs = 0;

  /** Starts the first read at once. `read` must not reject. */
  constructor(read: () => Promise<void>) {
    this.#read = read;
    void this.#run();
  }

  nudge(): void {
    if (this.#isNudged) return;
    this.#isNudged = true;
    if (this.#state === 'resting') this.#rest();
  }

  /** A nudge after an outage. The time that a read spent waiting for the link is no cost to the server, so it earns no rest. */
  resume(): void {
    this.#startedMs = performance.now();
    this.#costMs = 0;
    this.#isNudged = false;
    this.nudge();
  }

  stop(): void {
    this.#state = 'stopped';
    clearTimeout(this.#timer);
  }

  async #run(): Promise<void> {
    this.#state = 'reading';
    this.#isNudged = false;
    this.#startedMs = performance.now();
    await this.#read();
    this.#endedMs = performance.now();
    this.#costMs = this.#endedMs - this.#startedMs;
    if (this.#state === 'reading') this.#rest();
  }

  #rest(): void {
    const { leastMs, timesCost } = this.#isNudged ? REST_WHEN_NUDGED : REST_WHEN_IDLE;
    const restMs = Math.min(LONGEST_REST_MS, Math.max(leastMs, timesCost * this.#costMs));
    this.#state = 'resting';
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#run(), this.#endedMs + restMs - performance.now());
  }
}
