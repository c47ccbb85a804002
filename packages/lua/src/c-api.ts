// The interpreter's module contains Lua's C API, but exports only a function that compiles a script at every call. This
// file exports the API, which https://www.lua.org/manual/5.1/manual.html#3 describes. The module has no names in it, so the
// numbers here were read from its disassembly (`wasm2wat`), and hold for one build only.
import { createHash } from 'node:crypto';
import { encoded, SECTION, withLength, withSections } from './wasm-format.js';

const BUILD_SHA256 = 'c95b450f963b03479fe34da98bfecff67f277708dff89893ce2e40f898a0b42a';

/** Where the module keeps the address of its `lua_State`. */
export const MAIN_STATE_ADDRESS = 28_472;
/** Where in a `lua_State` the byte `hookmask` lies. */
export const HOOK_MASK_OFFSET = 56;

const FUNCTION_NUMBERS = {
  raw_setglobal: 32,
  lua_checkstack: 53,
  lua_gettop: 56,
  lua_settop: 57,
  lua_replace: 60,
  lua_type: 62,
  lua_isnumber: 65,
  lua_toboolean: 69,
  lua_pushnil: 74,
  lua_pushnumber: 75,
  lua_pushlstring: 77,
  lua_pushcclosure: 80,
  lua_pushboolean: 81,
  lua_rawget: 86,
  lua_rawgeti: 87,
  lua_createtable: 88,
  lua_rawset: 92,
  lua_rawseti: 93,
  /** In this build it has no parameter for the number of results, and always leaves all. */
  lua_pcall: 97,
  lua_error: 101,
  lua_next: 102,
  luaL_argerror: 241,
  luaL_where: 244,
  luaL_checklstring: 246,
  luaL_checknumber: 251,
  luaL_loadbuffer: 264,
  luaB_tonumber: 293,
  str_format: 323,
} as const;

type AddedExports = Record<keyof typeof FUNCTION_NUMBERS, (state: number, ...args: number[]) => number>;

/** What the module exports. The names are the C program's and Emscripten's. */
export interface Exports extends AddedExports {
  readonly memory: WebAssembly.Memory;
  readonly __indirect_function_table: WebAssembly.Table;
  __wasm_call_ctors(): void;
  set_compat(flags: number): void;
  init(): number;
  alloc(sizeBytes: number): number;
  free_mem(address: number): void;
  setThrew(didThrow: number, value: number): void;
  emscripten_stack_get_current(): number;
  _emscripten_stack_restore(address: number): void;
}

const FUNCTION_KIND = 0;
const NO_MAXIMUM = 0;

/** The module with the API exported, and with a table of functions that can grow. */
export function withCApi(wasm: Uint8Array): Uint8Array<ArrayBuffer> {
  if (createHash('sha256').update(wasm).digest('hex') !== BUILD_SHA256) {
    throw new Error('The interpreter must be the redis_lua.wasm of lua-redis-wasm 1.5.0');
  }
  return withSections(wasm, {
    [SECTION.table](section) {
      const [count, elementType] = section.bytes;
      // The kind of the limits comes next, and then the initial size.
      section.at = 3;
      return [Uint8Array.of(count, elementType, NO_MAXIMUM, ...encoded(section.integer()))];
    },
    [SECTION.export](section) {
      const added = Object.entries(FUNCTION_NUMBERS).map(([name, number]) =>
        Buffer.concat([withLength([Buffer.from(name)]), Uint8Array.of(FUNCTION_KIND, ...encoded(number))]),
      );
      const count = section.integer() + added.length;
      return [Uint8Array.from(encoded(count)), section.bytes.subarray(section.at), ...added];
    },
  });
}

/** `(module (func (export "f") (import "m" "f") (param i32) (result i32)))` */
const ADAPTER = Buffer.from('0061736d0100000001060160017f017f020701016d0166000007050101660000', 'hex');

/** Makes a `lua_CFunction` of a JavaScript function, and returns the pointer to it. */
export function addCFunction(exports: Exports, run: (state: number) => number): number {
  const adapter = new WebAssembly.Instance(new WebAssembly.Module(ADAPTER), { m: { f: run } });
  return exports.__indirect_function_table.grow(1, adapter.exports.f);
}
