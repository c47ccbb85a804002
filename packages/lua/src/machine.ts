import type { ScriptHost, ScriptValue } from '@setwise/engine/internal';
import { Request, type Span } from '@setwise/protocol';
import { createHash } from 'node:crypto';
import { LOOP_CHECK, withLoopChecks } from './loop-checks.js';
import { Cursor, sizeOfArguments, sizeOfValue } from './values.js';

/** The interpreter's own limit on instructions is as high as it goes, because time is what stops a script. */
const MAX_INSTRUCTIONS = 2 ** 32 - 1;
/** The flag of `set_compat` that gives scripts `os.clock`. */
const WITH_OS = 2;
/** WASI's error for a call that is not supported. */
const NOT_SUPPORTED = 52;
const REQUEST_BLOCK_BYTES = 16 * 1024;
/** An address and a length, which is how the interpreter and its host return bytes to each other. */
const PAIR_BYTES = 8;
/** C's `longjmp`, by which Lua raises an error. */
const LONG_JUMP = Symbol('longjmp');

/** What the module exports. The names are the C program's and Emscripten's. */
interface Exports {
  readonly memory: WebAssembly.Memory;
  readonly __indirect_function_table: WebAssembly.Table;
  __wasm_call_ctors(): void;
  set_limits(instructions: number, replyBytes: number, argumentBytes: number): void;
  set_compat(flags: number): void;
  init(): number;
  eval_with_args(
    pair: number,
    code: number,
    codeBytes: number,
    args: number,
    argsBytes: number,
    keyCount: number,
  ): void;
  alloc(sizeBytes: number): number;
  free_mem(address: number): void;
  setThrew(didThrow: number, value: number): void;
  emscripten_stack_get_current(): number;
  _emscripten_stack_restore(address: number): void;
}

/** A script was cut off wherever it was. Its machine must be started again before it runs another. */
export class Stop extends Error {
  constructor(readonly limit: 'time' | 'memory' | 'depth') {
    super(`The script passed the limit on ${limit}`);
  }
}

/** The checks share the import that tells the host of `redis.setresp`, since a new one would renumber every function. */
export const compileMachine = (wasm: Uint8Array<ArrayBuffer>): WebAssembly.Module =>
  new WebAssembly.Module(withLoopChecks(wasm, 'host_redis_setresp'));

function stop(limit: Stop['limit']): never {
  throw new Stop(limit);
}

/** One instance of the interpreter's module, with 64 MiB of its own. Its imports are all that it can reach. */
export class Machine {
  readonly #exports: Exports;
  readonly #cursor: Cursor;
  /** The module's static data, as it was before the first start. It holds all the state of `malloc`. */
  readonly #initialBytes: Uint8Array;
  readonly #functions: ((first: number, second: number) => void)[] = [];
  readonly #prelude: string;
  readonly #request = new Request();
  #requestEnd = 0;
  #host: ScriptHost | undefined;
  #isInHost = false;
  #protocol: 2 | 3 = 2;
  #endsAtMs = Infinity;

  /** The prelude is Lua that runs at each start, before the globals become read-only. */
  constructor(module: WebAssembly.Module, prelude: string) {
    const imports = this.#imports();
    const instance = new WebAssembly.Instance(module, { env: imports, wasi_snapshot_preview1: imports });
    this.#exports = instance.exports as unknown as Exports;
    const { buffer } = this.#exports.memory;
    this.#cursor = new Cursor(buffer);
    this.#initialBytes = new Uint8Array(buffer.slice(0, this.#exports.emscripten_stack_get_current()));
    this.#prelude = prelude;
    this.start();
  }

