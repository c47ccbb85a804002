import type { Engine, Job, Network, Outbox } from '@setwise/engine/internal';

/** A burst is short enough for clients to work on it while the next is made. */
const REPLIES_PER_BURST = 12;

/**
 * Sends the replies of a busy server in bursts, ahead of the tick. Waking a client that sleeps costs more than the write
 * that does it, so replies do not leave one by one. Holding all of them for the tick would leave the clients idle.
 */
export class ReplyBurst {
  readonly #outboxes: Outbox[] = [];
  readonly #forget: Job;
  readonly #network: Network;

  constructor({ tick }: Engine, network: Network) {
    this.#network = network;
    this.#forget = tick.job('output', () => (this.#outboxes.length = 0));
  }

  /** The outbox has new replies. */
  add(outbox: Outbox): void {
    this.#forget.request();
    if (this.#outboxes.push(outbox) < REPLIES_PER_BURST) return;
    for (const due of this.#outboxes.splice(0)) due.sendEarly();
    this.#network.flush();
  }
}
