import { spanOfLatin1, type ReplySink, type Span } from '@setwise/protocol';
import type { KeyEvent } from '../../changes/change.js';
import { CommandError, syntaxError } from '../../errors/command-error.js';
import { writeDouble } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import { command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { NO_DEADLINE } from '../../storage/index.js';
import { parseInt64 } from '../../values/string/integers.js';
import {
  formatLongDouble,
  isInfinite,
  MAX_LONG_DOUBLE,
  readLongDouble,
  roundLongDouble,
} from '../../values/string/long-double.js';
import { deadlineAt, TIME_OPTIONS } from '../arguments/time.js';
import { TIME_SYNTAX } from './options.js';
import { storeString } from './store-string.js';

/** A kind of number that a string can hold. Both kinds are kept in bigints, so they add and compare alike. */
interface Arithmetic {
  readonly min: bigint;
  readonly max: bigint;
  readonly event: KeyEvent;
  /** The ends of two error lines: for text that is no such number, and for a step that is out of range. */
  readonly invalid: string;
  readonly overflow: string;
  parse(text: Span): bigint | undefined;
  round(exact: bigint): bigint;
  format(value: bigint): string;
  write(reply: ReplySink, value: bigint): void;
}

const INTEGERS: Arithmetic = {
  min: -(2n ** 63n),
  max: 2n ** 63n - 1n,
  event: 'incrby',
  invalid: 'is not an integer or out of range',
  overflow: 'would overflow',
  parse: parseInt64,
  round: (exact) => exact,
  format: String,
  write: (reply, value) => reply.integer(value),
};

const FLOATS: Arithmetic = {
  min: -MAX_LONG_DOUBLE,
  max: MAX_LONG_DOUBLE,
  event: 'incrbyfloat',
  invalid: 'is not a valid float',
  overflow: 'would be Infinity',
  parse: readLongDouble,
  round: roundLongDouble,
  format: formatLongDouble,
  write: (reply, value) => writeDouble(reply, formatLongDouble(value)),
};

/** `subject` names the text in the error. */
function numberOf(arithmetic: Arithmetic, text: Span, subject: string): bigint {
  const value = arithmetic.parse(text);
  if (value === undefined) throw new CommandError(`ERR ${subject} ${arithmetic.invalid}`);
  return value;
}

function storedNumber({ db, args }: Call, arithmetic: Arithmetic): bigint {
  const text = db.findString(args.at(1));
  return text ? numberOf(arithmetic, text, 'value') : 0n;
}

export const incrbyfloat = command({
  name: 'INCRBYFLOAT',
  syntax: 'key amount',
  summary: 'Raise a decimal number by an amount. A missing key counts as 0.',
  arity: 3,
  keys: { first: 1, access: 'read-write' },
  categories: ['write', 'string', 'fast'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    const key = args.at(1);
    const value = storedNumber(call, FLOATS);
    const step = numberOf(FLOATS, args.at(2), 'value');
    const sum = roundLongDouble(value + step);
    if ([value, step, sum].some(isInfinite)) throw new CommandError('ERR increment would produce NaN or Infinity');
    const text = formatLongDouble(sum);
    storeString(call, key, spanOfLatin1(text), db.findDeadline(key) ?? NO_DEADLINE, 'incrbyfloat');
    reply.text(text);
  },
});

interface Increment {
  readonly arithmetic: Arithmetic;
  readonly step: bigint;
  readonly lower: bigint;
  readonly upper: bigint;
  readonly saturates: boolean;
  /** The key's deadline afterwards, or undefined to keep the one that it has. */
  readonly deadlineMs: number | undefined;
  readonly keepsExistingDeadline: boolean;
}

const BARE_OPTIONS = ['SATURATE', 'PERSIST', 'ENX'];
const VALUED_OPTIONS = ['BYINT', 'BYFLOAT', 'LBOUND', 'UBOUND', ...TIME_OPTIONS.keys()];
const EXCLUSIVE = [
  ['BYINT', 'BYFLOAT'],
  ['PERSIST', ...TIME_OPTIONS.keys()],
  ['PERSIST', 'ENX'],
];

function amountAt(args: Args, index: number, arithmetic: Arithmetic): bigint {
  const amount = numberOf(arithmetic, args.at(index), 'Increment');
  if (isInfinite(amount)) throw new CommandError('ERR BYFLOAT increment cannot be Infinity');
  return amount;
}

/** Where each option's value stands among the arguments; for an option without one, the option itself. */
function findOptions(args: Args): Map<string, number> {
  const options = new Map<string, number>();
  for (let i = 2; i < args.count; i++) {
    const word = args.word(i);
    const takesValue = VALUED_OPTIONS.includes(word);
    if (options.has(word) || !(takesValue || BARE_OPTIONS.includes(word))) throw syntaxError();
    options.set(word, takesValue ? args.required(++i) : i);
    if (EXCLUSIVE.some((group) => group.filter((other) => options.has(other)).length > 1)) throw syntaxError();
    // Redis reports a wrong amount before anything that follows it.
    if (word.startsWith('BY')) amountAt(args, i, word === 'BYFLOAT' ? FLOATS : INTEGERS);
  }
  return options;
}

function parseIncrement(call: Call): Increment {
  const options = findOptions(call.args);
  const arithmetic = options.has('BYFLOAT') ? FLOATS : INTEGERS;
  const numberAfter = (option: string): bigint | undefined => {
    const index = options.get(option);
    return index === undefined ? undefined : numberOf(arithmetic, call.args.at(index), option);
  };
  const amountIndex = options.get('BYFLOAT') ?? options.get('BYINT');
  const step = amountIndex === undefined ? 1n : amountAt(call.args, amountIndex, arithmetic);
  const lower = numberAfter('LBOUND') ?? arithmetic.min;
  const upper = numberAfter('UBOUND') ?? arithmetic.max;
  if (lower > upper) throw new CommandError("ERR LBOUND can't be greater than UBOUND");

  let deadlineMs = options.has('PERSIST') ? NO_DEADLINE : undefined;
  for (const [word, form] of TIME_OPTIONS) {
    if (options.has(word)) deadlineMs = deadlineAt(call, options.get(word)!, form, 'increx', 1);
  }
  const keepsExistingDeadline = options.has('ENX');
  if (keepsExistingDeadline && !deadlineMs) throw new CommandError('ERR ENX flag requires an expiration');
  return { arithmetic, step, lower, upper, saturates: options.has('SATURATE'), deadlineMs, keepsExistingDeadline };
}

function storeIncremented(
  call: Call,
  { arithmetic, deadlineMs, keepsExistingDeadline }: Increment,
  value: bigint,
): void {
  const { db, args } = call;
  const key = args.at(1);
  const text = spanOfLatin1(arithmetic.format(value));
  const formerMs = db.findDeadline(key) ?? NO_DEADLINE;
  const isKept =
    deadlineMs === undefined || (formerMs === NO_DEADLINE ? deadlineMs === NO_DEADLINE : keepsExistingDeadline);
  if (isKept) storeString(call, key, text, formerMs, arithmetic.event);
  else if (deadlineMs === NO_DEADLINE) storeString(call, key, text, NO_DEADLINE, arithmetic.event, 'persist');
  else if (db.isPast(deadlineMs)) db.delete(key);
  else storeString(call, key, text, deadlineMs, arithmetic.event, 'expire');
}

export const increx = command({
  name: 'INCREX',
  syntax: `key [BYINT amount | BYFLOAT amount] [LBOUND min] [UBOUND max] [SATURATE] [${TIME_SYNTAX} | PERSIST] [ENX]`,
  summary: 'Raise a number within bounds and set its deadline. Return the number, and how much was added.',
  arity: -2,
  keys: { first: 1, access: 'read-write' },
  categories: ['write', 'string', 'fast'],
  flags: ['denyoom'],
  run(call) {
    const increment = parseIncrement(call);
    const { arithmetic, step, lower, upper, saturates } = increment;
    const former = storedNumber(call, arithmetic);
    if (isInfinite(former)) throw new CommandError('ERR value cannot be Infinity');
    let value = arithmetic.round(former + step);
    const isRefused = !saturates && (value < lower || value > upper || isInfinite(value));
    if (isRefused) value = former;
    else if (value < lower) value = lower;
    else if (value > upper) value = upper;
    const added = arithmetic.round(value - former);
    if (added < arithmetic.min || added > arithmetic.max || isInfinite(value)) {
      throw new CommandError(`ERR applied increment ${arithmetic.overflow}`);
    }
    if (!isRefused) storeIncremented(call, increment, value);
    call.reply.array(2);
    arithmetic.write(call.reply, value);
    arithmetic.write(call.reply, added);
  },
});
