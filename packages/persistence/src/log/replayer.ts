import { errorsOnly, resetEngineStats, type Engine, type Session } from '@setwise/engine/host';
import { DEFAULT_REQUEST_LIMITS, ProtocolError, RequestDecoder } from '@setwise/protocol';

/** What was accepted once must load, whatever the limits are now. */
const NO_LIMITS = { ...DEFAULT_REQUEST_LIMITS, maxBulkBytes: Infinity };

export class ReplayError extends Error {}

const ignore = (): void => {};

/** Runs the log's commands. Each of them succeeded once, so an error means that the data would come out wrong. */
export class Replayer {
  readonly #engine: Engine;
  readonly #session: Session;
  readonly #decoder = new RequestDecoder(NO_LIMITS);
  #error: string | undefined;
  #parked: { resolve(): void; reject(error: unknown): void } | undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#session = engine.connect({
      reply: errorsOnly((line) => (this.#error = line)),
      address: 'log',
      localAddress: 'log',
      wake: ignore,
      close: ignore,
      resume: () => this.#parked?.resolve(),
      fail: (error) => this.#parked?.reject(error),
    });
    this.#session.isReplaying = true;
  }

  /** Takes the pieces of one batch. Throws `ReplayError`. */
  async run(pieces: readonly Uint8Array[]): Promise<void> {
    const decoder = this.#decoder;
    for (const piece of pieces) {
      decoder.feed(piece);
      while (this.#runUntilParked()) await new Promise<void>((resolve, reject) => (this.#parked = { resolve, reject }));
    }
    if (decoder.bufferedBytes > 0) throw new ReplayError('a batch ends inside a command');
  }

  close(): void {
    this.#session.close();
    resetEngineStats(this.#engine);
  }

  /** False when the input is used up. */
  #runUntilParked(): boolean {
    try {
      while (this.#error === undefined && this.#decoder.next()) {
        this.#engine.prefetcher.follow(this.#session, this.#decoder);
        this.#session.execute(this.#decoder.request);
        if (this.#session.isParked) return true;
      }
    } catch (error) {
      throw error instanceof ProtocolError ? new ReplayError(error.message) : error;
    } finally {
      this.#engine.prefetcher.end();
    }
    if (this.#error !== undefined) throw new ReplayError(`a command failed with "${this.#error}"`);
    return false;
  }
}
