// Converts between Lua's values and those of commands, by Redis's rules.
import { formatScore, type ScriptValue } from '@setwise/engine/internal';
import { copyBytes, Request } from '@setwise/protocol';
import { TYPE, type Stack } from './stack.js';
import { MEMORY_BYTES, stop } from './stop.js';

const REQUEST_BLOCK_BYTES = 16 * 1024;
const MAX_RESULT_DEPTH = 100;
/** What a value in a result counts for, and what a string or a table adds to that beside its content. */
const [VALUE_BYTES, OBJECT_BYTES] = [16, 32];
/** The most slots of the stack that one level of tables takes while it is converted. */
const SLOTS_PER_LEVEL = 6;
const INT64_LIMIT = 2 ** 63;

/** Makes commands of the arguments of `redis.call`. */
export class RequestReader {
  readonly #request = new Request();
  #end = 0;

  /** Returns nothing if an argument is neither a string nor a number. */
  read(stack: Stack): Request | undefined {
    const count = stack.height;
    let sizeBytes = 0;
    for (let index = 1; index <= count; index++) {
      const type = stack.typeAt(index);
      if (type === TYPE.number) {
        // Adding 0 turns -0 into 0.
        stack.pushText(formatScore(stack.numberAt(index) + 0));
        stack.api.lua_replace(stack.state, index);
      } else if (type !== TYPE.string) {
        return undefined;
      }
      const { start, end } = stack.spanAt(index);
      sizeBytes += end - start;
    }
    const request = this.#withRoomFor(sizeBytes);
    for (let index = 1; index <= count; index++) {
      const { bytes, start, end } = stack.spanAt(index);
      const at = this.#end;
      this.#end = copyBytes(bytes, start, end, request.bytes, at);
      request.push(at, this.#end);
    }
    return request;
  }

  /** A command's bytes are never overwritten, because its changes may refer to them until the script has ended. */
  #withRoomFor(sizeBytes: number): Request {
    if (sizeBytes > MEMORY_BYTES) stop('memory');
    const request = this.#request;
    if (this.#end + sizeBytes > request.bytes.length) {
      request.bytes = new Uint8Array(Math.max(sizeBytes, REQUEST_BLOCK_BYTES));
      this.#end = 0;
    }
    request.count = 0;
    return request;
  }
}

/** Pushes the reply of a command, for a script that has chosen this version of RESP. */
export function pushReply(stack: Stack, reply: ScriptValue, protocol: 2 | 3): void {
  const { api, state } = stack;
  if (typeof reply === 'string') return stack.pushText(reply);
  if (reply === null) return void (protocol === 3 ? api.lua_pushnil(state) : api.lua_pushboolean(state, 0));
  if (typeof reply === 'boolean') return void api.lua_pushboolean(state, Number(reply));
  if (typeof reply !== 'object') return void api.lua_pushnumber(state, Number(reply));

  api.lua_checkstack(state, SLOTS_PER_LEVEL);
  if ('length' in reply) {
    api.lua_createtable(state, reply.length, 0);
    for (let index = 0; index < reply.length; index++) {
      pushReply(stack, reply[index], protocol);
      api.lua_rawseti(state, -2, index + 1);
    }
  } else if ('status' in reply) {
    pushPairs(stack, ['ok', reply.status], protocol);
  } else if ('error' in reply) {
    pushPairs(stack, ['err', reply.error], protocol);
  } else if ('double' in reply) {
    pushPairs(stack, ['double', Number(reply.double.replace('inf', 'Infinity'))], protocol);
  } else if ('verbatim' in reply) {
    pushWrapped(stack, 'verbatim_string', ['format', 'txt', 'string', reply.verbatim]);
  } else if ('map' in reply) {
    pushWrapped(stack, 'map', reply.map);
  } else {
    pushWrapped(
      stack,
      'set',
      reply.set.flatMap((member) => [member, true]),
    );
  }
}

/** Pushes a table, given its keys and values in turn. */
function pushPairs(stack: Stack, pairs: readonly ScriptValue[], protocol: 2 | 3): void {
  stack.api.lua_createtable(stack.state, 0, pairs.length / 2);
  for (let index = 0; index < pairs.length; index += 2) {
    pushReply(stack, pairs[index], protocol);
    pushReply(stack, pairs[index + 1], protocol);
    stack.api.lua_rawset(stack.state, -3);
  }
}

/** Pushes a table whose one field names a type of RESP3, and holds the pairs. */
function pushWrapped(stack: Stack, type: string, pairs: readonly ScriptValue[]): void {
  stack.api.lua_createtable(stack.state, 0, 1);
  stack.pushText(type);
  pushPairs(stack, pairs, 3);
  stack.api.lua_rawset(stack.state, -3);
}

