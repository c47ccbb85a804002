import { writeSpan } from '../../replies/values.js';
import { command } from '../../sessions/command.js';
import { NO_DEADLINE } from '../../storage/index.js';
import { deadlineAt } from '../arguments/time.js';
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
  run({ db, args, reply }) {
    const values = args.from(1).map((key) => db.findIfString(key));
    reply.array(values.length);
    for (const value of values) writeSpan(reply, value);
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
    const { db, args, reply } = call;
    const { words, time } = parseStringOptions(args, 2, ['PERSIST']);
    const key = args.at(1);
    const value = db.findString(key);
    if (!value) return reply.nil();
    const deadlineMs = time && deadlineAt(call, time.index, time.form, 'getex', 1);
    const isPast = deadlineMs !== undefined && db.isPast(deadlineMs);
    if (deadlineMs && !isPast) db.setDeadline(key, deadlineMs);
    if (words.has('PERSIST') && db.findDeadline(key)) db.setDeadline(key, NO_DEADLINE);
    writeSpan(reply, value);
    if (isPast) db.delete(key);
  },
});
