import { Engine } from '../engine/engine.js';
import type { ScriptRuntime } from '../environment/script-runtime.js';
import { ENGINE_DEFAULTS, EVICTION_POLICIES, type EvictionPolicy } from '../environment/settings.js';
import type { Kernel } from '../storage/index.js';
import { BYTES, TEXT } from './codec.js';
import { Connection } from './connection.js';
import { DEFAULT_HOST } from './default-host.js';
import { QueryMethods } from './query-methods.js';
import type { LoadOptions } from './snapshots.js';

export interface SetwiseOptions {
  /** From `loadNativeKernel()` in `@setwise/native`. The TypeScript kernel by default. */
  readonly kernel?: Kernel;
  /** From `createLuaRuntime()` in `@setwise/lua`. Without it, EVAL throws. */
  readonly scriptRuntime?: ScriptRuntime;
  /** Above this much data, writes that need memory throw `OOM`. No limit by default. */
  readonly maxMemoryBytes?: number;
  /** Which keys are evicted at `maxMemoryBytes`, by Redis's names. The default is `noeviction`. */
  readonly evictionPolicy?: EvictionPolicy;
  /** The clock for deadlines, in milliseconds since 1970. `Date.now` by default. */
  readonly now?: () => number;
}

/** A database in this process or page. Every method is synchronous, and answers in text. */
export class Setwise extends QueryMethods<string> {
  /** The same database, answering in bytes: for keys and members that are not UTF-8. */
  readonly bytes: QueryMethods<Uint8Array>;

  constructor({
    kernel,
    scriptRuntime,
    maxMemoryBytes = 0,
    evictionPolicy = 'noeviction',
    now = DEFAULT_HOST.nowMs,
  }: SetwiseOptions = {}) {
    const host = { ...DEFAULT_HOST, nowMs: (): number => Math.floor(now()) };
    if (!EVICTION_POLICIES.includes(evictionPolicy)) {
      throw new TypeError(`The option "evictionPolicy" must be one of ${EVICTION_POLICIES.join(', ')}.`);
    }
    // The only client is the program itself, so nothing limits what it holds.
    const settings = { ...ENGINE_DEFAULTS, maxMemoryBytes, evictionPolicy, maxWatches: Infinity, maxClientMemory: 0 };
    super(new Connection(new Engine({ host, kernel, scriptRuntime, settings }), host), TEXT);
    this.bytes = new QueryMethods(this.connection, BYTES);
  }

  /** All the data, of every database and with its deadlines, as an RDB file that `load` and a server open. */
  save(): Uint8Array<ArrayBuffer> {
    return this.connection.save();
  }

  /** Replaces all the data with that of an RDB file. A file that cannot be loaded whole changes nothing. */
  load(file: Uint8Array | ArrayBuffer, options: LoadOptions = {}): void {
    this.connection.load(file, options);
  }

  /** Ends the watches and the timer, so that a database with deadlines pending can be collected. */
  close(): void {
    this.connection.close();
  }
}
