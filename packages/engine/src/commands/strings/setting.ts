import { copyOf, spanOf, type Span } from '@setwise/protocol';
import type { KeyEvent } from '../../changes/change.js';
import type { Entry } from '../../entries/entry.js';
import { CommandError, wrongArity } from '../../errors/command-error.js';
import { writeSpan } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { NO_DEADLINE } from '../../storage/index.js';
import { freeEntry } from '../../values/index.js';
import { deadlineAt, describeForm, MILLISECONDS, SECONDS, type TimeForm } from '../arguments/time.js';
import { COMPARISON_SYNTAX, COMPARISONS } from './comparing.js';
import { parseStringOptions, TIME_SYNTAX } from './options.js';
import { storeString, stringEntry } from './store-string.js';

const SET_OPTIONS = ['NX', 'XX', 'GET', 'KEEPTTL', ...COMPARISONS.keys()];

/** A copy of the key's string, to answer with after the key has been written. */
function formerValue({ db, args }: Call): Span | undefined {
  const value = db.findString(args.at(1));
  return value && spanOf(copyOf(value));
}

export const set = command({
  name: 'SET',
  syntax: `key value [NX | XX | ${COMPARISON_SYNTAX}] [GET] [${TIME_SYNTAX} | KEEPTTL]`,
  summary: 'Set a key to a string, whatever it held.',
  arity: -3,
  keys: { first: 1, readsIf: (args) => args.from(3).some((_, i) => args.word(3 + i) === 'GET') },
  categories: ['write', 'string', 'slow'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    if (args.count === 3) {
      storeString(call, args.at(1), args.at(2), NO_DEADLINE, 'set');
      return reply.status('OK');
    }
    const { words, time, condition } = parseStringOptions(args, 3, SET_OPTIONS);
    const deadlineMs = time && deadlineAt(call, time.index, time.form, 'set', 1);
    const former = words.has('GET') ? formerValue(call) : undefined;
    const formerMs = words.size > 0 ? db.findDeadline(args.at(1)) : undefined;
    const compared = condition && db.findString(args.at(1));
    const isSkipped =
      words.has(formerMs === undefined ? 'XX' : 'NX') ||
      condition?.comparison(compared, args.at(condition.index)) === false;
    const keptMs = words.has('KEEPTTL') ? (formerMs ?? NO_DEADLINE) : NO_DEADLINE;
    if (!isSkipped && deadlineMs) storeString(call, args.at(1), args.at(2), deadlineMs, 'set', 'expire');
    else if (!isSkipped) storeString(call, args.at(1), args.at(2), keptMs, 'set');
    if (words.has('GET') || isSkipped) writeSpan(reply, former);
    else reply.status('OK');
  },
});

export const setnx = command({
  name: 'SETNX',
  syntax: 'key value',
  summary: 'Set a key to a string, unless it exists.',
  arity: 3,
  keys: { first: 1 },
  categories: ['write', 'string', 'fast'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    if (db.has(args.at(1))) return reply.integer(0);
    storeString(call, args.at(1), args.at(2), NO_DEADLINE, 'set');
    reply.integer(1);
  },
});

const settingUntil = (name: string, form: TimeForm): Command =>
  command({
    name,
    syntax: `key ${describeForm(form)} value`,
    summary: 'Set a key to a string, with a deadline.',
    arity: 4,
    keys: { first: 1 },
    categories: ['write', 'string', 'slow'],
    flags: ['denyoom'],
    run(call) {
      const deadlineMs = deadlineAt(call, 2, form, name.toLowerCase(), 1);
      storeString(call, call.args.at(1), call.args.at(3), deadlineMs, 'set', 'expire');
      call.reply.status('OK');
    },
  });

export const setex = settingUntil('SETEX', SECONDS);
export const psetex = settingUntil('PSETEX', MILLISECONDS);

