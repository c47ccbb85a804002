import type { Engine } from '../engine/engine.js';
import type { EmbeddedHost } from './default-host.js';

const AFTER_WRITE_MS = 20;
/** Far under the longest delay that timers take. */
const MAX_SLEEP_MS = 3_600_000;
/** A program that never yields gets no timer, so its writes pay for the upkeep as they go. */
const WRITES_PER_SLICE = 64;

/** Runs an embedded engine's expiry and clean-up. An idle engine without deadlines has no timer. */
export class Upkeep {
  readonly #engine: Engine;
  readonly #host: EmbeddedHost;
  readonly #afterSlice: () => void;
  #cancel: (() => void) | undefined;
  #isDueSoon = false;
  #writes = 0;

  constructor(engine: Engine, host: EmbeddedHost, afterSlice: () => void) {
    this.#engine = engine;
    this.#host = host;
    this.#afterSlice = afterSlice;
  }

  noteWrite(): void {
    if (++this.#writes % WRITES_PER_SLICE === 0) this.#engine.maintain();
    if (!this.#isDueSoon) this.#schedule(AFTER_WRITE_MS);
  }

  stop(): void {
    this.#cancel?.();
    this.#isDueSoon = false;
  }

  #schedule(delayMs: number): void {
    this.stop();
    this.#isDueSoon = delayMs <= AFTER_WRITE_MS;
    this.#cancel = this.#host.later(() => this.#runSlice(), delayMs);
  }

  #runSlice(): void {
    this.#isDueSoon = false;
    const hasMore = this.#engine.maintain();
    const untilDueMs = this.#engine.nextDueMs + 1 - this.#host.nowMs();
    if (hasMore) this.#schedule(0);
    else if (untilDueMs < Infinity) this.#schedule(Math.min(untilDueMs, MAX_SLEEP_MS));
    this.#afterSlice();
  }
}
