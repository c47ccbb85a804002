import { CommandError } from '@setwise/engine/internal';
import { readRedirect } from '@setwise/protocol/internal';
import { type Address, formatAddress } from '../record/record.js';

/** How long a command goes on trying after its first setback. */
export const COMMAND_PATIENCE_MS = 2000;
/** This many redirects in a row are followed at once. After any other setback, the next try waits. */
const QUICK_REDIRECTS = 2;
const MIN_PAUSE_MS = 5;
const MAX_PAUSE_MS = 100;

/** What this node knows of the others. */
export interface Atlas {
  readonly self: Address;
  readonly timeoutMs: number;
  /** The primary that has the slot, if any has. */
  addressOf(slot: number): Address | undefined;
  isMember(address: Address): boolean;
}

/** Where one command goes next, as it follows redirects and waits out a slot's move or a failover. */
export class Course {
  /** Whether the next try must come after ASKING. */
  isAsking = false;
  /** How long to wait before the next try. */
  pauseMs = 0;
  readonly #atlas: Atlas;
  readonly #part: number | undefined;
  #slot: number | undefined;
  #redirected: Address | undefined;
  #setbacks = 0;
  #firstSetbackMs = 0;

  /** Without a slot, the first try goes to this node. */
  constructor(atlas: Atlas, slot: number | undefined, part?: number) {
    this.#atlas = atlas;
    this.#slot = slot;
    this.#part = part;
  }

  /** This node says why, if no node has the slot. */
  get address(): Address {
    return (
      this.#redirected ?? (this.#slot === undefined ? undefined : this.#atlas.addressOf(this.#slot)) ?? this.#atlas.self
    );
  }

  /** Takes an error line that a node answered, and tells whether to try again. */
  follow(line: string, patienceMs: number): boolean {
    const redirect = readRedirect(line);
    if (!redirect && !/^(TRYAGAIN|CLUSTERDOWN) /.test(line)) return false;
    const mayGoOn = this.retry(patienceMs);
    // A script can answer any line, and this node logs in wherever it connects.
    if (!redirect || !this.#atlas.isMember(redirect)) return mayGoOn;
    this.#slot = redirect.slot;
    this.#redirected = redirect;
    this.isAsking = redirect.kind === 'ASK';
    if (this.#setbacks <= QUICK_REDIRECTS) this.pauseMs = 0;
    return mayGoOn;
  }

  /** Notes a setback, and tells whether to try again, at whichever node has the slot by then. */
  retry(patienceMs: number): boolean {
    if (this.#setbacks++ === 0) this.#firstSetbackMs = performance.now();
    this.#redirected = undefined;
    this.isAsking = false;
    this.pauseMs = Math.min(MAX_PAUSE_MS, MIN_PAUSE_MS * this.#setbacks);
    return performance.now() - this.#firstSetbackMs < patienceMs;
  }

  /** The command has got through, so the next setback is a first one. */
  arrive(): void {
    this.#setbacks = 0;
  }

  /** The client's error for a line that is not followed. A redirect is never passed on, since it is about one part only. */
  errorFor(line: string): CommandError {
    const [, code, cause] =
      /^(TRYAGAIN|CLUSTERDOWN) (.*)$/s.exec(readRedirect(line) ? 'TRYAGAIN The slot keeps moving' : line) ?? [];
    if (code === undefined) return new CommandError(line);
    return new CommandError(this.#part === undefined ? `${code} ${cause}` : `${code} Part ${this.#part}: ${cause}`);
  }

  errorForLoss(address: Address, cause: Error, mayHaveRun = false): CommandError {
    const problem = `The node at ${formatAddress(address)} cannot be reached (${cause.message})`;
    // Cluster clients send a command again after CLUSTERDOWN.
    return mayHaveRun
      ? new CommandError(`ERR ${problem}, and may have run the command`)
      : this.errorFor(`CLUSTERDOWN ${problem}`);
  }
}
