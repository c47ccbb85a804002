import type { ScriptHost, ScriptInputs, ScriptValue } from '@setwise/engine/internal';
import type { Request, Span } from '@setwise/protocol';
import { createHash } from 'node:crypto';
import { addCFunction, HOOK_MASK_OFFSET, MAIN_STATE_ADDRESS, withCApi, type Exports } from './c-api.js';
import { pushReply, RequestReader, ResultReader } from './conversions.js';
import { withLoopChecks } from './loop-checks.js';
import { preludeOf } from './prelude.js';
import { Stack, TYPE } from './stack.js';
import { stop, Stop } from './stop.js';
import * as struct from './struct.js';
import { format, tonumber } from './wide-integers.js';

/** The flag of `set_compat` that gives scripts `os.clock`. */
const WITH_OS = 2;
/** WASI's error for a call that is not supported. */
const NOT_SUPPORTED = 52;
/** C's `longjmp`, by which Lua raises an error. */
const LONG_JUMP = Symbol('longjmp');

/** Between scripts, the main thread's stack holds the handler of errors, and above it the table of compiled code. */
const [HANDLER_INDEX, COMPILED_INDEX] = [1, 2];
/** An error is given the line of the first of this many callers that is in the script. */
const MAX_LEVELS_SEARCHED = 8;

const BAD_ARGUMENT = { error: 'ERR Lua redis lib command arguments must be strings or integers' };

/** A function that Lua can call. Its arguments are on the stack, and it returns how many results it has left on top. */
type HostFunction = (stack: Stack) => number;

/** An error that a script has raised or not caught. An error of syntax has no line beside its message. */
export class Failure {
  constructor(
    readonly message: string,
    readonly line?: string,
  ) {}
}

/** The checks take over an import that is no longer called, since a new one would renumber every function. */
export const compileMachine = (wasm: Uint8Array<ArrayBuffer>): WebAssembly.Module =>
  new WebAssembly.Module(withLoopChecks(withCApi(wasm), 'host_redis_setresp'));

const isError = (value: ScriptValue): value is { error: string } =>
  typeof value === 'object' && value !== null && 'error' in value;

/**
 * One instance of the interpreter's module, with 64 MiB of its own. Its imports and the host's functions are all that it
 * can reach. It keeps compiled code in numbered slots, which no script can see. `compile`, `keepResult` and `call` throw
 * a Failure or a Stop.
 */
export class Machine {
  readonly #exports: Exports;
  readonly #stack: Stack;
  readonly #memory: Buffer;
  /** The module's static data, as it was before the first start. It holds all the state of `malloc`. */
  readonly #initialBytes: Uint8Array;
  readonly #functions: ((first: number, second: number) => void)[] = [];
  /** The pointer to each of the host's functions, by its name in Lua. */
  readonly #pointers: ReadonlyMap<string, number>;
  readonly #handlerPointer: number;
  readonly #requests = new RequestReader();
  #mainState = 0;
  /** The addresses of C strings. */
  #names = { keys: 0, args: 0, script: 0 };
  #host: ScriptHost | undefined;
  #isInHost = false;
  #protocol: 2 | 3 = 2;
  #endsAtMs = Infinity;
  #errorLine = '1';

  constructor(module: WebAssembly.Module) {
    const imports = this.#imports();
    const instance = new WebAssembly.Instance(module, { env: imports, wasi_snapshot_preview1: imports });
    this.#exports = instance.exports as unknown as Exports;
    this.#stack = new Stack(this.#exports);
    this.#memory = Buffer.from(this.#exports.memory.buffer);
    this.#initialBytes = Uint8Array.from(this.#memory.subarray(0, this.#exports.emscripten_stack_get_current()));
    this.#pointers = new Map(Object.entries(this.#hostFunctions()).map(([name, run]) => [name, this.#add(run)]));
    this.#handlerPointer = this.#add(() => this.#noteErrorLine());
    this.start();
  }

  /** Starts a new Lua in the same memory, whatever state that is in. */
  start(): void {
    const exports = this.#exports;
    const stack = this.#stack;
    this.#endsAtMs = Infinity;
    this.#memory.set(this.#initialBytes);
    exports._emscripten_stack_restore(this.#initialBytes.length);
    exports.__wasm_call_ctors();
    stack.start();
    this.#names = {
      keys: stack.newCString('KEYS'),
      args: stack.newCString('ARGV'),
      script: stack.newCString('@user_script'),
    };
    exports.set_compat(WITH_OS);
    if (exports.init() !== 0) throw new Error('Lua did not start');
    // The interpreter's hook counts instructions. It is turned off, because time is what stops a script.
    this.#memory[this.#mainState + HOOK_MASK_OFFSET] = 0;
    this.forgetAll();
  }

