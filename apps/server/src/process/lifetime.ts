import type { Engine } from '@setwise/engine/internal';
import { causeOf } from '../start-error.js';
import type { Part, ServerContext, StopRequest, Wiring } from '../wiring/wiring.js';

/** Starts the server's parts in order, and ends the process once they have stopped in the reverse order. */
export class Lifetime {
  readonly #engine: Engine;
  /** The last to start comes first. */
  readonly #parts: Part[] = [];
  #starting: Promise<void> | undefined;
  #stopping: Promise<void> | undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** If one part fails to start, those before it are stopped. */
  async start(wirings: readonly Wiring[], context: ServerContext): Promise<void> {
    this.#starting = (async () => {
      for (const wiring of wirings) this.#parts.unshift((await wiring(context)) ?? {});
    })();
    try {
      await this.#starting;
    } catch (error) {
      await this.#stopParts();
      throw error;
    }
  }

  /** Resolves only if a part refused, which is logged. The server then carries on. */
  stop(request: StopRequest): Promise<void> {
    return (this.#stopping ??= this.#tryToStop(request).finally(() => (this.#stopping = undefined)));
  }

  async #tryToStop(request: StopRequest): Promise<void> {
    try {
      await this.#starting;
    } catch {
      // `start` reports it, and that ends the process.
      return;
    }
    const { host, tick } = this.#engine;
    // A write that was acknowledged during the last snapshot would be missing from it.
    const acceptWrites = this.#engine.addGuard(({ writes }) =>
      writes ? 'ERR the server is shutting down' : undefined,
    );
    for (const part of this.#parts) {
      try {
        await part.prepareToStop?.(request);
      } catch (error) {
        const outcome = request.force ? 'Shutting down all the same' : 'Not shutting down, or data would be lost';
        host.log.error({ cause: causeOf(error) }, outcome);
        if (!request.force) return acceptWrites();
      }
    }
    // The replies that are ready leave before the sockets close.
    await tick.next();
    const isClean = await this.#stopParts();
    host.log.info({}, 'Stopped');
    process.exit(isClean ? 0 : 1);
  }

  async #stopParts(): Promise<boolean> {
    let isClean = true;
    for (const part of this.#parts.splice(0)) {
      try {
        await part.stop?.();
      } catch (error) {
        this.#engine.host.log.error({ err: error }, 'Could not stop cleanly');
        isClean = false;
      }
    }
    return isClean;
  }
}
