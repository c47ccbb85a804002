import { Engine } from '../engine/engine.js';
import { ENGINE_DEFAULTS } from '../environment/settings.js';
import type { Kernel } from '../storage/index.js';
import { BYTES, TEXT } from './codec.js';
import { Connection } from './connection.js';
import { DEFAULT_HOST } from './default-host.js';
import { QueryMethods } from './query-methods.js';

export interface SetwiseOptions {
  /** From `loadNativeKernel()` in `@setwise/native`. The TypeScript kernel by default. */
  readonly kernel?: Kernel;
  /** Above this much data, writes that need memory throw `OOM`. No limit by default. */
  readonly maxMemoryBytes?: number;
  /** The clock for deadlines, in milliseconds since 1970. `Date.now` by default. */
  readonly now?: () => number;
}

/** A database in this process or page. Every method is synchronous, and answers in text. */
export class Setwise extends QueryMethods<string> {
  /** The same database, answering in bytes: for keys and members that are not UTF-8. */
  readonly bytes: QueryMethods<Uint8Array>;

  constructor({ kernel, maxMemoryBytes = 0, now = DEFAULT_HOST.nowMs }: SetwiseOptions = {}) {
    const host = { ...DEFAULT_HOST, nowMs: (): number => Math.floor(now()) };
    const settings = { ...ENGINE_DEFAULTS, maxMemoryBytes, maxWatches: Infinity };
    super(new Connection(new Engine({ host, kernel, settings }), host), TEXT);
    this.bytes = new QueryMethods(this.connection, BYTES);
  }

  /** Ends the watches and the timer, so that a database with deadlines pending can be collected. */
  close(): void {
    this.connection.close();
  }
}
