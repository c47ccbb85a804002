import { syntaxError } from '../../errors/command-error.js';
import { pickDistinct, replyWithSample } from '../../query/sampling.js';
import { prepareIds, replyWithMembers } from '../../replies/members.js';
import { checkRoom } from '../../replies/replier.js';
import type { Call } from '../../sessions/call.js';
import { command } from '../../sessions/command.js';
import { positiveCountAt, sampleCount } from '../arguments/counts.js';

const popped = new Int32Array(1);

function popOne({ db, args, reply, random, storage }: Call): void {
  const set = db.findSet(args.at(1));
  if (!set) return reply.nil();
  const member = storage.sets.pick(set, random);
  popped[0] = member;
  db.members.remove(args.at(1), popped, 1, 'spop');
  storage.members.writeOne(member, reply);
}

function popMany(call: Call): void {
  const { db, args, storage } = call;
  const count = positiveCountAt(args, 2);
  const set = db.findSet(args.at(1));
  if (count >= storage.sets.size(set)) {
    replyWithMembers(call, set);
    return void db.delete(args.at(1), 'spop');
  }
  const ids = pickDistinct(call, set, count);
  // The log and the replicas' stream each take a copy of the members.
  checkRoom(call, 2 * storage.members.estimateBytes(count, (i) => ids[i]));
  const answer = prepareIds(call, ids);
  db.members.remove(args.at(1), ids.slice(), count, 'spop');
  answer('set');
}

export const spop = command({
  name: 'SPOP',
  syntax: 'key [count]',
  summary: 'Remove members at random, and return them.',
  arity: -2,
  keys: { first: 1, access: 'read-write' },
  categories: ['write', 'set', 'fast'],
  run(call) {
    if (call.args.count > 3) throw syntaxError();
    return call.args.count === 2 ? popOne(call) : popMany(call);
  },
});

export const srandmember = command({
  name: 'SRANDMEMBER',
  syntax: 'key [count]',
  summary: 'Pick members at random; a negative count allows repeats.',
  arity: -2,
  keys: { first: 1 },
  categories: ['read', 'set', 'slow'],
  run(call) {
    const { db, args, reply, random, storage } = call;
    if (args.count > 3) throw syntaxError();
    const count = args.count === 3 ? sampleCount(args, 2) : undefined;
    const set = db.findSet(args.at(1));
    if (count !== undefined) replyWithSample(call, set, count);
    else if (set) storage.members.writeOne(storage.sets.pick(set, random), reply);
    else reply.nil();
  },
});