export const getset = command({
  name: 'GETSET',
  syntax: 'key value',
  summary: 'Set a key to a string, and return the one that it held.',
  arity: 3,
  keys: { first: 1, access: 'read-write' },
  categories: ['write', 'string', 'fast'],
  flags: ['denyoom'],
  run(call) {
    const former = formerValue(call);
    storeString(call, call.args.at(1), call.args.at(2), NO_DEADLINE, 'set');
    writeSpan(call.reply, former);
  },
});

/** The keys of the pairs of a key and a value that stand from argument `first` up to `end`. */
const keysOfPairs = (args: Args, first: number, end: number): Span[] =>
  args.from(first).filter((_, i) => i % 2 === 0 && first + i < end);

/** Sets every key or none. Their values are every second argument from `firstValue` on. */
function storeAll(
  call: Call,
  keys: readonly Span[],
  firstValue: number,
  deadlineOf: (key: Span) => number,
  events: readonly KeyEvent[],
): void {
  const entries: Entry[] = [];
  try {
    keys.forEach((key, i) => entries.push(stringEntry(call, call.args.at(firstValue + 2 * i), deadlineOf(key))));
  } catch (error) {
    for (const entry of entries) freeEntry(call.storage, entry);
    throw error;
  }
  call.db.putAll(keys, entries, { events });
}

/** Sets every pair or, if `onlyIfNew` and a key exists, none. */
function storePairs(call: Call, commandId: string, onlyIfNew: boolean): boolean {
  const { db, args } = call;
  if (args.count % 2 === 0) throw wrongArity(commandId);
  const keys = keysOfPairs(args, 1, args.count);
  if (onlyIfNew && keys.some((key) => db.has(key))) return false;
  storeAll(call, keys, 2, () => NO_DEADLINE, ['set']);
  return true;
}

const PAIRS = {
  syntax: 'key value [key value ...]',
  arity: -3,
  keys: { first: 1, last: -1, step: 2 },
  categories: ['write', 'string', 'slow'],
  flags: ['denyoom'],
} as const;

export const mset = command({
  ...PAIRS,
  name: 'MSET',
  summary: 'Set several keys to strings, atomically.',
  run(call) {
    storePairs(call, 'mset', false);
    call.reply.status('OK');
  },
});

export const msetnx = command({
  ...PAIRS,
  name: 'MSETNX',
  summary: 'Set several keys to strings, unless any of them exists.',
  run: (call) => call.reply.integer(storePairs(call, 'msetnx', true) ? 1 : 0),
});

const MAX_NUMKEYS = 2 ** 31 - 1;

/** The keys of the pairs that `numkeys` announces. */
function countedKeys(args: Args): Span[] {
  const invalid = 'ERR invalid numkeys value';
  const count = args.integerFrom(1, 1, invalid);
  if (count > MAX_NUMKEYS) throw new CommandError(invalid);
  if (2 + 2 * count > args.count) throw new CommandError('ERR wrong number of key-value pairs');
  return keysOfPairs(args, 2, 2 + 2 * count);
}

export const msetex = command({
  name: 'MSETEX',
  syntax: `numkeys key value [key value ...] [NX | XX] [${TIME_SYNTAX} | KEEPTTL]`,
  summary: 'Set several keys to strings with one deadline, atomically.',
  arity: -4,
  keys: (args) => countedKeys(args).map((key) => ({ key, access: 'write' })),
  categories: ['write', 'string', 'slow'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    const keys = countedKeys(args);
    const { words, time } = parseStringOptions(args, 2 + 2 * keys.length, ['NX', 'XX', 'KEEPTTL']);
    const deadlineMs = time ? deadlineAt(call, time.index, time.form, 'msetex', 1) : NO_DEADLINE;
    if (keys.some((key) => words.has(db.has(key) ? 'NX' : 'XX'))) return reply.integer(0);
    const keptDeadlineOf = (key: Span): number => db.findDeadline(key) ?? NO_DEADLINE;
    storeAll(
      call,
      keys,
      3,
      words.has('KEEPTTL') ? keptDeadlineOf : () => deadlineMs,
      time ? ['expire', 'set'] : ['set'],
    );
    reply.integer(1);
  },
});
