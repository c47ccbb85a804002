/** After a read, the rest before the next one: a least time, or a multiple of what the read took if that is longer. */
const REST_WHEN_NUDGED = { leastMs: 100, timesCost: 4 };
const REST_WHEN_IDLE = { leastMs: 1000, timesCost: 20 };
const REST_WHEN_HURRIED = { leastMs: 100, timesCost: 0 };
const LONGEST_REST_MS = 30_000;

/**
 * Repeats a read: soon after a nudge, and slowly without one. Reads never overlap, and the rest between them grows
 * with their cost, so neither a storm of writes nor a slow query lets the page take over the server.
 */
export class Refresher {
  readonly #read: () => Promise<void>;
  #state: 'reading' | 'resting' | 'stopped' = 'resting';
  #nextRest = REST_WHEN_IDLE;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #endedMs = 0;
  #costMs = 0;

  /** Starts the first read at once. `read` must not reject. */
  constructor(read: () => Promise<void>) {
    this.#read = read;
    void this.#run();
  }

  nudge(): void {
    if (this.#nextRest !== REST_WHEN_IDLE) return;
    this.#nextRest = REST_WHEN_NUDGED;
    if (this.#state === 'resting') this.#rest();
  }

  /** A nudge that ignores what the last read cost. It is for rare events after which the user waits for the page. */
  hurry(): void {
    this.#nextRest = REST_WHEN_HURRIED;
    if (this.#state === 'resting') this.#rest();
  }

  stop(): void {
    this.#state = 'stopped';
    clearTimeout(this.#timer);
  }

  async #run(): Promise<void> {
    this.#state = 'reading';
    this.#nextRest = REST_WHEN_IDLE;
    const startedMs = performance.now();
    await this.#read();
    this.#endedMs = performance.now();
    this.#costMs = this.#endedMs - startedMs;
    if (this.#state === 'reading') this.#rest();
  }

  #rest(): void {
    const { leastMs, timesCost } = this.#nextRest;
    const restMs = Math.min(LONGEST_REST_MS, Math.max(leastMs, timesCost * this.#costMs));
    this.#state = 'resting';
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#run(), this.#endedMs + restMs - performance.now());
  }
}
