import { compareSpans } from '@setwise/protocol';
import { CommandError, syntaxError } from '../../errors/command-error.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { Flag } from '../../specs/command-spec.js';
import { databaseAt } from './databases.js';

const sameObject = (): CommandError => new CommandError('ERR source and destination objects are the same');

const deleting = (name: string, speed: 'fast' | 'slow'): Command =>
  command({
    name,
    syntax: 'key [key ...]',
    summary: 'Delete keys, and count those that existed.',
    arity: -2,
    keys: { first: 1, last: -1 },
    categories: ['keyspace', 'write', speed],
    run: ({ db, args, reply }) => reply.integer(args.from(1).filter((key) => db.delete(key)).length),
  });

const counting = (name: string, flags: Flag[]): Command =>
  command({
    name,
    syntax: 'key [key ...]',
    summary: 'Count the keys that exist.',
    arity: -2,
    keys: { first: 1, last: -1, access: 'any' },
    categories: ['keyspace', 'read', 'fast'],
    flags,
    run: ({ db, args, reply }) => reply.integer(args.from(1).filter((key) => db.has(key)).length),
  });

export const del = deleting('DEL', 'slow');
export const unlink = deleting('UNLINK', 'fast');
export const exists = counting('EXISTS', ['no_touch']);
export const touch = counting('TOUCH', []);

export const type = command({
  name: 'TYPE',
  syntax: 'key',
  summary: 'Tell whether a key holds a set, a string or none.',
  arity: 2,
  keys: { first: 1, access: 'any' },
  categories: ['keyspace', 'read', 'fast'],
  flags: ['no_touch'],
  run: ({ db, args, reply }) => reply.status(db.findType(args.at(1))?.name ?? 'none'),
});

/** False if it left things as they were. */
function renameKey({ db, args }: Call, mayReplace: boolean): boolean {
  const [key, newKey] = args.from(1);
  if (!db.has(key)) throw new CommandError('ERR no such key');
  if (compareSpans(key, newKey) === 0 || (!mayReplace && db.has(newKey))) return false;
  db.transfer('rename', key, db, newKey);
  return true;
}

export const rename = command({
  name: 'RENAME',
  syntax: 'key newkey',
  summary: 'Rename a key, replacing any of the new name.',
  arity: 3,
  keys: [{ first: 1, access: 'read-write' }, { first: 2 }],
  categories: ['keyspace', 'write', 'slow'],
  run(call) {
    renameKey(call, true);
    call.reply.status('OK');
  },
});

export const renamenx = command({
  name: 'RENAMENX',
  syntax: 'key newkey',
  summary: 'Rename a key, unless the new name is taken.',
  arity: 3,
  keys: [{ first: 1, access: 'read-write' }, { first: 2 }],
  categories: ['keyspace', 'write', 'fast'],
  run: (call) => call.reply.integer(renameKey(call, false) ? 1 : 0),
});

export const copy = command({
  name: 'COPY',
  syntax: 'source destination [DB destination-db] [REPLACE]',
  summary: 'Copy a key, with its deadlines.',
  arity: -3,
  keys: [{ first: 1, access: 'read' }, { first: 2 }],
  categories: ['keyspace', 'write', 'slow'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    let target = db;
    let mayReplace = false;
    for (let i = 3; i < args.count; i++) {
      if (args.word(i) === 'REPLACE') mayReplace = true;
      else if (args.word(i) === 'DB') target = databaseAt(call, args.required(++i));
      else throw syntaxError();
    }
    const [source, destination] = [args.at(1), args.at(2)];
    if (target === db && compareSpans(source, destination) === 0) throw sameObject();
    if (!db.has(source) || (!mayReplace && target.has(destination))) return reply.integer(0);
    db.transfer('copy', source, target, destination);
    reply.integer(1);
  },
});

export const move = command({
  name: 'MOVE',
  syntax: 'key db',
  summary: 'Move a key to another database, unless it has one of that name.',
  arity: 3,
  keys: { first: 1, access: 'read-write' },
  categories: ['keyspace', 'write', 'fast'],
  run(call) {
    const { db, args, reply } = call;
    const [key, target] = [args.at(1), databaseAt(call, 2)];
    if (target === db) throw sameObject();
    if (!db.has(key) || target.has(key)) return reply.integer(0);
    db.transfer('move', key, target, key);
    reply.integer(1);
  },
});
