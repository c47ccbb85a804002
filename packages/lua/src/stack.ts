import { copyBytes, type Span } from '@setwise/protocol';
import type { Exports } from './c-api.js';
import { stop } from './stop.js';

/** Lua's numbers for its types. */
export const TYPE = { nil: 0, boolean: 1, number: 3, string: 4, table: 5 } as const;

/** A string of up to this length reaches Lua without an allocation. */
const SCRATCH_BYTES = 4096;
/** Up to this length, a loop copies faster than a call does. */
const SHORT_BYTES = 48;

/**
 * Moves strings to and from the stack of a Lua thread. A string has one character per byte. As in Lua's C API, an index
 * counts from 1 at the bottom, or from -1 at the top, and a check that fails raises an error in the script.
 */
export class Stack {
  /** The address of the thread's `lua_State`. */
  state = 0;
  readonly #bytes: Buffer;
  readonly #words: Uint32Array;
  #scratch = 0;

  constructor(readonly api: Exports) {
    this.#bytes = Buffer.from(api.memory.buffer);
    this.#words = new Uint32Array(api.memory.buffer);
  }

  /** Must be called whenever the interpreter's heap has been reset. */
  start(): void {
    this.#scratch = this.#allocate(SCRATCH_BYTES);
  }

  get height(): number {
    return this.api.lua_gettop(this.state);
  }

  typeAt(index: number): number {
    return this.api.lua_type(this.state, index);
  }

  /** The argument must be a number, or a string that holds one. */
  numberAt(index: number): number {
    return this.api.luaL_checknumber(this.state, index);
  }

  /** The argument must be a string or a number. The span is valid while the argument is on the stack. */
  spanAt(index: number): Span {
    const start = this.api.luaL_checklstring(this.state, index, this.#scratch);
    return { bytes: this.#bytes, start, end: start + this.#words[this.#scratch >> 2] };
  }

  textAt(index: number): string {
    const { start, end } = this.spanAt(index);
    return this.#bytes.toString('latin1', start, end);
  }

  pop(count = 1): void {
    this.api.lua_settop(this.state, -count - 1);
  }

  pushText(text: string): void {
    const address = this.#borrow(text.length);
    if (text.length > SHORT_BYTES) this.#bytes.write(text, address, 'latin1');
    else for (let i = 0; i < text.length; i++) this.#bytes[address + i] = text.charCodeAt(i);
    this.#pushBorrowed(address, text.length);
  }

  pushSpan({ bytes, start, end }: Span): void {
    const length = end - start;
    const address = this.#borrow(length);
    copyBytes(bytes, start, end, this.#bytes, address);
    this.#pushBorrowed(address, length);
  }

  /** Pushes a field of the table at a positive index, without asking its metatable, and returns the field's type. */
  pushField(index: number, name: string): number {
    this.pushText(name);
    this.api.lua_rawget(this.state, index);
    return this.typeAt(-1);
  }

  /** The address of a C string with this text. It is freed only by `free_mem`, or when the heap is reset. */
  newCString(text: string): number {
    const address = this.#allocate(text.length + 1);
    this.#bytes.write(`${text}\0`, address, 'latin1');
    return address;
  }

  /** Raises an error in the script. Like `refuseArgument`, it does not return. */
  raise(message: string): number {
    this.pushText(message);
    return this.api.lua_error(this.state);
  }

  refuseArgument(index: number, problem: string): number {
    this.#bytes.write(`${problem}\0`, this.#scratch, 'latin1');
    return this.api.luaL_argerror(this.state, index, this.#scratch);
  }

  #allocate(sizeBytes: number): number {
    return this.api.alloc(sizeBytes) || stop('memory');
  }

  #borrow(sizeBytes: number): number {
    return sizeBytes <= SCRATCH_BYTES ? this.#scratch : this.#allocate(sizeBytes);
  }

  #pushBorrowed(address: number, length: number): void {
    this.api.lua_pushlstring(this.state, address, length);
    if (address !== this.#scratch) this.api.free_mem(address);
  }
}
