import type { Host } from './host.js';

/** Stands still for a command or transaction, so no key expires in the middle of one. Read only when asked. */
export class Clock {
  readonly #host: Host;
  #isRead = false;
  #nowMs = 0;

  constructor(host: Host) {
    this.#host = host;
  }

  get nowMs(): number {
    if (!this.#isRead) {
      this.#nowMs = this.#host.nowMs();
      this.#isRead = true;
    }
    return this.#nowMs;
  }

  advance(): void {
    this.#isRead = false;
  }
}
