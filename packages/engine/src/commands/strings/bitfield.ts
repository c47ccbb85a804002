import { CommandError, syntaxError } from '../../errors/command-error.js';
import type { Call } from '../../sessions/call.js';
import { command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { BitEditor } from '../../values/string/bit-editor.js';
import { byteOf } from '../../values/string/bits.js';
import { bitPositionOf } from './bit-arguments.js';
import { bytesAt, checkGrowth } from './store-string.js';

interface Encoding {
  readonly isSigned: boolean;
  readonly width: number;
}

interface Operation extends Encoding {
  readonly verb: string;
  readonly position: number;
  readonly operand: bigint;
  readonly overflow: string;
}

/** How many arguments follow each word. */
const ARGUMENT_COUNTS = new Map([
  ['GET', 2],
  ['SET', 3],
  ['INCRBY', 3],
  ['OVERFLOW', 1],
]);
const OVERFLOWS = ['WRAP', 'SAT', 'FAIL'];
const HASH_SIGN = 0x23;

function encodingAt(args: Args, index: number): Encoding {
  const { bytes, start } = args.at(index);
  const letter = String.fromCharCode(bytes[start]);
  const width = Number(/^[IU]([1-9]\d?)$/.exec(args.word(index))?.[1]);
  if ((letter === 'i' && width <= 64) || (letter === 'u' && width <= 63)) return { isSigned: letter === 'i', width };
  throw new CommandError(
    'ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.',
  );
}

/** An offset that starts with `#` counts in fields, not in bits. */
function positionAt(call: Call, index: number, { width }: Encoding): number {
  const { bytes, start, end } = call.args.at(index);
  if (start < end && bytes[start] === HASH_SIGN) return bitPositionOf(call, { bytes, start: start + 1, end }, width);
  return bitPositionOf(call, { bytes, start, end });
}

function parseOperations(call: Call): Operation[] {
  const { args } = call;
  const operations: Operation[] = [];
  let overflow = 'WRAP';
  for (let i = 2; i < args.count;) {
    const verb = args.word(i);
    const argumentCount = ARGUMENT_COUNTS.get(verb);
    if (argumentCount === undefined || i + argumentCount >= args.count) throw syntaxError();
    if (verb === 'OVERFLOW') {
      overflow = args.word(i + 1);
      if (!OVERFLOWS.includes(overflow)) throw new CommandError('ERR Invalid OVERFLOW type specified');
    } else {
      const encoding = encodingAt(args, i + 1);
      const position = positionAt(call, i + 2, encoding);
      operations.push({ ...encoding, verb, position, operand: verb === 'GET' ? 0n : args.int64(i + 3), overflow });
    }
    i += 1 + argumentCount;
  }
  return operations;
}

const wrap = ({ isSigned, width }: Encoding, value: bigint): bigint =>
  isSigned ? BigInt.asIntN(width, value) : BigInt.asUintN(width, value);

/** The value that the field gets in place of `wanted`, or undefined if the operation fails. */
function fit(operation: Operation, wanted: bigint): bigint | undefined {
  const { isSigned, width, overflow } = operation;
  const wrapped = wrap(operation, wanted);
  if (wrapped === wanted || overflow === 'WRAP') return wrapped;
  if (overflow === 'FAIL') return undefined;
  const max = (1n << BigInt(isSigned ? width - 1 : width)) - 1n;
  const min = isSigned ? -max - 1n : 0n;
  return wanted > max ? max : min;
}

/** Returns the operation's reply. */
function apply(editor: BitEditor, operation: Operation): bigint | undefined {
  const { verb, isSigned, position, width, operand } = operation;
  const former = wrap(operation, editor.read(position, width));
  if (verb === 'GET') return former;
  // To SET, a negative number for an unsigned field is a very large one, as in Redis.
  const assigned = isSigned ? operand : BigInt.asUintN(64, operand);
  const value = fit(operation, verb === 'SET' ? assigned : former + operand);
  // An operation that fails still makes the string long enough for its field.
  editor.write(position, width, value ?? former);
  return verb === 'SET' && value !== undefined ? former : value;
}

function run(call: Call, mayWrite: boolean): void {
  const { db, args, reply } = call;
  const operations = parseOperations(call);
  for (const { position, width } of operations.filter(({ verb }) => verb !== 'GET')) {
    if (!mayWrite) throw new CommandError('ERR BITFIELD_RO only supports the GET subcommand');
    checkGrowth(call, byteOf(position + width - 1) + 1);
  }
  const editor = new BitEditor(bytesAt(call, args.at(1)));
  const results = operations.map((operation) => apply(editor, operation));
  const patches = editor.patches();
  if (patches.length > 0) db.strings.patch(args.at(1), patches, 'setbit');
  reply.array(results.length);
  for (const result of results) {
    if (result === undefined) reply.nil();
    else reply.integer(result);
  }
}

const onlyGets = (args: Args): boolean => !args.from(2).some((_, i) => ['SET', 'INCRBY'].includes(args.word(2 + i)));

export const bitfield = command({
  name: 'BITFIELD',
  syntax:
    'key [GET encoding offset | SET encoding offset value | INCRBY encoding offset amount | OVERFLOW WRAP | SAT | FAIL ...]',
  summary: 'Get, set and raise integers of any width up to 64 bits inside a string.',
  arity: -2,
  keys: { first: 1, access: 'read-write', onlyReadsIf: onlyGets },
  categories: ['write', 'bitmap', 'slow'],
  flags: ['denyoom'],
  run: (call) => run(call, true),
});

export const bitfieldRo = command({
  name: 'BITFIELD_RO',
  syntax: 'key [GET encoding offset ...]',
  summary: 'Get integers of any width up to 64 bits from inside a string.',
  arity: -2,
  keys: { first: 1 },
  categories: ['read', 'bitmap', 'fast'],
  run: (call) => run(call, false),
});
