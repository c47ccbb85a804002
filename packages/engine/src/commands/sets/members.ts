import type { Span } from '@setwise/protocol';
import { command } from '../../dispatch/command.js';
import { replyWithMembers } from '../../replies/members.js';
import { NO_MEMBER, type SetId, type Storage } from '../../storage/index.js';
import { findMembers, internMembers } from './member-arguments.js';

function holds({ members, sets }: Storage, set: SetId, member: Span): boolean {
  const id = members.find(member);
  return id !== NO_MEMBER && sets.has(set, id);
}

export const sadd = command({
  name: 'SADD',
  syntax: 'key member [member ...]',
  summary: 'Add members to a set, and count those that were new.',
  arity: -3,
  keys: { first: 1 },
  categories: ['write', 'set', 'fast'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    reply.integer(db.members.add(args.at(1), internMembers(call, 2), args.count - 2));
  },
});

export const srem = command({
  name: 'SREM',
  syntax: 'key member [member ...]',
  summary: 'Remove members from a set, and count those that were there.',
  arity: -3,
  keys: { first: 1 },
  categories: ['write', 'set', 'fast'],
  run(call) {
    const { db, args, reply } = call;
    reply.integer(db.members.remove(args.at(1), findMembers(call, 2), args.count - 2, 'srem'));
  },
});

export const smove = command({
  name: 'SMOVE',
  syntax: 'source destination member',
  summary: 'Move a member from one set to another, atomically.',
  arity: 4,
  keys: [{ first: 1, access: 'read-write' }, { first: 2 }],
  categories: ['write', 'set', 'fast'],
  run({ db, args, reply, engine }) {
    reply.integer(db.members.move(args.at(1), args.at(2), engine.storage.members.find(args.at(3))) ? 1 : 0);
  },
});

export const scard = command({
  name: 'SCARD',
  syntax: 'key',
  summary: 'Count the members of a set.',
  arity: 2,
  keys: { first: 1, access: 'any' },
  categories: ['read', 'set', 'fast'],
  run: ({ db, args, reply, engine }) => reply.integer(engine.storage.sets.size(db.findSet(args.at(1)))),
});

export const smembers = command({
  name: 'SMEMBERS',
  syntax: 'key',
  summary: 'List the members of a set.',
  arity: 2,
  keys: { first: 1 },
  categories: ['read', 'set', 'slow'],
  run: ({ db, args, reply, engine }) => replyWithMembers(engine.storage, reply, db.findSet(args.at(1))),
});

export const sismember = command({
  name: 'SISMEMBER',
  syntax: 'key member',
  summary: 'Tell whether a set has a member.',
  arity: 3,
  keys: { first: 1, access: 'any' },
  categories: ['read', 'set', 'fast'],
  run: ({ db, args, reply, engine }) =>
    reply.integer(holds(engine.storage, db.findSet(args.at(1)), args.at(2)) ? 1 : 0),
});

export const smismember = command({
  name: 'SMISMEMBER',
  syntax: 'key member [member ...]',
  summary: 'Tell which of several members a set has.',
  arity: -3,
  keys: { first: 1 },
  categories: ['read', 'set', 'fast'],
  run({ db, args, reply, engine }) {
    const set = db.findSet(args.at(1));
    reply.array(args.count - 2);
    for (let i = 2; i < args.count; i++) reply.integer(holds(engine.storage, set, args.at(i)) ? 1 : 0);
  },
});
