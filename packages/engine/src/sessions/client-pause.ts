import type { Host } from '../environment/host.js';
import type { Expiry } from '../keyspace/expiry.js';
import type { Command } from './command.js';
import type { Session } from './session.js';

/**
 * Makes clients' commands wait, or only those that may write, and with them expiry and eviction. CLIENT PAUSE does so
 * until a time, and a failover until it lets go.
 */
export class ClientPause {
  readonly #host: Host;
  readonly #expiry: Expiry;
  #scope: 'write' | 'all' | undefined;
  #endsAtMs = 0;
  #writeHolds = 0;
  readonly #waiting: (() => void)[] = [];

  constructor(host: Host, expiry: Expiry) {
    this.#host = host;
    this.#expiry = expiry;
  }

  get isOn(): boolean {
    return this.#scope !== undefined || this.#writeHolds > 0;
  }

  /** A pause that is under way never becomes shorter or narrower. */
  begin(scope: 'write' | 'all', durationMs: number): void {
    if (this.#scope !== 'all') this.#scope = scope;
    this.#endsAtMs = Math.max(this.#endsAtMs, this.#host.monotonicMs() + durationMs);
    this.#expiry.hold(true);
  }

  /** Ends the pause that `begin` made. */
  end(): void {
    this.#scope = undefined;
    this.#endsAtMs = 0;
    this.#release();
  }

  endIfDue(): void {
    if (this.#scope !== undefined && this.#host.monotonicMs() >= this.#endsAtMs) this.end();
  }

  /** Holds writes until the function that it returns is called, once. */
  holdWrites(): () => void {
    this.#writeHolds++;
    this.#expiry.hold(true);
    return () => {
      this.#writeHolds--;
      this.#release();
    };
  }

  /** Whether the command has to wait. Replicas go on, so that they can catch up meanwhile. */
  holds(session: Session, command: Command): boolean {
    this.endIfDue();
    if (!this.isOn || session.kind !== 'normal') return false;
    const commands =
      command.id === 'exec' ? (session.transaction?.queued.map((queued) => queued.command) ?? []) : [command];
    return this.#scope === 'all' || commands.some((it) => it.writes || it.mayWrite || it.publishes);
  }

  /** Resolves when `holds` is worth asking again. */
  ended(): Promise<void> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  #release(): void {
    this.#expiry.hold(this.isOn);
    for (const resume of this.#waiting.splice(0)) resume();
  }
}
