import { spanOf, viewOf } from '@setwise/protocol';
import { CommandError, syntaxError } from '../../errors/command-error.js';
import { checkRoom } from '../../replies/replier.js';
import { command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { NO_DEADLINE } from '../../storage/index.js';
import { bitAt, byteOf, combineBits, countOnes, findBit, maskOf, type BitOperator } from '../../values/string/bits.js';
import { bitPositionOf } from './bit-arguments.js';
import { clampRange, isReversedFromEnd } from './ranges.js';
import { bytesAt, checkGrowth, stringEntry } from './store-string.js';

export const getbit = command({
  name: 'GETBIT',
  syntax: 'key offset',
  summary: 'Get one bit of a string.',
  arity: 3,
  keys: { first: 1 },
  categories: ['read', 'bitmap', 'fast'],
  run(call) {
    const position = bitPositionOf(call, call.args.at(2));
    call.reply.integer(bitAt(bytesAt(call, call.args.at(1)), position));
  },
});

export const setbit = command({
  name: 'SETBIT',
  syntax: 'key offset value',
  summary: 'Set or clear one bit of a string, and return what it was.',
  arity: 4,
  keys: { first: 1, access: 'read-write' },
  categories: ['write', 'bitmap', 'slow'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    const key = args.at(1);
    const position = bitPositionOf(call, args.at(2));
    const word = args.word(3);
    if (word !== '0' && word !== '1') throw new CommandError('ERR bit is not an integer or out of range');
    const bytes = bytesAt(call, key);
    const offset = byteOf(position);
    checkGrowth(call, offset + 1);
    const former = bitAt(bytes, position);
    const flip = former === Number(word) ? 0 : maskOf(position);
    if (flip !== 0 || offset >= bytes.length) {
      db.strings.patch(key, [{ offset, bytes: spanOf(Uint8Array.of((bytes[offset] ?? 0) ^ flip)) }], 'setbit');
    }
    reply.integer(former);
  },
});

/** How many bits an index counts for: 8, unless the argument is there and says BIT. */
function unitBitsAt(args: Args, index: number): number {
  const unit = index < args.count ? args.word(index) : 'BYTE';
  if (unit !== 'BYTE' && unit !== 'BIT') throw syntaxError();
  return unit === 'BIT' ? 1 : 8;
}

function bitRange(bytes: Uint8Array, first: number, last: number, unitBits: number): [start: number, end: number] {
  const [start, end] = clampRange(first, last, (8 * bytes.length) / unitBits);
  return [start * unitBits, end * unitBits];
}

export const bitcount = command({
  name: 'BITCOUNT',
  syntax: 'key [start end [BYTE | BIT]]',
  summary: 'Count the bits that are set in a string.',
  arity: -2,
  keys: { first: 1 },
  categories: ['read', 'bitmap', 'slow'],
  run(call) {
    const { args, reply } = call;
    if (args.count === 3 || args.count > 5) throw syntaxError();
    const [first, last] = args.count > 2 ? [args.integer(2), args.integer(3)] : [0, -1];
    const unitBits = unitBitsAt(args, 4);
    const bytes = bytesAt(call, args.at(1));
    if (isReversedFromEnd(first, last)) return reply.integer(0);
    reply.integer(countOnes(bytes, ...bitRange(bytes, first, last, unitBits)));
  },
});

export const bitpos = command({
  name: 'BITPOS',
  syntax: 'key bit [start [end [BYTE | BIT]]]',
  summary: 'Find the first bit of a string that is set, or clear.',
  arity: -3,
  keys: { first: 1 },
  categories: ['read', 'bitmap', 'slow'],
  run({ db, args, reply }) {
    const bit = args.integer(2);
    if (bit !== 0 && bit !== 1) throw new CommandError('ERR The bit argument must be 1 or 0.');
    if (args.count > 6) throw syntaxError();
    const first = args.count > 3 ? args.integer(3) : 0;
    const unitBits = unitBitsAt(args, 5);
    const hasEnd = args.count > 4;
    const last = hasEnd ? args.integer(4) : -1;
    const value = db.findString(args.at(1));
    if (!value) return reply.integer(bit === 1 ? -1 : 0);
    const bytes = viewOf(value);
    const [start, end] = bitRange(bytes, first, last, unitBits);
    const position = findBit(bytes, bit, start, end);
    // Without an end, the string counts as followed by zeros.
    const isInPadding = position < 0 && bit === 0 && !hasEnd && start < end;
    reply.integer(isInPadding ? end : position);
  },
});

const OPERATORS = new Map<string, BitOperator>([
  ['AND', (first, { all }, i) => first & all[i]],
  ['OR', (first, { any }, i) => first | any[i]],
  ['XOR', (first, { odd }, i) => first ^ odd[i]],
  ['NOT', (first) => ~first],
  ['DIFF', (first, { any }, i) => first & ~any[i]],
  ['DIFF1', (first, { any }, i) => ~first & any[i]],
  ['ANDOR', (first, { any }, i) => first & any[i]],
  ['ONE', (first, { any, several }, i) => (first ^ any[i]) & ~several[i]],
]);
const OPERATORS_OF_REDIS_7 = ['AND', 'OR', 'XOR', 'NOT'];
const OPERATORS_OF_TWO_SOURCES = ['DIFF', 'DIFF1', 'ANDOR'];

export const bitop = command({
  name: 'BITOP',
  syntax: `${[...OPERATORS.keys()].join(' | ')} destination key [key ...]`,
  summary: 'Combine strings bit by bit, store the result, and return its length.',
  arity: -4,
  keys: [{ first: 2 }, { first: 3, last: -1, access: 'read' }],
  categories: ['write', 'bitmap', 'slow'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    const [name, destination, keys] = [args.word(1), args.at(2), args.from(3)];
    const operator = OPERATORS.get(name);
    if (!operator) throw syntaxError();
    if (name === 'NOT' && keys.length > 1) {
      throw new CommandError('ERR BITOP NOT must be called with a single source key.');
    }
    if (OPERATORS_OF_TWO_SOURCES.includes(name) && keys.length < 2) {
      throw new CommandError(`ERR BITOP ${name} must be called with at least two source keys.`);
    }
    const sources = keys.map((key) => bytesAt(call, key));
    checkRoom(
      call,
      sources.reduce((longest, { length }) => Math.max(longest, length), 0),
    );
    const result = combineBits(operator, sources);
    const logged = { args: args.from(0), knownToRedis: OPERATORS_OF_REDIS_7.includes(name) };
    if (result.length === 0) db.delete(destination);
    else db.put(destination, stringEntry(call, spanOf(result), NO_DEADLINE), { events: ['set'], command: logged });
    reply.integer(result.length);
  },
});
