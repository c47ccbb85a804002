import type { Host } from '../environment/host.js';
import { clientLimitBytesOf, type EngineSettings } from '../environment/settings.js';
import { CommandError } from '../errors/command-error.js';
import type { Session } from './session.js';

/** What the account needs to know of live results, whose memory their watchers share. */
interface SharedHoldings {
  readonly sizeBytes: number;
  readonly pageBytes: number;
  heldBy(session: Session): number;
}

interface Parts {
  readonly host: Host;
  readonly settings: Readonly<EngineSettings>;
  readonly sessions: ReadonlySet<Session>;
  readonly watches: SharedHoldings;
}

/**
 * The account of all that clients make the server hold: buffers, queued transactions, subscriptions, watches, frozen
 * results and the working memory of their commands. Together they stay within `maxmemory-clients`.
 *
 * The client that holds the most pays when they do not. If it is asking for more, it gets an error; otherwise it is closed.
 */
export class ClientMemory {
  evictedClients = 0;
  readonly #parts: Parts;
  /** What each session held when it was last counted, apart from its watches. Those that hold nothing are left out. */
  readonly #counted = new Map<Session, number>();
  #countedBytes = 0;
  #heldPageBytes = 0;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  get limitBytes(): number {
    return clientLimitBytesOf(this.#parts.settings);
  }

  /** The part of storage that is charged to clients, and so does not count as data. */
  get pageBytes(): number {
    return this.#heldPageBytes + this.#parts.watches.pageBytes;
  }

  /** What all clients hold now. It asks each of them. */
  get totalBytes(): number {
    for (const session of this.#parts.sessions) this.#count(session);
    return this.#lastTotalBytes;
  }

  heldBy(session: Session): number {
    return session.heldBytes + this.#parts.watches.heldBy(session);
  }

  /** Call it when a session may have come to hold more, or much less. */
  update(session: Session): void {
    if (this.limitBytes === Infinity) return;
    this.#count(session);
    this.#makeRoom(undefined, 0);
  }

  /** Throws an `OOM` error unless the session may hold this much more. It may close a client that holds more still. */
  checkRoom(session: Session, sizeBytes: number): void {
    if (this.limitBytes === Infinity || session.isClosed) return;
    this.#count(session);
    if (!isExempt(session) && !this.#makeRoom(session, sizeBytes)) throw this.refusal();
    // The memory counts as held until the session is next counted.
    this.#setCount(session, (this.#counted.get(session) ?? 0) + sizeBytes);
  }

  /** Whether what clients held when they were last counted is within the limit. */
  get hasRoom(): boolean {
    return this.#lastTotalBytes <= this.limitBytes;
  }

  refusal(): CommandError {
    return new CommandError(
      `OOM this would take the clients' memory over 'maxmemory-clients' (${this.limitBytes} bytes)`,
    );
  }

  chargePages(sizeBytes: number): void {
    this.#heldPageBytes += sizeBytes;
  }

  forget(session: Session): void {
    this.#setCount(session, 0);
  }

  get #lastTotalBytes(): number {
    return this.#countedBytes + this.#parts.watches.sizeBytes;
  }

  #count(session: Session): void {
    // The output of a replica has a limit of its own.
    this.#setCount(session, session.isClosed || session.kind !== 'normal' ? 0 : session.heldBytes);
  }

  #setCount(session: Session, sizeBytes: number): void {
    const formerBytes = this.#counted.get(session) ?? 0;
    if (sizeBytes === formerBytes) return;
    this.#countedBytes += sizeBytes - formerBytes;
    if (sizeBytes > 0) this.#counted.set(session, sizeBytes);
    else this.#counted.delete(session);
  }

  /** Closes the largest clients until there is room. It returns false if the asker would be the largest. */
  #makeRoom(asker: Session | undefined, wantedBytes: number): boolean {
    const { limitBytes } = this;
    if (this.#lastTotalBytes + wantedBytes <= limitBytes) return true;
    while (this.totalBytes + wantedBytes > limitBytes) {
      const largest = this.#largest(asker);
      const askerBytes = asker ? this.heldBy(asker) + wantedBytes : 0;
      if (!largest || this.heldBy(largest) <= askerBytes) return false;
      this.#evict(largest);
    }
    return true;
  }

  #largest(except: Session | undefined): Session | undefined {
    let largest: Session | undefined;
    let largestBytes = 0;
    for (const session of this.#parts.sessions) {
      const sizeBytes = session === except || isExempt(session) ? 0 : this.heldBy(session);
      if (sizeBytes <= largestBytes) continue;
      largest = session;
      largestBytes = sizeBytes;
    }
    return largest;
  }

  #evict(session: Session): void {
    const fields = { client: session.transport.address, heldBytes: this.heldBy(session) };
    this.#parts.host.log.warn(fields, 'Closed the client that held the most, to stay within maxmemory-clients');
    this.evictedClients++;
    session.evict();
  }
}

const isExempt = ({ kind, modes, policy }: Session): boolean => kind !== 'normal' || modes.noEvict || policy.isReplay;
