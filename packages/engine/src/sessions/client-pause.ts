import type { Host } from '../environment/host.js';
import type { Expiry } from '../keyspace/expiry.js';
import type { Command } from './command.js';
import type { Session } from './session.js';

/** CLIENT PAUSE: clients' commands, or only those that may write, wait until a time. So do expiry and eviction. */
export class ClientPause {
  readonly #host: Host;
  readonly #expiry: Expiry;
  #scope: 'write' | 'all' | undefined;
  #endsAtMs = 0;
  readonly #waiting: (() => void)[] = [];

  constructor(host: Host, expiry: Expiry) {
    this.#host = host;
    this.#expiry = expiry;
  }

  get isOn(): boolean {
    return this.#scope !== undefined;
  }

  /** A pause that is under way never becomes shorter or narrower. */
  begin(scope: 'write' | 'all', durationMs: number): void {
    if (this.#scope !== 'all') this.#scope = scope;
    this.#endsAtMs = Math.max(this.#endsAtMs, this.#host.monotonicMs() + durationMs);
    this.#expiry.hold(true);
  }

  end(): void {
    this.#scope = undefined;
    this.#endsAtMs = 0;
    this.#expiry.hold(false);
    for (const resume of this.#waiting.splice(0)) resume();
  }

  endIfDue(): void {
    if (this.isOn && this.#host.monotonicMs() >= this.#endsAtMs) this.end();
  }

  /** Whether the command has to wait. Replicas go on, so that they can catch up meanwhile. */
  holds(session: Session, command: Command): boolean {
    this.endIfDue();
    if (!this.isOn || session.kind !== 'normal') return false;
    const commands =
      command.id === 'exec' ? (session.transaction?.queued.map((queued) => queued.command) ?? []) : [command];
    return this.#scope === 'all' || commands.some(({ id, mayWrite, writes }) => writes || mayWrite || id === 'publish');
  }

  /** Resolves when the pause has ended. */
  ended(): Promise<void> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }
}
