import { errorsOnly, resetEngineStats, type Engine, type Session } from '@setwise/engine/host';
import { DEFAULT_REQUEST_LIMITS, ProtocolError, RequestDecoder, type Request } from '@setwise/protocol';

/** What was accepted once must load, whatever the limits are now. */
const NO_LIMITS = { ...DEFAULT_REQUEST_LIMITS, maxBulkBytes: Infinity };

export class ReplayError extends Error {
  /** Whether the command was sound, and failed only for lack of memory. */
  readonly isOutOfMemory: boolean;

  constructor(message: string, isOutOfMemory = false) {
    super(message);
    this.isOutOfMemory = isOutOfMemory;
  }
}

/** Returns whether to run a request. It may throw `ReplayError`. */
export type RequestFilter = (request: Request, isInline: boolean) => boolean;

const ignore = (): void => {};

/** Runs logged commands. Each of them succeeded once, so an error means that the data would come out wrong. */
export class Replayer {
  readonly #engine: Engine;
  readonly #session: Session;
  readonly #decoder = new RequestDecoder(NO_LIMITS);
  readonly #filter: RequestFilter | undefined;
  #error: string | undefined;
  #parked: { resolve(): void; reject(error: unknown): void } | undefined;

  constructor(engine: Engine, filter?: RequestFilter) {
    this.#filter = filter;
    this.#engine = engine;
    this.#session = engine.connect({
      reply: errorsOnly((line) => (this.#error ??= line)),
      address: 'log',
      localAddress: 'log',
      wake: ignore,
      close: ignore,
      resume: () => this.#parked?.resolve(),
      fail: (error) => this.#parked?.reject(error),
    });
    this.#session.isReplaying = true;
  }

  /** Whether the input so far ends inside a command or a transaction, which has therefore not run. */
  get isUnfinished(): boolean {
    return this.#decoder.bufferedBytes > 0 || this.#session.transaction !== undefined;
  }

  /** Runs the commands that these pieces of input complete. Throws `ReplayError`. */
  async run(pieces: Iterable<Uint8Array>): Promise<void> {
    for (const piece of pieces) {
      this.#decoder.feed(piece);
      while (this.#runUntilParked()) await new Promise<void>((resolve, reject) => (this.#parked = { resolve, reject }));
    }
  }

  close(): void {
    this.#session.close();
    resetEngineStats(this.#engine);
  }

  /** Returns true if a command has to wait, and false when the input is used up. */
  #runUntilParked(): boolean {
    try {
      while (this.#error === undefined && this.#decoder.next()) {
        this.#engine.prefetcher.follow(this.#session, this.#decoder);
        if (this.#filter?.(this.#decoder.request, this.#decoder.isInline) === false) continue;
        this.#session.execute(this.#decoder.request);
        if (this.#session.isParked) return true;
      }
    } catch (error) {
      throw error instanceof ProtocolError ? new ReplayError(error.message) : error;
    } finally {
      this.#engine.prefetcher.end();
    }
    if (this.#error === undefined) return false;
    throw new ReplayError(`a command failed with "${this.#error}"`, this.#error.startsWith('OOM '));
  }
}
