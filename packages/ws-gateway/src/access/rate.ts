/** A leaky bucket: a period's worth may come at once, and after that only at the rate. A limit of 0 is none. */
export class Rate {
  readonly #periodMs: number;
  /** When all that was spent will have leaked away. */
  #emptyAtMs = 0;

  constructor(periodMs: number) {
    this.#periodMs = periodMs;
  }

  /** How long until there is room for one more. */
  waitMs(limit: number, nowMs: number): number {
    if (limit === 0) return 0;
    return Math.max(0, Math.floor(this.#emptyAtMs - nowMs + this.#periodMs / limit - this.#periodMs));
  }

  spend(count: number, limit: number, nowMs: number): void {
    if (limit > 0) this.#emptyAtMs = Math.max(this.#emptyAtMs, nowMs) + (count * this.#periodMs) / limit;
  }

  isEmpty(nowMs: number): boolean {
    return this.#emptyAtMs <= nowMs;
  }
}

/** Past this many peers, the one that came first is forgotten. */
const MAX_PEERS = 100_000;

/** A rate for each peer. */
export class PeerRates {
  readonly #periodMs: number;
  readonly #limit: () => number;
  readonly #rates = new Map<string, Rate>();

  constructor(periodMs: number, limit: () => number) {
    this.#periodMs = periodMs;
    this.#limit = limit;
  }

  waitMs(peer: string): number {
    return this.#rates.get(peer)?.waitMs(this.#limit(), performance.now()) ?? 0;
  }

  spend(peer: string, count: number): void {
    const rate = this.#rates.get(peer) ?? new Rate(this.#periodMs);
    rate.spend(count, this.#limit(), performance.now());
    if (this.#rates.set(peer, rate).size > MAX_PEERS) this.#rates.delete(this.#rates.keys().next().value!);
  }

  sweep(nowMs: number): void {
    for (const [peer, rate] of this.#rates) if (rate.isEmpty(nowMs)) this.#rates.delete(peer);
  }
}
