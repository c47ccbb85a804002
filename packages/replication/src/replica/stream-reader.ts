import type { Engine } from '@setwise/engine/host';
import { DEFAULT_REQUEST_LIMITS, latin1Of, RequestDecoder, type Request } from '@setwise/protocol';
import type { History } from '../stream/history.js';
import { Turn } from '../turn.js';
import { Applier } from './applier.js';
import { DivergedError } from './diverged-error.js';
import type { SkipTracker } from './skip-tracker.js';
import type { PrimarySession } from './primary-session.js';

/** What the primary accepted must apply here, whatever this server's own limit is. */
const LIMITS = { ...DEFAULT_REQUEST_LIMITS, maxBulkBytes: Infinity };
const MAX_TRANSACTION_BYTES = 2 ** 31;

/**
 * Applies a primary's stream, a whole command or transaction at a time, and copies it into the history.
 * Whenever others can run, the history ends exactly where the data does.
 */
export class StreamReader {
  readonly #engine: Engine;
  readonly #history: History;
  readonly #primary: PrimarySession;
  readonly #applier: Applier;
  readonly #decoder = new RequestDecoder(LIMITS);
  readonly #turn: Turn;
  /** The input from `#recordedBytes` on. */
  readonly #unrecorded: Uint8Array[] = [];
  #recordedBytes = 0;
  #appliedBytes = 0;
  #transaction: Request[] | undefined;
  #isAskedToAcknowledge = false;

  constructor(engine: Engine, history: History, primary: PrimarySession, skips: SkipTracker) {
    this.#engine = engine;
    this.#history = history;
    this.#primary = primary;
    this.#applier = new Applier(engine, primary, skips);
    this.#turn = new Turn(engine.host);
    primary.session.call.db = engine.keyspace.databases[history.database];
  }

  /** Takes the chunk. After any error the data may lack part of a transaction, so only a full sync can follow. */
  async feed(chunk: Uint8Array): Promise<void> {
    const { locks } = this.#engine;
    const { session } = this.#primary;
    this.#unrecorded.push(chunk);
    this.#decoder.feed(chunk);
    for (let stop: Promise<void> | boolean = true; stop;) {
      if (this.#turn.isOver) await this.#turn.next();
      while (locks.isAnyHeld) await locks.nextRelease();
      if (session.isClosed) return;
      stop = this.#applySome();
      this.#record();
      if (stop instanceof Promise) await stop.then(() => this.#record());
    }
  }

  /** False when the input is used up, true when the turn is, and a promise for a command that works in slices. */
  #applySome(): Promise<void> | boolean {
    const decoder = this.#decoder;
    const { session } = this.#primary;
    const { prefetcher } = this.#engine;
    try {
      while (decoder.next()) {
        prefetcher.follow(session, decoder);
        const pending = this.#take(decoder.request);
        if (pending) return pending.then(() => this.#endGroup());
        if (!this.#transaction) this.#endGroup();
        if (this.#turn.isOverAt(session.activeAtMs)) return true;
      }
    } finally {
      prefetcher.end();
    }
    if (decoder.consumedBytes - this.#appliedBytes <= MAX_TRANSACTION_BYTES) return false;
    throw new DivergedError('a transaction is too large to hold');
  }

  #take(request: Request): Promise<void> | undefined {
    const command = this.#applier.find(request);
    if (command?.id === 'multi') this.#transaction = [];
    else if (command?.id === 'exec') this.#applyTransaction();
    else if (command?.id === 'replconf') this.#isAskedToAcknowledge ||= isGetAck(request);
    else if (this.#transaction) this.#transaction.push(request.copy());
    else return this.#applier.apply(command, request);
    return undefined;
  }

  /** Not by EXEC, because how each of Redis's commands applies depends on what those before it did. */
  #applyTransaction(): void {
    const { session } = this.#primary;
    const requests = this.#transaction ?? [];
    this.#transaction = undefined;
    // This keeps every command to one step.
    session.isRunningTransaction = true;
    for (const request of requests) void this.#applier.apply(this.#applier.find(request), request);
    session.isRunningTransaction = false;
  }

  #endGroup(): void {
    this.#primary.commit();
    this.#appliedBytes = this.#decoder.consumedBytes;
  }

  #record(): void {
    const history = this.#history;
    const chunks = this.#unrecorded;
    while (this.#recordedBytes < this.#appliedBytes) {
      const piece = chunks[0].subarray(0, this.#appliedBytes - this.#recordedBytes);
      if (piece.length === chunks[0].length) chunks.shift();
      else chunks[0] = chunks[0].subarray(piece.length);
      this.#recordedBytes += piece.length;
      history.append(piece);
    }
    history.database = this.#primary.session.call.db.index;
    if (this.#isAskedToAcknowledge) this.#primary.acknowledge(history.offset);
    this.#isAskedToAcknowledge = false;
  }
}

const isGetAck = (request: Request): boolean => request.count > 1 && latin1Of(request.at(1)).toUpperCase() === 'GETACK';
