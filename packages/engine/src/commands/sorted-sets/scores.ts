import { CommandError, syntaxError, wrongArity } from '../../errors/command-error.js';
import { writeScore } from '../../replies/scores.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { Scratch, type SortedSetId } from '../../storage/index.js';
import { readScore } from '../../values/sorted-set/score-text.js';
import { findMembers, internEverySecond } from '../arguments/members.js';
import { ChangedMembers } from './changed-members.js';

const ADD_OPTIONS = ['NX', 'XX', 'GT', 'LT', 'CH', 'INCR'];
const LETTER_BIT = 0x40;

const givenScores = /* @__PURE__ */ new Scratch(Float64Array);
const storedScores = /* @__PURE__ */ new Scratch(Float64Array);

export function scoreAt(args: Args, index: number, error = 'ERR value is not a valid float'): number {
  const score = readScore(args.at(index));
  if (Number.isNaN(score)) throw new CommandError(error);
  return score;
}

/** Adds the command's options to `options`, and returns the index of the first score. */
function parseAdd(args: Args, options: string[]): number {
  let first = 2;
  // Only an argument that starts with a letter can be an option, and nearly no score does.
  for (; first < args.count && args.request.bytes[args.at(first).start] & LETTER_BIT; first++) {
    if (!ADD_OPTIONS.includes(args.word(first))) break;
    options.push(args.word(first));
  }
  if (first === args.count || (args.count - first) % 2 === 1) throw syntaxError();
  if (options.length > 0) checkOptions(options, (args.count - first) / 2);
  return first;
}

function checkOptions(options: readonly string[], memberCount: number): void {
  const has = (option: string): boolean => options.includes(option);
  if (has('NX') && has('XX')) throw new CommandError('ERR XX and NX options at the same time are not compatible');
  if (['GT', 'LT', 'NX'].filter(has).length > 1)
    throw new CommandError('ERR GT, LT, and/or NX options at the same time are not compatible');
  if (has('INCR') && memberCount > 1)
    throw new CommandError('ERR INCR option supports a single increment-element pair');
}

/** The score that a member gets, or NaN if a condition leaves it alone. `former` is NaN for a new member. */
function nextScore(options: readonly string[], former: number, given: number): number {
  if (Number.isNaN(former)) return options.includes('XX') ? NaN : given;
  if (options.includes('NX')) return NaN;
  const score = options.includes('INCR') ? former + given : given;
  if (Number.isNaN(score)) throw new CommandError('ERR resulting score is not a number (NaN)');
  const isStopped = (options.includes('GT') && score <= former) || (options.includes('LT') && score >= former);
  return isStopped ? NaN : score;
}

function scoresFrom(args: Args, first: number, count: number): Float64Array {
  const scores = givenScores.of(count);
  for (let i = 0; i < count; i++) scores[i] = scoreAt(args, first + 2 * i);
  return scores;
}

function add(call: Call, options: string[]): void {
  const { args, db, reply, storage } = call;
  const first = parseAdd(args, options);
  const count = (args.count - first) >> 1;
  const given = scoresFrom(args, first, count);
  const zset = db.findSortedSet(args.at(1));
  const ids = internEverySecond(call, first + 1, count);
  const stored = storedScores.of(count);
  storage.sortedSets.readScores(zset, ids, count, stored);

  const changed = new ChangedMembers(ids, given);
  let added = 0;
  let updated = 0;
  let score = NaN;
  for (let i = 0; i < count; i++) {
    const pending = changed.scoreOf(ids[i]);
    const former = Number.isNaN(pending) ? stored[i] : pending;
    score = options.length === 0 ? given[i] : nextScore(options, former, given[i]);
    if (Number.isNaN(score) || score === former) continue;
    changed.set(ids[i], score);
    if (Number.isNaN(former)) added++;
    else updated++;
  }
  const isIncrement = options.includes('INCR');
  db.scores.set(args.at(1), changed.members, isIncrement ? 'zincr' : 'zadd');
  if (isIncrement) writeScore(reply, score);
  else reply.integer(options.includes('CH') ? added + updated : added);
}

