import { command } from '../../dispatch/command.js';
import { NO_DEADLINE } from '../../keyspace/entry.js';
import { writeSpan } from '../../replies/values.js';
import { deadlineAt } from '../time-arguments.js';
import { parseStringOptions, TIME_SYNTAX } from './options.js';

export const get = command({
  name: 'GET',
  syntax: 'key',
  summary: 'Get a string.',
  arity: 2,
  keys: { first: 1 },
  categories: ['read', 'string', 'fast'],
  run: ({ db, args, reply }) => writeSpan(reply, db.findString(args.at(1))),
});

export const mget = command({
  name: 'MGET',
  syntax: 'key [key ...]',
  summary: 'Get several strings. A set gives null.',
  arity: -2,
  keys: { first: 1, last: -1 },
  categories: ['read', 'string', 'fast'],
  run({ db, args, reply, engine }) {
    const entries = args.from(1).map((key) => db.findEntry(key));
    reply.array(entries.length);
    for (const entry of entries)
      writeSpan(reply, entry?.type === 'string' ? engine.storage.strings.span(entry.string) : undefined);
  },
});

export const strlen = command({
  name: 'STRLEN',
  syntax: 'key',
  summary: 'Count the bytes of a string.',
  arity: 2,
  keys: { first: 1, access: 'any' },
  categories: ['read', 'string', 'fast'],
  run({ db, args, reply }) {
    const value = db.findString(args.at(1));
    reply.integer(value ? value.end - value.start : 0);
  },
});

export const getdel = command({
  name: 'GETDEL',
  syntax: 'key',
  summary: 'Get a string, and delete its key.',
  arity: 2,
  keys: { first: 1, access: 'read-write' },
  categories: ['write', 'string', 'fast'],
  run({ db, args, reply }) {
    writeSpan(reply, db.findString(args.at(1)));
    db.delete(args.at(1));
  },
});

export const getex = command({
  name: 'GETEX',
  syntax: `key [${TIME_SYNTAX} | PERSIST]`,
  summary: 'Get a string, and change its deadline.',
  arity: -2,
  keys: { first: 1, access: 'read-write' },
  categories: ['write', 'string', 'fast'],
  run(call) {
    const { db, args, reply, engine } = call;
    const { words, time } = parseStringOptions(args, 2, ['PERSIST']);
    const key = args.at(1);
    const value = db.findString(key);
    if (!value) return reply.nil();
    const deadlineMs = time && deadlineAt(call, time.index, time.form, 'getex', 1);
    const isPast = deadlineMs !== undefined && engine.keyspace.expiry.isPast(deadlineMs);
    if (deadlineMs && !isPast) db.setDeadline(key, deadlineMs);
    if (words.has('PERSIST') && db.findEntry(key)!.deadlineMs) db.setDeadline(key, NO_DEADLINE);
    writeSpan(reply, value);
    if (isPast) db.delete(key);
  },
});
