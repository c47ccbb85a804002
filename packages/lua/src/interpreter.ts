import type { ScriptHost, ScriptJob, ScriptValue } from '@setwise/engine/internal';
import { calling, describing } from './library.js';
import { Failure, Machine } from './machine.js';
import { Stop } from './stop.js';

/** Past either limit all compiled code is forgotten, so that it leaves room for the scripts' own data. */
const MAX_COMPILED_COUNT = 2000;
const MAX_COMPILED_BYTES = 2 * 2 ** 20;

const MISSING_GLOBAL = /__RLUA_E__:global-read:(.*)/s;
/** What Lua says when a library's top level uses a name that is hidden from it. */
const HIDDEN_NAME = /attempt to (?:call|index) (?:upvalue|field) '(\w+)' \(a nil value\)/;
const MISSING_GLOBAL_TEXT = "Script attempted to access nonexistent global variable '$1'";
/** After these errors the interpreter's C stack may have run into its other memory. */
const DEEP_RECURSION = /stack overflow|nesting|nested|too many syntax levels|error in error handling/;

const NO_INPUTS = { args: [], keyCount: 0 };

const inFunction = (message: string): string => message.replaceAll('user_script:', 'user_function:');

function wordFailure({ task }: ScriptJob, { message: raised, line }: Failure): string {
  if (line === undefined) {
    if (task.kind === 'compile' || task.kind === 'evaluate')
      return `ERR Error compiling script (new function): ${raised}`;
    return `ERR Error compiling function: ${inFunction(raised)}`;
  }
  const worded = raised.replace(MISSING_GLOBAL, MISSING_GLOBAL_TEXT);
  const message = /^[A-Z]+ /.test(worded) ? worded : `ERR ${worded}`;
  if (task.kind === 'compile' || task.kind === 'describe') {
    return `ERR Error registering functions: ${inFunction(message.replace(HIDDEN_NAME, MISSING_GLOBAL_TEXT))}`;
  }
  const placed = `${message} script: ${task.name}, on @user_script:${line}.`;
  return task.kind === 'call' ? inFunction(placed) : placed;
}

function wordStop({ task, timeoutMs }: ScriptJob, { limit }: Stop): string {
  if (limit === 'time' && task.kind === 'describe') return 'ERR Error registering functions: ERR FUNCTION LOAD timeout';
  const cause = {
    time: ` after ${timeoutMs} ms, which is the busy-reply-threshold`,
    memory: ', because it used more than 64 MiB',
    depth: ', because it was nested too deeply, or too large',
  }[limit];
  return `ERR the script was stopped${cause}. The writes that it had made stay.`;
}

/** One Lua, which keeps the code that it has compiled. */
export class Interpreter {
  readonly #machine: Machine;
  /** For each script, the slot of its compiled code. */
  readonly #scripts = new Map<string, number>();
  /** For each library, the slot of its compiled code. */
  readonly #libraries = new Map<string, number>();
  #compiledCount = 0;
  #compiledBytes = 0;
  /** False once Lua's memory may be damaged. */
  #isSound = true;

  constructor(module: WebAssembly.Module) {
    this.#machine = new Machine(module);
  }

  run(job: ScriptJob, host: ScriptHost): ScriptValue {
    if (!this.#isSound) this.#restart();
    this.#machine.begin(host, job.timeoutMs);
    try {
      return this.#run(job);
    } catch (error) {
      if (error instanceof Failure) {
        this.#isSound &&= !DEEP_RECURSION.test(error.message);
        return { error: wordFailure(job, error) };
      }
      this.#isSound = false;
      if (error instanceof Stop) return { error: wordStop(job, error) };
      throw error;
    } finally {
      this.#machine.end();
    }
  }

  /** The next call of one of the library's functions runs its top level again. */
  forgetLibrary(source: string): void {
    this.#libraries.delete(source);
  }

  #run({ source, task }: ScriptJob): ScriptValue {
    switch (task.kind) {
      case 'compile':
        this.#script(source);
        return null;
      case 'evaluate':
        return this.#machine.call(this.#script(source), task);
      case 'describe':
        // The source is compiled alone first, so that it cannot close the function that is put around it.
        this.#compile(source);
        return this.#machine.call(this.#compile(describing(source)), NO_INPUTS);
      case 'call':
        return this.#machine.call(this.#library(source), task, task.name);
    }
  }

  #script(source: string): number {
    let slot = this.#scripts.get(source);
    if (slot === undefined) {
      slot = this.#compile(source);
      this.#scripts.set(source, slot);
    }
    return slot;
  }

  #library(source: string): number {
    let slot = this.#libraries.get(source);
    if (slot === undefined) {
      slot = this.#compile(calling(source));
      this.#machine.keepResult(slot);
      this.#libraries.set(source, slot);
    }
    return slot;
  }

  /** Returns the slot of the compiled code. */
  #compile(source: string): number {
    if (this.#compiledCount >= MAX_COMPILED_COUNT || this.#compiledBytes >= MAX_COMPILED_BYTES) {
      this.#machine.forgetAll();
      this.#forgetAll();
    }
    const slot = ++this.#compiledCount;
    this.#compiledBytes += source.length;
    this.#machine.compile(source, slot);
    return slot;
  }

  #restart(): void {
    this.#machine.start();
    this.#forgetAll();
    this.#isSound = true;
  }

  #forgetAll(): void {
    this.#scripts.clear();
    this.#libraries.clear();
    this.#compiledCount = 0;
    this.#compiledBytes = 0;
  }
}
