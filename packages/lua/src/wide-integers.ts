// C's `long` has 32 bits in WebAssembly, and 64 where Redis runs. These functions stand in for the two of Lua's own that
// would cut a larger integer short, such as a time in milliseconds. Each leaves the checks of its arguments to the original.
import { toInt64 } from './conversions.js';
import { TYPE, type Stack } from './stack.js';

const INT32_LIMIT = 2 ** 31;
const UINT64_MAX = 2n ** 64n - 1n;
/** No number of more digits fits in 64 bits, whatever its base. */
const MAX_DIGITS = 65;

const DIRECTIVE = /%([-+ #0]{0,5})(\d{0,2})(?:\.(\d{0,2}))?(.?)/gs;
const RADIXES: Partial<Record<string, number>> = { d: 10, i: 10, u: 10, o: 8, x: 16, X: 16 };
/** Takes an argument, and prints nothing. */
const SKIP_ARGUMENT = '%.0s';

/** The 64 bits that C makes of a number for an unsigned type. */
export function toUint64(number: number): bigint {
  if (number >= 2 ** 64) return 0n;
  return number > 0 ? BigInt(Math.trunc(number)) : BigInt.asUintN(64, toInt64(number));
}

function isWideAt(stack: Stack, index: number): boolean {
  if (!stack.api.lua_isnumber(stack.state, index)) return false;
  const number = stack.numberAt(index);
  return !(number > -1 && number < INT32_LIMIT);
}

/** What C's `printf` prints for one directive of an integer that is not 0. */
function printInteger(
  number: number,
  flags: string,
  width: number,
  precision: string | undefined,
  kind: string,
): string {
  const isSigned = kind === 'd' || kind === 'i';
  const value = isSigned ? toInt64(number) : toUint64(number);
  const digits = (value < 0n ? -value : value).toString(RADIXES[kind]).padStart(Number(precision ?? 0), '0');

  let prefix = '';
  if (value < 0n) prefix = '-';
  else if (isSigned) prefix = ['+', ' '].find((sign) => flags.includes(sign)) ?? '';
  else if (flags.includes('#') && RADIXES[kind] === 16) prefix = '0x';
  else if (flags.includes('#') && kind === 'o' && !digits.startsWith('0')) prefix = '0';

  let text: string;
  if (flags.includes('-')) text = (prefix + digits).padEnd(width);
  else if (flags.includes('0') && precision === undefined) text = prefix + digits.padStart(width - prefix.length, '0');
  else text = (prefix + digits).padStart(width);
  return kind === 'X' ? text.toUpperCase() : text;
}

/** `string.format`. It writes each wide integer into the format, and has the original do the rest. */
export function format(stack: Stack): number {
  const { api, state, height } = stack;
  let hasWideArgument = false;
  for (let index = 2; index <= height; index++) hasWideArgument ||= isWideAt(stack, index);
  if (!hasWideArgument) return api.str_format(state);

  const text = stack.textAt(1);
  let rewritten = '';
  let copiedTo = 0;
  let index = 1;
  for (const { 0: directive, 1: flags, 2: width, 3: precision, 4: kind, index: start } of text.matchAll(DIRECTIVE)) {
    if (directive === '%%') continue;
    if (++index > height) break;
    if (RADIXES[kind] === undefined || !isWideAt(stack, index)) continue;
    const printed = printInteger(stack.numberAt(index), flags, Number(width), precision, kind);
    rewritten += text.slice(copiedTo, start) + printed + SKIP_ARGUMENT;
    copiedTo = start + directive.length;
  }
  stack.pushText(rewritten + text.slice(copiedTo));
  api.lua_replace(state, 1);
  return api.str_format(state);
}

/** `tonumber`. With a base other than 10, it gives what `strtoul` gives in 64 bits. */
export function tonumber(stack: Stack): number {
  const { api, state } = stack;
  const hasBase = stack.typeAt(2) > TYPE.nil;
  const count = api.luaB_tonumber(state);
  if (!hasBase || stack.typeAt(-1) !== TYPE.number) return count;
  const base = Math.trunc(stack.numberAt(2));
  if (base === 10) return count;

  const [, sign, digits] = (base === 16 ? /([-+]?)(?:0x)?0*(\w+)/i : /([-+]?)0*(\w+)/).exec(stack.textAt(1))!;
  let value = 0n;
  for (const digit of digits.slice(0, MAX_DIGITS)) value = value * BigInt(base) + BigInt(parseInt(digit, base));
  if (value > UINT64_MAX) value = UINT64_MAX;
  else if (sign === '-') value = BigInt.asUintN(64, -value);
  api.lua_pushnumber(state, Number(value));
  return 1;
}
