import { copyOf, spanOf, type Span } from '@setwise/protocol';
import { command, type Call, type Command } from '../../dispatch/command.js';
import { wrongArity } from '../../errors.js';
import { freeEntry, NO_DEADLINE, type Entry } from '../../keyspace/entry.js';
import { writeSpan } from '../../replies/values.js';
import { deadlineAt, describeForm, MILLISECONDS, SECONDS, type TimeForm } from '../time-arguments.js';
import { parseStringOptions, TIME_SYNTAX } from './options.js';
import { storeString } from './store-string.js';

/** A copy of the key's string, to answer with after the key has been written. */
function formerValue({ db, args }: Call): Span | undefined {
  const value = db.findString(args.at(1));
  return value && spanOf(copyOf(value));
}

export const set = command({
  name: 'SET',
  syntax: `key value [NX | XX] [GET] [${TIME_SYNTAX} | KEEPTTL]`,
  summary: 'Set a key to a string, whatever it held.',
  arity: -3,
  keys: { first: 1, readsIf: (args) => args.from(3).some((_, i) => args.word(3 + i) === 'GET') },
  categories: ['write', 'string', 'slow'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    const { words, time } = parseStringOptions(args, 3, ['NX', 'XX', 'GET', 'KEEPTTL']);
    const deadlineMs = time && deadlineAt(call, time.index, time.form, 'set', 1);
    const former = words.has('GET') ? formerValue(call) : undefined;
    const existing = words.size > 0 ? db.findEntry(args.at(1)) : undefined;
    const isSkipped = words.has(existing ? 'NX' : 'XX');
    const keptMs = words.has('KEEPTTL') && existing ? existing.deadlineMs : NO_DEADLINE;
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

/** Sets every pair or, if `onlyIfNew` and a key exists, none. */
function storePairs({ db, args, engine }: Call, commandId: string, onlyIfNew: boolean): boolean {
  if (args.count % 2 === 0) throw wrongArity(commandId);
  const keys = args.from(1).filter((_, i) => i % 2 === 0);
  if (onlyIfNew && keys.some((key) => db.has(key))) return false;
  const entries: Entry[] = [];
  try {
    for (let i = 2; i < args.count; i += 2) {
      entries.push({ type: 'string', string: engine.storage.strings.create(args.at(i)), deadlineMs: NO_DEADLINE });
    }
  } catch (error) {
    for (const entry of entries) freeEntry(engine.storage, entry);
    throw error;
  }
  db.putAll(keys, entries, { events: ['set'] });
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
