import { replyWithMembers } from '../../replies/members.js';
import { command } from '../../sessions/command.js';
import { setType } from '../../values/set/set-type.js';
import { findMembers, internMembers } from '../arguments/members.js';

export const sadd = command({
  name: 'SADD',
  syntax: 'key member [member ...]',
  summary: 'Add members to a set, and count those that were new.',
  arity: -3,
  keys: { first: 1 },
  members: { first: 2 },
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
  members: { first: 2 },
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
  members: { first: 3 },
  categories: ['write', 'set', 'fast'],
  run({ db, args, reply, storage }) {
    reply.integer(db.members.move(args.at(1), args.at(2), storage.members.find(args.at(3))) ? 1 : 0);
  },
});

export const scard = command({
  name: 'SCARD',
  syntax: 'key',
  summary: 'Count the members of a set.',
  arity: 2,
  keys: { first: 1, access: 'any' },
  categories: ['read', 'set', 'fast'],
  run: ({ db, args, reply }) => reply.integer(db.collections.size(db.findRow(args.at(1), setType))),
});

export const smembers = command({
  name: 'SMEMBERS',
  syntax: 'key',
  summary: 'List the members of a set.',
  arity: 2,
  keys: { first: 1 },
  categories: ['read', 'set', 'slow'],
  run: (call) => replyWithMembers(call, call.db.findSet(call.args.at(1))),
});

export const sismember = command({
  name: 'SISMEMBER',
  syntax: 'key member',
  summary: 'Tell whether a set has a member.',
  arity: 3,
  keys: { first: 1, access: 'any' },
  members: { first: 2 },
  categories: ['read', 'set', 'fast'],
  run({ db, args, reply, storage }) {
    const row = db.findRow(args.at(1), setType);
    reply.integer(db.collections.has(row, storage.members.find(args.at(2))) ? 1 : 0);
  },
});

export const smismember = command({
  name: 'SMISMEMBER',
  syntax: 'key member [member ...]',
  summary: 'Tell which of several members a set has.',
  arity: -3,
  keys: { first: 1 },
  members: { first: 2 },
  categories: ['read', 'set', 'fast'],
  run({ db, args, reply, storage }) {
    const row = db.findRow(args.at(1), setType);
    reply.array(args.count - 2);
    for (let i = 2; i < args.count; i++)
      reply.integer(db.collections.has(row, storage.members.find(args.at(i))) ? 1 : 0);
  },
});