/** Drops the fraction. A number that 64 bits cannot hold becomes the lowest that they can, as in Redis on x86-64. */
export function toInt64(number: number): bigint {
  return BigInt(Math.abs(number) < INT64_LIMIT ? Math.trunc(number) : -INT64_LIMIT);
}

/** A status or an error ends at its first NUL, and has no line breaks. */
const oneLine = (text: string): string => text.replace(/\0.*/s, '').replace(/[\r\n]/g, ' ');

/** Converts what one script has returned. */
export class ResultReader {
  readonly #stack: Stack;
  readonly #protocol: 2 | 3;
  #sizeBytes = 0;
  #isTooDeep = false;

  constructor(stack: Stack, protocol: 2 | 3) {
    this.#stack = stack;
    this.#protocol = protocol;
  }

  /** The result is on top of the stack. */
  read(): ScriptValue {
    const result = this.#valueAt(this.#stack.height, 1);
    return this.#isTooDeep ? { error: 'ERR reached lua stack limit' } : result;
  }

  #valueAt(index: number, depth: number): ScriptValue {
    const stack = this.#stack;
    this.#count(VALUE_BYTES);
    switch (stack.typeAt(index)) {
      case TYPE.number: {
        const integer = Math.trunc(stack.numberAt(index));
        return Number.isSafeInteger(integer) ? integer || 0 : toInt64(integer);
      }
      case TYPE.string:
        return this.#textAt(index);
      case TYPE.boolean: {
        const isTrue = stack.api.lua_toboolean(stack.state, index) !== 0;
        if (this.#protocol === 3) return isTrue;
        return isTrue ? 1 : null;
      }
      case TYPE.table: {
        this.#isTooDeep ||= depth > MAX_RESULT_DEPTH;
        if (this.#isTooDeep) return null;
        this.#count(OBJECT_BYTES);
        const { height } = stack;
        stack.api.lua_checkstack(stack.state, 2 * SLOTS_PER_LEVEL);
        const value = this.#tableAt(index, depth + 1);
        stack.api.lua_settop(stack.state, height);
        return value;
      }
      default:
        return null;
    }
  }

  /** The first of these fields that a table has decides its type. The fields that were tried stay on the stack. */
  #tableAt(index: number, depth: number): ScriptValue {
    const stack = this.#stack;
    if (stack.pushField(index, 'err') === TYPE.string)
      return { error: oneLine(this.#textAt(-1).replace(/(?<![\r\n])[\r\n]+$/, '')) };
    if (stack.pushField(index, 'ok') === TYPE.string) return { status: oneLine(this.#textAt(-1)) };
    if (stack.pushField(index, 'double') === TYPE.number) return { double: String(stack.numberAt(-1)) };
    if (stack.pushField(index, 'big_number') === TYPE.string) return oneLine(this.#textAt(-1));
    if (stack.pushField(index, 'verbatim_string') === TYPE.table) {
      const table = stack.height;
      const hasFormat = stack.pushField(table, 'format') === TYPE.string;
      if (hasFormat && stack.pushField(table, 'string') === TYPE.string) return { verbatim: this.#textAt(-1) };
    }
    if (stack.pushField(index, 'map') === TYPE.table) return { map: this.#entriesOnTop(depth, 'pairs') };
    if (stack.pushField(index, 'set') === TYPE.table) return { set: this.#entriesOnTop(depth, 'keys') };
    return this.#itemsAt(index, depth);
  }

  /** The items up to the first nil. */
  #itemsAt(index: number, depth: number): ScriptValue[] {
    const stack = this.#stack;
    const item = stack.height + 1;
    const items: ScriptValue[] = [];
    for (;;) {
      stack.api.lua_rawgeti(stack.state, index, items.length + 1);
      // A copy has no spare room, which would be most of a short array.
      if (stack.typeAt(item) === TYPE.nil) return items.slice();
      items.push(this.#valueAt(item, depth));
      stack.pop();
    }
  }

  #entriesOnTop(depth: number, wanted: 'keys' | 'pairs'): ScriptValue[] {
    const stack = this.#stack;
    const table = stack.height;
    const items: ScriptValue[] = [];
    stack.api.lua_pushnil(stack.state);
    while (stack.api.lua_next(stack.state, table) !== 0) {
      items.push(this.#valueAt(table + 1, depth));
      if (wanted === 'pairs') items.push(this.#valueAt(table + 2, depth));
      stack.pop();
    }
    return items.slice();
  }

  #textAt(index: number): string {
    const text = this.#stack.textAt(index);
    this.#count(OBJECT_BYTES + text.length);
    return text;
  }

  /** A result can name one table or string many times, and so be far larger than the script's memory. */
  #count(sizeBytes: number): void {
    this.#sizeBytes += sizeBytes;
    if (this.#sizeBytes > MEMORY_BYTES) stop('memory');
  }
}
