import type { ScriptCall, ScriptInputs, ScriptJob, ScriptValue } from '@setwise/engine/internal';
import { load, type LuaEngine, type ReplyValue } from 'lua-redis-wasm';
import { calling, describing } from './library.js';
import { bytesOf, fromLua, textOf, toLua } from './values.js';
import { compiledOnly, PERMISSION_QUERY, SUCCEEDED, wrapped } from './wrapper.js';

/** The interpreter's own limit on instructions is as high as it goes, because time is what stops a script. */
const MAX_INSTRUCTIONS = 2 ** 31 - 1;
const WRITES_STAY = 'The writes that it had made stay.';
const MISSING_GLOBAL = /__RLUA_E__:global-read:(.*)/s;
/** What Lua says when a library's top level uses a name that is hidden from it. */
const HIDDEN_NAME = /attempt to (?:call|index) (?:upvalue|field) '(\w+)' \(a nil value\)/;
const MISSING_GLOBAL_TEXT = "Script attempted to access nonexistent global variable '$1'";
/** After these errors the interpreter's C stack may have run into its other memory. */
const DEEP_RECURSION = /stack overflow|nesting|nested|too many syntax levels/;

const placed = (message: string, name: string, line: string): string =>
  `${message} script: ${name}, on @user_script:${line}.`;
const inFunction = (message: string): string => message.replaceAll('user_script:', 'user_function:');

/** One instance of Lua, with its own memory. */
export class Interpreter {
  /** False once its memory may be damaged. It must then run no other script. */
  isSound = true;
  #lua!: LuaEngine;
  #protocol: 2 | 3 = 2;

  static async load(call: ScriptCall, redisVersion: string): Promise<Interpreter> {
    const interpreter = new Interpreter();
    const redisCall = (words: Buffer[]): ReplyValue => {
      const args = words.map(textOf);
      if (args[0] === PERMISSION_QUERY) return toLua(call({ kind: 'permission', args: args.slice(1) }));
      return toLua(call({ kind: 'command', args, protocol: interpreter.#protocol }));
    };
    const log = (level: number, message: Buffer): void => void call({ kind: 'log', level, message: textOf(message) });
    const onSetResp = (version: 2 | 3): void => void (interpreter.#protocol = version);
    const versionNumber = redisVersion.split('.').reduce((number, part) => 256 * number + Number(part), 0);
    const redisProps = { REDIS_VERSION: { value: redisVersion }, REDIS_VERSION_NUM: { value: versionNumber } };
    const module = await load({ profile: 'redis-8.0', limits: { maxFuel: MAX_INSTRUCTIONS }, redisProps });
    interpreter.#lua = module.create({ redisCall, redisPcall: redisCall, onSetResp, log });
    return interpreter;
  }

  run({ source, task }: ScriptJob): ScriptValue {
    this.#protocol = 2;
    try {
      switch (task.kind) {
        case 'compile':
          return this.#compile(source, (message) => `ERR Error compiling script (new function): ${message}`);
        case 'describe':
          return this.#describe(source);
        case 'evaluate':
          return this.#evaluate(source, task, (message, line) => placed(message, task.name, line));
        case 'call':
          return this.#evaluate(calling(source, task.name), task, (message, line) =>
            inFunction(placed(message, task.name, line)),
          );
      }
    } catch (error) {
      this.isSound = false;
      const cause = String(error).includes('OOM')
        ? 'it used more than 64 MiB'
        : 'it was nested too deeply, or too large';
      return { error: `ERR the script was stopped, because ${cause}. ${WRITES_STAY}` };
    }
  }

  /** Gives nil if the source compiles. */
  #compile(source: string, wordError: (message: string) => string): ScriptValue {
    const failure = this.#lua.eval(bytesOf(compiledOnly(source))) as { err: Buffer } | null;
    if (!failure) return null;
    this.isSound &&= !DEEP_RECURSION.test(textOf(failure.err));
    return { error: wordError(textOf(failure.err)) };
  }

  #describe(source: string): ScriptValue {
    return (
      this.#compile(source, (message) => `ERR Error compiling function: ${inFunction(message)}`) ??
      this.#evaluate(describing(source), { keys: [], args: [] }, (message) => {
        const cause = message.replace(HIDDEN_NAME, MISSING_GLOBAL_TEXT);
        return `ERR Error registering functions: ${inFunction(cause)}`;
      })
    );
  }

  #evaluate(
    source: string,
    { keys, args }: Omit<ScriptInputs, 'name'>,
    wordError: (message: string, line: string) => string,
  ): ScriptValue {
    const returned = this.#lua.evalWithArgs(bytesOf(wrapped(source)), keys.map(bytesOf), args.map(bytesOf));
    if (!Array.isArray(returned)) {
      this.isSound = false;
      return fromLua(returned, 2);
    }
    const [outcome, [first, second = null]] = returned as [number, ReplyValue[]];
    if (outcome === SUCCEEDED) return fromLua(second, first as 2 | 3);

    const message = textOf(first as Buffer).replace(MISSING_GLOBAL, MISSING_GLOBAL_TEXT);
    this.isSound &&= !DEEP_RECURSION.test(message);
    // The line is in the message of an error of Lua's, and comes beside that of a command.
    const line = /^user_script:(\d+):/.exec(message)?.[1] ?? /\d+/.exec(textOf(second as Buffer))?.[0] ?? '1';
    return { error: wordError(/^[A-Z]+ /.test(message) ? message : `ERR ${message}`, line) };
  }
}
