import type { Host } from '@setwise/engine/internal';

const MIN_RETRY_MS = 1000;
/** A job that keeps failing gets at most a fifth of the time. */
const RETRY_MS_PER_FAILED_MS = 4;

/** How a kind of background job is doing: for INFO, and to tell when another try is due. */
export class JobRecord {
  successes = 0;
  hasFailed = false;
  lastDurationMs: number | undefined;
  readonly #host: Host;
  #startedAtMs: number | undefined;
  #retryAtMs = -Infinity;

  constructor(host: Host) {
    this.#host = host;
  }

  get isRunning(): boolean {
    return this.#startedAtMs !== undefined;
  }

  get runningMs(): number | undefined {
    return this.#startedAtMs === undefined ? undefined : this.#host.monotonicMs() - this.#startedAtMs;
  }

  /** Whether the server may begin a job by itself: none is running, and the delay after a failure has passed. */
  get mayBegin(): boolean {
    return !this.isRunning && this.#host.monotonicMs() >= this.#retryAtMs;
  }

  begin(): void {
    this.#startedAtMs = this.#host.monotonicMs();
  }

  end(outcome: 'done' | 'failed' | 'cancelled'): void {
    const durationMs = this.runningMs ?? 0;
    this.#startedAtMs = undefined;
    if (outcome === 'cancelled') return;
    this.lastDurationMs = durationMs;
    this.hasFailed = outcome === 'failed';
    if (!this.hasFailed) this.successes++;
    const waitMs = this.hasFailed ? Math.max(MIN_RETRY_MS, RETRY_MS_PER_FAILED_MS * durationMs) : 0;
    this.#retryAtMs = this.#host.monotonicMs() + waitMs;
  }
}
