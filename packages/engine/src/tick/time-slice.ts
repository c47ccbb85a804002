import type { Host } from '../environment/host.js';

/** How long one client or one background job may keep the server before the others get their turn. */
export const SLICE_MS = 2;

/** Paces a long job: `if (slice.isOver) await slice.next()`. */
export class TimeSlice {
  readonly #host: Host;
  #endsAtMs: number;

  constructor(host: Host) {
    this.#host = host;
    this.#endsAtMs = host.monotonicMs() + SLICE_MS;
  }

  /** It is on the host's monotonic clock. */
  get endsAtMs(): number {
    return this.#endsAtMs;
  }

  get isOver(): boolean {
    return this.#host.monotonicMs() > this.#endsAtMs;
  }

  /** Lets the others run, and then begins a new slice. */
  async next(): Promise<void> {
    await this.#host.pause();
    this.#endsAtMs = this.#host.monotonicMs() + SLICE_MS;
  }
}
