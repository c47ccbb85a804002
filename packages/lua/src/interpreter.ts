import type { ScriptHost, ScriptInputs, ScriptJob, ScriptValue } from '@setwise/engine/internal';
import { randomBytes } from 'node:crypto';
import { calling, describing } from './library.js';
import { Machine, Stop } from './machine.js';
import { FAILED, preludeOf, running } from './prelude.js';
import { withoutBooleans } from './values.js';

/** Past either limit all compiled code is forgotten, so that it leaves room for the scripts' own data. */
const MAX_COMPILED_COUNT = 2000;
const MAX_COMPILED_BYTES = 2 * 2 ** 20;

const MISSING_GLOBAL = /__RLUA_E__:global-read:(.*)/s;
/** What Lua says when a library's top level uses a name that is hidden from it. */
const HIDDEN_NAME = /attempt to (?:call|index) (?:upvalue|field) '(\w+)' \(a nil value\)/;
const MISSING_GLOBAL_TEXT = "Script attempted to access nonexistent global variable '$1'";
/** After these errors the interpreter's C stack may have run into its other memory. */
const DEEP_RECURSION = /stack overflow|nesting|nested|too many syntax levels/;

const NO_INPUTS = { args: [], keyCount: 0 };

/** An error that a script has raised or not caught. An error of syntax has no line beside its message. */
class Failure {
  constructor(
    readonly message: string,
    readonly line?: string,
  ) {}
}

const inFunction = (message: string): string => message.replaceAll('user_script:', 'user_function:');

function wordFailure({ task }: ScriptJob, { message, line }: Failure): string {
  if (line === undefined) {
    if (task.kind === 'compile' || task.kind === 'evaluate')
      return `ERR Error compiling script (new function): ${message}`;
    return `ERR Error compiling function: ${inFunction(message)}`;
  }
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
  readonly #secret = randomBytes(9).toString('base64url');
  readonly #machine: Machine;
  /** For each script, the Lua that runs its compiled code. */
  readonly #scripts = new Map<string, string>();
  /** For each library, the key of its compiled code. */
  readonly #libraries = new Map<string, string>();
  #compiledCount = 0;
  #compiledBytes = 0;
  /** False once Lua's memory may be damaged. */
  #isSound = true;

  constructor(module: WebAssembly.Module) {
    this.#machine = new Machine(module, preludeOf(this.#secret));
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
        return this.#call(this.#script(source), task);
      case 'describe':
        // The source is compiled alone first, so that it cannot close the function that is put around it.
        this.#compile(source);
        return this.#call(running(this.#compile(describing(source))), NO_INPUTS);
      case 'call':
        return this.#call(running(this.#library(source), task.name), task);
    }
  }

  #script(source: string): string {
    let code = this.#scripts.get(source);
    if (code === undefined) this.#scripts.set(source, (code = running(this.#compile(source))));
    return code;
  }

  #library(source: string): string {
    let key = this.#libraries.get(source);
    if (key === undefined) this.#libraries.set(source, (key = this.#compile(calling(source), 'library')));
    return key;
  }

  /** Returns the key of the compiled code. */
  #compile(source: string, kind: 'script' | 'library' = 'script'): string {
    if (this.#compiledCount >= MAX_COMPILED_COUNT || this.#compiledBytes >= MAX_COMPILED_BYTES) {
      this.#call(running(this.#secret), NO_INPUTS);
      this.#forgetAll();
    }
    const key = this.#secret + this.#compiledCount++;
    this.#compiledBytes += source.length;
    const text = { bytes: Buffer.from(source, 'latin1'), start: 0, end: source.length };
    const problem = this.#call(running(this.#secret, key, kind), { args: [text], keyCount: 0 });
    if (problem !== null) throw new Failure(problem as string);
    return key;
  }

  #call(code: string, { args, keyCount }: Omit<ScriptInputs, 'name'>): ScriptValue {
    const returned = this.#machine.evaluate(code, args, keyCount);
    if (!Array.isArray(returned)) {
      // An error that `__run` has not caught comes from the interpreter itself.
      if (typeof returned === 'object' && returned !== null) this.#isSound = false;
      return returned;
    }
    const [outcome, result = null, place] = returned as ScriptValue[];
    if (outcome !== FAILED) return outcome === 3 ? result : withoutBooleans(result);

    const message = String(result).replace(MISSING_GLOBAL, MISSING_GLOBAL_TEXT);
    // The line is in the message of an error of Lua's, and comes beside that of a command.
    const line = /^user_script:(\d+):/.exec(message)?.[1] ?? /\d+/.exec(String(place))?.[0] ?? '1';
    throw new Failure(/^[A-Z]+ /.test(message) ? message : `ERR ${message}`, line);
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
