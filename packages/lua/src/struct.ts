// Redis's `struct` library, with the sizes of a 64-bit machine. The interpreter's own has integers of 32 bits at most.
import { TYPE, type Stack } from './stack.js';
import { MEMORY_BYTES, stop } from './stop.js';
import { toUint64 } from './wide-integers.js';

const MAX_FORMAT_BYTES = 2 ** 16;
const MAX_INTEGER_BYTES = 32;
const NATIVE_ALIGNMENT = 8;
/** The size of each option that is not followed by one. A size of 0 depends on the data. */
const SIZES: Partial<Record<string, number>> = {
  b: 1,
  B: 1,
  h: 2,
  H: 2,
  i: 4,
  I: 4,
  l: 8,
  L: 8,
  T: 8,
  f: 4,
  d: 8,
  x: 1,
  c: 1,
  s: 0,
};
const SIGNED = 'bhil';

interface Field {
  readonly option: string;
  readonly size: number;
  readonly alignment: number;
  readonly isBigEndian: boolean;
}

/** The fields of the format, which is the first argument. */
function* fieldsOf(stack: Stack): Generator<Field> {
  const format = stack.textAt(1);
  if (format.length > MAX_FORMAT_BYTES) stack.refuseArgument(1, `format is longer than ${MAX_FORMAT_BYTES} bytes`);
  let isBigEndian = false;
  let maxAlignment = 1;
  for (const [word] of format.matchAll(/[iIc!]\d*|[^ ]/g)) {
    const option = word[0];
    const given = word.length > 1 ? Number(word.slice(1)) : undefined;
    if (option === '<' || option === '>') {
      isBigEndian = option === '>';
    } else if (option === '!') {
      maxAlignment = given ?? NATIVE_ALIGNMENT;
      if (!Number.isInteger(Math.log2(maxAlignment))) raiseHere(stack, `alignment ${maxAlignment} is not a power of 2`);
    } else {
      const size = given ?? SIZES[option] ?? stack.refuseArgument(1, `invalid format option '${option}'`);
      if (option !== 'c' && size > MAX_INTEGER_BYTES) {
        raiseHere(stack, `integral size ${size} is larger than limit of ${MAX_INTEGER_BYTES}`);
      }
      const alignment = option === 'c' || size === 0 ? 1 : Math.min(size, maxAlignment);
      yield { option, size, alignment, isBigEndian };
    }
  }
}

/** Raises an error that begins with the place of the call. */
function raiseHere(stack: Stack, message: string): void {
  stack.api.luaL_where(stack.state, 1);
  stack.raise(stack.textAt(-1) + message);
}

const paddingAt = (offset: number, { alignment }: Field): number =>
  (alignment - (offset & (alignment - 1))) & (alignment - 1);

function packNumber(number: number, { option, size, isBigEndian }: Field): string {
  const bytes = Buffer.alloc(MAX_INTEGER_BYTES);
  if (option === 'f') bytes.writeFloatLE(number);
  else if (option === 'd') bytes.writeDoubleLE(number);
  else bytes.writeBigUInt64LE(toUint64(number));
  const used = bytes.subarray(0, size);
  return (isBigEndian ? used.reverse() : used).toString('latin1');
}

function unpackNumber(data: Buffer, { option, size, isBigEndian }: Field): number {
  const bytes = Buffer.alloc(MAX_INTEGER_BYTES);
  data.copy(bytes);
  if (isBigEndian) bytes.subarray(0, size).reverse();
  if (option === 'f') return bytes.readFloatLE();
  if (option === 'd') return bytes.readDoubleLE();
  const bits = bytes.readBigUInt64LE();
  return Number(SIGNED.includes(option) ? BigInt.asIntN(Math.min(64, 8 * size), bits) : bits);
}

function packString(stack: Stack, index: number, { option, size }: Field): string {
  const text = stack.textAt(index);
  if (text.length < size) stack.refuseArgument(index + 1, 'string too short');
  return option === 's' ? `${text}\0` : text.slice(0, size || text.length);
}

export function pack(stack: Stack): number {
  let packed = '';
  let index = 2;
  for (const field of fieldsOf(stack)) {
    packed += '\0'.repeat(paddingAt(packed.length, field));
    if (field.option === 'x') packed += '\0';
    else if (field.option === 'c' || field.option === 's') packed += packString(stack, index++, field);
    else packed += packNumber(stack.numberAt(index++), field);
    if (packed.length > MEMORY_BYTES) stop('memory');
  }
  stack.pushText(packed);
  return 1;
}

export function unpack(stack: Stack): number {
  const { api, state } = stack;
  const { bytes, start, end } = stack.spanAt(2);
  const data = Buffer.from(bytes.buffer, start, end - start);
  let offset = stack.typeAt(3) > TYPE.nil ? Math.trunc(stack.numberAt(3)) - 1 : 0;
  if (!(offset >= 0)) stack.refuseArgument(3, 'offset must be 1 or greater');
  const bottom = stack.height;

  for (const field of fieldsOf(stack)) {
    let { size } = field;
    offset += paddingAt(offset, field);
    if (field.option === 's') {
      size = data.indexOf(0, offset) - offset;
      if (size < 0) raiseHere(stack, 'unfinished string in data');
    } else if (field.option === 'c' && size === 0) {
      // The size is the value before, which is then no result.
      if (stack.height === bottom || !api.lua_isnumber(state, -1))
        raiseHere(stack, "format 'c0' needs a previous size");
      size = Math.trunc(stack.numberAt(-1));
      stack.pop();
    }
    if (!(size >= 0 && offset + size <= data.length)) stack.refuseArgument(2, 'data string too short');
    if (!api.lua_checkstack(state, 2)) raiseHere(stack, 'stack overflow (too many results)');

    const part = data.subarray(offset, offset + size);
    if (field.option === 'c' || field.option === 's') stack.pushSpan({ bytes: part, start: 0, end: size });
    else if (field.option !== 'x') api.lua_pushnumber(state, unpackNumber(part, field));
    offset += field.option === 's' ? size + 1 : size;
  }
  api.lua_pushnumber(state, offset + 1);
  return stack.height - bottom;
}

export function size(stack: Stack): number {
  let total = 0;
  for (const field of fieldsOf(stack)) {
    if (field.option === 's') stack.refuseArgument(1, "option 's' has no fixed size");
    if (field.option === 'c' && field.size === 0) stack.refuseArgument(1, "option 'c0' has no fixed size");
    total += paddingAt(total, field) + field.size;
  }
  stack.api.lua_pushnumber(stack.state, total);
  return 1;
}
