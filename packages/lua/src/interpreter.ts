import type { ScriptCall, ScriptJob, ScriptValue } from '@setwise/engine/internal';
import { load, type LuaEngine, type ReplyValue } from 'lua-redis-wasm';
import { bytesOf, fromLua, textOf, toLua } from './values.js';
import { compiledOnly, SUCCEEDED, wrapped } from './wrapper.js';

/** The interpreter's own limit on instructions is as high as it goes, because time is what stops a script. */
const MAX_INSTRUCTIONS = 2 ** 31 - 1;
const WRITES_STAY = 'The writes that it had made stay.';
const MISSING_GLOBAL = /__RLUA_E__:global-read:(.*)/s;
/** After these errors the interpreter's C stack may have run into its other memory. */
const DEEP_RECURSION = /stack overflow|nesting|nested|too many syntax levels/;

/** One instance of Lua, with its own memory. */
export class Interpreter {
  /** False once its memory may be damaged. It must then run no other script. */
  isSound = true;
  #lua!: LuaEngine;
  #protocol: 2 | 3 = 2;

  static async load(call: ScriptCall): Promise<Interpreter> {
    const interpreter = new Interpreter();
    const redisCall = (args: Buffer[]): ReplyValue => toLua(call(args.map(textOf), interpreter.#protocol));
    const onSetResp = (version: 2 | 3): void => void (interpreter.#protocol = version);
    const module = await load({ profile: 'redis-8.0', limits: { maxFuel: MAX_INSTRUCTIONS } });
    interpreter.#lua = module.create({ redisCall, redisPcall: redisCall, onSetResp, log() {} });
    return interpreter;
  }

  run(job: ScriptJob): ScriptValue {
    this.#protocol = 2;
    try {
      return job.inputs ? this.#evaluate(job, job.inputs) : this.#compile(job);
    } catch (error) {
      this.isSound = false;
      const cause = String(error).includes('OOM')
        ? 'it used more than 64 MiB'
        : 'it was nested too deeply, or too large';
      return { error: `ERR the script was stopped, because ${cause}. ${WRITES_STAY}` };
    }
  }

  #compile({ source }: ScriptJob): ScriptValue {
    const failure = this.#lua.eval(bytesOf(compiledOnly(source))) as { err: Buffer } | null;
    if (!failure) return null;
    this.isSound &&= !DEEP_RECURSION.test(textOf(failure.err));
    return { error: `ERR Error compiling script (new function): ${textOf(failure.err)}` };
  }

  #evaluate({ source, sha }: ScriptJob, { keys, args }: NonNullable<ScriptJob['inputs']>): ScriptValue {
    const returned = this.#lua.evalWithArgs(bytesOf(wrapped(source)), keys.map(bytesOf), args.map(bytesOf));
    if (!Array.isArray(returned)) {
      this.isSound = false;
      return fromLua(returned, 2);
    }
    const [outcome, [first, second = null]] = returned as [number, ReplyValue[]];
    if (outcome === SUCCEEDED) return fromLua(second, first as 2 | 3);

    const message = textOf(first as Buffer).replace(
      MISSING_GLOBAL,
      "Script attempted to access nonexistent global variable '$1'",
    );
    this.isSound &&= !DEEP_RECURSION.test(message);
    // The line is in the message of an error of Lua's, and comes beside that of a command.
    const line = /^user_script:(\d+):/.exec(message)?.[1] ?? /\d+/.exec(textOf(second as Buffer))?.[0] ?? '1';
    return { error: `${/^[A-Z]+ /.test(message) ? '' : 'ERR '}${message} script: ${sha}, on @user_script:${line}.` };
  }
}
