import type { Host } from '@setwise/engine/host';

/** How long a job may keep the server before the clients get their turn. */
const TURN_MS = 2;

/** Paces long work: `if (turn.isOver) await turn.next()`. */
export class Turn {
  readonly #host: Host;
  #endsAtMs: number;

  constructor(host: Host) {
    this.#host = host;
    this.#endsAtMs = host.monotonicMs() + TURN_MS;
  }

  get isOver(): boolean {
    return this.isOverAt(this.#host.monotonicMs());
  }

  /** For a caller that has just read the clock. */
  isOverAt(nowMs: number): boolean {
    return nowMs > this.#endsAtMs;
  }

  async next(): Promise<void> {
    await this.#host.pause();
    this.#endsAtMs = this.#host.monotonicMs() + TURN_MS;
  }
}