  /** Until `end`, Lua's requests go to this host, and Lua is stopped once the time has passed. */
  begin(host: ScriptHost, timeoutMs: number): void {
    this.#host = host;
    this.#isInHost = false;
    this.#endsAtMs = performance.now() + timeoutMs;
  }

  end(): void {
    this.#host = undefined;
  }

  /** Empties every slot. */
  forgetAll(): void {
    this.#exports.lua_settop(this.#mainState, 0);
    this.#exports.lua_pushcclosure(this.#mainState, this.#handlerPointer, 0);
    this.#exports.lua_createtable(this.#mainState, 0, 0);
  }

  compile(source: string, slot: number): void {
    this.#guarded(() => {
      // The space keeps Lua from taking the source for bytecode.
      if (!this.#load(` ${source}`, this.#names.script)) throw new Failure(this.#stack.textAt(-1));
      this.#exports.lua_rawseti(this.#mainState, COMPILED_INDEX, slot);
    });
  }

  /** Runs the code in a slot, and puts the function that it returns in its place. */
  keepResult(slot: number): void {
    this.#guarded(() => {
      this.#run(slot);
      this.#exports.lua_rawseti(this.#mainState, COMPILED_INDEX, slot);
    });
  }

  /** Runs the code in a slot, with KEYS and ARGV made of the inputs. */
  call(slot: number, { args, keyCount }: Omit<ScriptInputs, 'name'>, argument?: string): ScriptValue {
    return this.#guarded(() => {
      this.#setGlobal(this.#names.keys, args, 0, keyCount);
      this.#setGlobal(this.#names.args, args, keyCount, args.length);
      this.#run(slot, argument);
      return new ResultReader(this.#stack, this.#protocol).read();
    });
  }

  #guarded<Result>(work: () => Result): Result {
    this.#stack.state = this.#mainState;
    try {
      this.#exports.lua_settop(this.#mainState, COMPILED_INDEX);
      return work();
    } catch (error) {
      // An exception from the engine is a bug. Any other comes of a stack that has overflowed, and of what that overwrote.
      throw error instanceof Failure || error instanceof Stop || this.#isInHost ? error : new Stop('depth');
    }
  }

  /** Pushes the compiled source and returns true, or pushes the error of syntax. */
  #load(source: string, nameAddress: number): boolean {
    const address = this.#stack.newCString(source);
    const status = this.#exports.luaL_loadbuffer(this.#mainState, address, source.length, nameAddress);
    this.#exports.free_mem(address);
    return status === 0;
  }

  #setGlobal(nameAddress: number, spans: readonly Span[], from: number, to: number): void {
    const exports = this.#exports;
    exports.lua_createtable(this.#mainState, to - from, 0);
    for (let index = from; index < to; index++) {
      this.#stack.pushSpan(spans[index]);
      exports.lua_rawseti(this.#mainState, -2, index - from + 1);
    }
    exports.raw_setglobal(this.#mainState, nameAddress);
  }

  /** Leaves the first result on the stack, or nil if there is none. */
  #run(slot: number, argument?: string): void {
    this.#protocol = 2;
    this.#errorLine = '1';
    this.#exports.lua_rawgeti(this.#mainState, COMPILED_INDEX, slot);
    if (argument !== undefined) this.#stack.pushText(argument);
    const status = this.#exports.lua_pcall(this.#mainState, argument === undefined ? 0 : 1, HANDLER_INDEX);
    this.#stack.state = this.#mainState;
    if (status !== 0) throw new Failure(this.#messageOnTop(), this.#errorLine);
    this.#exports.lua_settop(this.#mainState, COMPILED_INDEX + 1);
  }

  #messageOnTop(): string {
    const stack = this.#stack;
    let type = stack.typeAt(-1);
    if (type === TYPE.nil) return 'nil';
    if (type === TYPE.boolean) return stack.api.lua_toboolean(stack.state, -1) ? 'true' : 'false';
    if (type === TYPE.table) type = stack.pushField(stack.height, 'err');
    return type === TYPE.string || type === TYPE.number ? stack.textAt(-1) : 'ERR unknown error';
  }

  /** The handler of errors, which Lua calls before it unwinds its stack. It returns the error as it is. */
  #noteErrorLine(): number {
    const stack = this.#stack;
    for (let level = MAX_LEVELS_SEARCHED; level >= 1; level--) {
      stack.api.luaL_where(stack.state, level);
      this.#errorLine = /^user_script:(\d+):/.exec(stack.textAt(-1))?.[1] ?? this.#errorLine;
      stack.pop();
    }
    return 1;
  }

  #add(run: HostFunction): number {
    return addCFunction(this.#exports, (state) => {
      this.#checkTime();
      this.#stack.state = state;
      return run(this.#stack);
    });
  }

  #hostFunctions(): Record<string, HostFunction> {
    const runCommand = (request: Request): ScriptValue => this.#host!.run(request, this.#protocol);
    const permits = (request: Request): ScriptValue => this.#host!.permits(request);
    return {
      'redis.call': () => this.#answer(this.#raiseIfError(this.#ask(runCommand))),
      'redis.pcall': () => this.#answer(this.#ask(runCommand)),
      'redis.acl_check_cmd': () => this.#answer(this.#raiseIfError(this.#ask(permits)) === 1),
      'redis.setresp': (stack) => {
        const version = stack.api.lua_isnumber(stack.state, 1) ? stack.numberAt(1) : 0;
        if (version !== 2 && version !== 3) return stack.raise('ERR RESP version must be 2 or 3.');
        this.#protocol = version;
        return 0;
      },
      'string.format': format,
      'struct.pack': struct.pack,
      'struct.unpack': struct.unpack,
      'struct.size': struct.size,
      tonumber,
    };
  }

  /** Asks the host about the command that is on the stack. */
  #ask(question: (request: Request) => ScriptValue): ScriptValue {
    const request = this.#requests.read(this.#stack);
    if (!request) return BAD_ARGUMENT;
    this.#isInHost = true;
    const reply = question(request);
    this.#isInHost = false;
    return reply;
  }

  #raiseIfError(reply: ScriptValue): ScriptValue {
    return isError(reply) ? this.#stack.raise(reply.error) : reply;
  }

  #answer(reply: ScriptValue): number {
    pushReply(this.#stack, reply, this.#protocol);
    return 1;
  }

  #runPrelude(): void {
    const exports = this.#exports;
    const state = this.#memory.readUInt32LE(MAIN_STATE_ADDRESS);
    this.#mainState = state;
    this.#stack.state = state;
    const isLoaded = this.#load(preludeOf([...this.#pointers.keys()]), this.#stack.newCString('=prelude'));
    for (const pointer of this.#pointers.values()) exports.lua_pushcclosure(state, pointer, 0);
    if (!isLoaded || exports.lua_pcall(state, this.#pointers.size, 0) !== 0) throw new Error('The prelude failed');
  }

  /** An import returns text to C through a pair of words: an address, which C frees, and a length. */
  #returnText(pair: number, text: string): void {
    this.#memory.writeUInt32LE(text === '' ? 0 : this.#stack.newCString(text), pair);
    this.#memory.writeUInt32LE(text.length, pair + 4);
  }

  #checkTime(): void {
    if (performance.now() >= this.#endsAtMs) stop('time');
  }

  /** Emscripten calls a function through here when `longjmp` may come back to its caller. */
  #invoke(index: number, first: number, second: number): void {
    const exports = this.#exports;
    const stack = exports.emscripten_stack_get_current();
    try {
      (this.#functions[index] ??= exports.__indirect_function_table.get(index))(first, second);
    } catch (error) {
      if (error !== LONG_JUMP) throw error;
      exports._emscripten_stack_restore(stack);
      exports.setThrew(1, 0);
    }
  }

  #imports(): Record<string, (...args: number[]) => unknown> {
    const abort = (): never => stop('depth');
    const refuse = (): number => NOT_SUPPORTED;
    const refuseSystemCall = (): number => -NOT_SUPPORTED;
    return {
      // The interpreter asks for its extra constants while it starts, which is the only time that globals can be written.
      host_redis_props: (pair) => {
        this.#runPrelude();
        this.#returnText(pair, '');
      },
      // The prelude replaces the three functions that called these.
      host_redis_call: abort,
      host_redis_pcall: abort,
      host_redis_setresp: () => this.#checkTime(),
      host_redis_log: (level, address, length) =>
        this.#host!.log(level, this.#memory.toString('latin1', address, address + length)),
      host_sha1hex: (pair, address, length) => {
        this.#checkTime();
        this.#returnText(
          pair,
          createHash('sha1')
            .update(this.#memory.subarray(address, address + length))
            .digest('hex'),
        );
      },
      invoke_vii: (index, first, second) => this.#invoke(index, first, second),
      _emscripten_throw_longjmp: () => {
        throw LONG_JUMP;
      },
      emscripten_resize_heap: () => stop('memory'),
      clock_time_get: (_clock, _precision, address) => {
        const nanoseconds = BigInt(Math.round(1e6 * performance.now()));
        new DataView(this.#exports.memory.buffer).setBigInt64(address, nanoseconds, true);
        return 0;
      },
      exit: abort,
      __assert_fail: abort,
      _abort_js: abort,
      __syscall_openat: refuseSystemCall,
      __syscall_fcntl64: refuseSystemCall,
      __syscall_ioctl: refuseSystemCall,
      __syscall_dup3: refuseSystemCall,
      fd_read: refuse,
      fd_write: refuse,
      fd_seek: refuse,
      fd_close: refuse,
    };
  }
}
