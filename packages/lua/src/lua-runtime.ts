import type { ScriptHost, ScriptJob, ScriptRuntime, ScriptValue } from '@setwise/engine/internal';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Interpreter } from './interpreter.js';
import { compileMachine } from './machine.js';

/** Each has up to 64 MiB. An owner whose interpreter was dropped gets a new one when it comes back. */
const MAX_INTERPRETERS = 4;

export interface LuaOptions {
  /** Gives the bytes of `redis_lua.wasm`, for a program that is bundled. It is called before the first script. */
  readonly readWasm?: (() => Uint8Array<ArrayBuffer>) | undefined;
}

function readInstalledWasm(): Uint8Array<ArrayBuffer> {
  return readFileSync(join(dirname(createRequire(import.meta.url).resolve('lua-redis-wasm')), 'redis_lua.wasm'));
}

class LuaRuntime implements ScriptRuntime {
  readonly #readWasm: () => Uint8Array<ArrayBuffer>;
  #module: WebAssembly.Module | undefined;
  /** Every owner has an interpreter of its own, so no script sees what another user's has left. The latest comes first. */
  #leases: { owner: string; interpreter: Interpreter }[] = [];

  constructor({ readWasm = readInstalledWasm }: LuaOptions) {
    this.#readWasm = readWasm;
  }

  run(job: ScriptJob, host: ScriptHost): ScriptValue {
    // A library is described when it is loaded, and must then begin with new variables.
    if (job.task.kind === 'describe') for (const { interpreter } of this.#leases) interpreter.forgetLibrary(job.source);
    if (this.#leases[0]?.owner !== job.owner) this.#bringToFront(job.owner);
    return this.#leases[0].interpreter.run(job, host);
  }

  release(): void {
    this.#leases = [];
  }

  #bringToFront(owner: string): void {
    const leases = this.#leases;
    const index = leases.findIndex((lease) => lease.owner === owner);
    const interpreter = index >= 0 ? leases.splice(index, 1)[0].interpreter : this.#newInterpreter();
    leases.unshift({ owner, interpreter });
    if (leases.length > MAX_INTERPRETERS) leases.pop();
  }

  #newInterpreter(): Interpreter {
    this.#module ??= compileMachine(this.#readWasm());
    return new Interpreter(this.#module);
  }
}

/** A runtime for one engine. It holds no memory until its first script. */
export const createLuaRuntime = (options: LuaOptions = {}): ScriptRuntime => new LuaRuntime(options);