  /** Starts a new Lua in the same memory, whatever state that is in. */
  start(): void {
    const exports = this.#exports;
    this.#endsAtMs = Infinity;
    new Uint8Array(exports.memory.buffer).set(this.#initialBytes);
    exports._emscripten_stack_restore(this.#initialBytes.length);
    exports.__wasm_call_ctors();
    exports.set_limits(MAX_INSTRUCTIONS, 0, 0);
    exports.set_compat(WITH_OS);
    if (exports.init() !== 0) throw new Error('Lua did not start');
  }

  /** Until `end`, Lua's requests go to this host, and Lua is stopped once the time has passed. */
  begin(host: ScriptHost, timeoutMs: number): void {
    this.#host = host;
    this.#endsAtMs = performance.now() + timeoutMs;
  }

  end(): void {
    this.#host = undefined;
  }

  /**
   * Runs Lua, with the first `keyCount` of the arguments as KEYS and the others as ARGV.
   * @throws Stop
   */
  evaluate(code: string, args: readonly Span[] = [], keyCount = 0): ScriptValue {
    this.#protocol = 2;
    this.#isInHost = false;
    try {
      return this.#evaluate(code, args, keyCount);
    } catch (error) {
      // An exception from the engine is a bug. Any other comes of a stack that has overflowed, and of what that overwrote.
      throw error instanceof Stop || this.#isInHost ? error : new Stop('depth');
    }
  }

  #evaluate(code: string, args: readonly Span[], keyCount: number): ScriptValue {
    const exports = this.#exports;
    const cursor = this.#cursor;
    const argsBytes = sizeOfArguments(args);
    const pair = this.#allocate(PAIR_BYTES + code.length + argsBytes);
    const codeAddress = pair + PAIR_BYTES;
    cursor.at = codeAddress;
    cursor.writeText(code);
    cursor.writeArguments(args);
    exports.eval_with_args(pair, codeAddress, code.length, codeAddress + code.length, argsBytes, keyCount);

    cursor.at = pair;
    const address = cursor.readCount() || stop('memory');
    cursor.at = address;
    const result = cursor.readValue();
    exports.free_mem(address);
    exports.free_mem(pair);
    return result;
  }

  #allocate(sizeBytes: number): number {
    return this.#exports.alloc(sizeBytes) || stop('memory');
  }

  /** Makes room for bytes that an import returns through `pair`, and leaves the cursor there. Lua frees them. */
  #returnBytes(pair: number, sizeBytes: number): void {
    const cursor = this.#cursor;
    const address = sizeBytes > 0 ? this.#allocate(sizeBytes) : 0;
    cursor.at = pair;
    cursor.writeCount(address);
    cursor.writeCount(sizeBytes);
    cursor.at = address;
  }

  #textAt(address: number, length: number): string {
    this.#cursor.at = address;
    return this.#cursor.readText(length);
  }

  #checkTime(): void {
    if (performance.now() >= this.#endsAtMs) stop('time');
  }

  /** A command's bytes are never overwritten, because its changes may refer to them until the script has ended. */
  #readRequest(address: number, sizeBytes: number): Request {
    const request = this.#request;
    if (this.#requestEnd + sizeBytes > request.bytes.length) {
      request.bytes = new Uint8Array(Math.max(sizeBytes, REQUEST_BLOCK_BYTES));
      this.#requestEnd = 0;
    }
    this.#cursor.at = address;
    this.#cursor.readArguments(sizeBytes, request, this.#requestEnd);
    this.#requestEnd += sizeBytes;
    return request;
  }

  #answer(question: 'run' | 'permits', pair: number, address: number, sizeBytes: number): void {
    this.#checkTime();
    const request = this.#readRequest(address, sizeBytes);
    this.#isInHost = true;
    const reply = question === 'run' ? this.#host!.run(request, this.#protocol) : this.#host!.permits(request);
    this.#isInHost = false;
    this.#returnBytes(pair, sizeOfValue(reply));
    this.#cursor.writeValue(reply);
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
        const failure = this.#evaluate(this.#prelude, [], 0);
        if (failure !== null) throw new Error(`The prelude failed: ${JSON.stringify(failure)}`);
        this.#returnBytes(pair, 0);
      },
      // The prelude sends every command through the interpreter's `pcall`, and keeps its `call` for `acl_check_cmd`.
      host_redis_pcall: (pair, address, length) => this.#answer('run', pair, address, length),
      host_redis_call: (pair, address, length) => this.#answer('permits', pair, address, length),
      host_redis_log: (level, address, length) => this.#host!.log(level, this.#textAt(address, length)),
      host_redis_setresp: (version) => {
        if (version === LOOP_CHECK) this.#checkTime();
        else this.#protocol = version === 3 ? 3 : 2;
      },
      host_sha1hex: (pair, address, length) => {
        this.#checkTime();
        const digest = createHash('sha1').update(this.#textAt(address, length), 'latin1').digest('hex');
        this.#returnBytes(pair, digest.length);
        this.#cursor.writeText(digest);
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