/** NaN if the argument is no member. */
function storedScore({ args, storage }: Call, zset: SortedSetId, index: number): number {
  return storage.sortedSets.score(zset, storage.members.find(args.at(index)));
}

export const zadd = command({
  name: 'ZADD',
  syntax: 'key [NX | XX] [GT | LT] [CH] [INCR] score member [score member ...]',
  summary: 'Add members to a sorted set or change their scores, and count those that were new.',
  arity: -4,
  keys: { first: 1 },
  members: { first: 3, step: 2 },
  categories: ['write', 'sortedset', 'fast'],
  flags: ['denyoom'],
  run: (call) => add(call, []),
});

export const zincrby = command({
  name: 'ZINCRBY',
  syntax: 'key amount member',
  summary: "Raise a member's score by an amount. A new member starts at 0.",
  arity: 4,
  keys: { first: 1, access: 'read-write' },
  members: { first: 3 },
  categories: ['write', 'sortedset', 'fast'],
  flags: ['denyoom'],
  run: (call) => add(call, ['INCR']),
});

export const zrem = command({
  name: 'ZREM',
  syntax: 'key member [member ...]',
  summary: 'Remove members from a sorted set, and count those that were there.',
  arity: -3,
  keys: { first: 1 },
  members: { first: 2 },
  categories: ['write', 'sortedset', 'fast'],
  run(call) {
    const { db, args, reply } = call;
    reply.integer(db.scores.remove(args.at(1), findMembers(call, 2), args.count - 2, 'zrem'));
  },
});

export const zcard = command({
  name: 'ZCARD',
  syntax: 'key',
  summary: 'Count the members of a sorted set.',
  arity: 2,
  keys: { first: 1, access: 'any' },
  categories: ['read', 'sortedset', 'fast'],
  run: ({ db, args, reply, storage }) => reply.integer(storage.sortedSets.size(db.findSortedSet(args.at(1)))),
});

export const zscore = command({
  name: 'ZSCORE',
  syntax: 'key member',
  summary: "Get a member's score.",
  arity: 3,
  keys: { first: 1 },
  members: { first: 2 },
  categories: ['read', 'sortedset', 'fast'],
  run: (call) => writeScore(call.reply, storedScore(call, call.db.findSortedSet(call.args.at(1)), 2)),
});

export const zmscore = command({
  name: 'ZMSCORE',
  syntax: 'key member [member ...]',
  summary: 'Get the scores of several members.',
  arity: -3,
  keys: { first: 1 },
  members: { first: 2 },
  categories: ['read', 'sortedset', 'fast'],
  run(call) {
    const { db, args, reply } = call;
    const zset = db.findSortedSet(args.at(1));
    reply.array(args.count - 2);
    for (let i = 2; i < args.count; i++) writeScore(reply, storedScore(call, zset, i));
  },
});

const ranking = (name: string, from: 'lowest' | 'highest'): Command =>
  command({
    name,
    syntax: 'key member [WITHSCORE]',
    summary: `Get a member's rank, which is 0 for the ${from} score.`,
    arity: -3,
    keys: { first: 1 },
    members: { first: 2 },
    categories: ['read', 'sortedset', 'fast'],
    run(call) {
      const { db, args, reply, storage } = call;
      const hasScore = args.count > 3;
      if (args.count > 4) throw wrongArity(name.toLowerCase());
      if (hasScore && args.word(3) !== 'WITHSCORE') throw syntaxError();
      const zset = db.findSortedSet(args.at(1));
      const rank = storage.sortedSets.rank(zset, storage.members.find(args.at(2)));
      if (rank < 0) return hasScore ? reply.nilArray() : reply.nil();
      if (hasScore) reply.array(2);
      reply.integer(from === 'lowest' ? rank : storage.sortedSets.size(zset) - 1 - rank);
      if (hasScore) writeScore(reply, storedScore(call, zset, 2));
    },
  });

export const RANK_COMMANDS = [ranking('ZRANK', 'lowest'), ranking('ZREVRANK', 'highest')];
