import type { Span } from '@setwise/protocol';
import { CommandError, syntaxError } from '../../errors/command-error.js';
import { shapeFor, type PairShape } from '../../replies/frozen-values.js';
import { checkRoom } from '../../replies/replier.js';
import { prepareScored, writeScored } from '../../replies/scores.js';
import { writeSpan } from '../../replies/values.js';
import type { Blocking } from '../../sessions/blocking.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import type { KeyUse } from '../../specs/command-spec.js';
import { EMPTY_SORTED_SET } from '../../storage/index.js';
import { readRanks, sliceRanks } from '../../values/sorted-set/scored-members.js';
import { sortedSetType } from '../../values/sorted-set/sorted-set-type.js';
import { positiveCountAt } from '../arguments/counts.js';
import { scoreAt } from './scores.js';
import { takeRanks } from './store.js';

type End = 'min' | 'max';

const ENDS = { min: 'lowest', max: 'highest' };
const MPOP_SYNTAX = 'numkeys key [key ...] <MIN | MAX> [COUNT count]';

/** Takes members from one end of a sorted set. It returns the function that writes them. */
function pop(call: Call, key: Span, end: End, count: number, shape: PairShape): () => void {
  const { db, storage } = call;
  const zset = db.findSortedSet(key);
  const all = { start: 0, count: storage.sortedSets.size(zset), isReversed: end === 'max' };
  const popped = takeRanks(call, zset, sliceRanks(all, 0, count));
  // The log and the replicas' stream each take a copy of the members.
  checkRoom(call, 2 * storage.members.estimateBytes(popped.ids.length, (i) => popped.ids[i]));
  const answer = prepareScored(call, popped, shape);
  db.scores.remove(key, popped.ids.slice(), popped.ids.length, `zpop${end}`);
  return answer;
}

/** A pop from the first of several keys that has members. */
interface MultiPop {
  readonly keys: readonly Span[];
  /** Pops from this key, which has members, and answers. */
  popFrom(key: Span): void;
}

/** The keys that the `numkeys` at `index` announces. */
function keysOfMultiPop(args: Args, index: number): Span[] {
  const count = args.integerFrom(index, 1, 'ERR numkeys should be greater than 0');
  args.required(index + count + 1);
  return args.from(index + 1).slice(0, count);
}

function parseMultiPop(call: Call, index: number): MultiPop {
  const { args, reply } = call;
  const keys = keysOfMultiPop(args, index);
  const endIndex = index + 1 + keys.length;
  const end = args.word(endIndex).toLowerCase();
  if (end !== 'min' && end !== 'max') throw syntaxError();
  let count: number | undefined;
  for (let i = endIndex + 1; i < args.count; i++) {
    if (count !== undefined || args.word(i) !== 'COUNT') throw syntaxError();
    count = args.integerFrom(args.required(++i), 1, 'ERR count should be greater than 0');
  }
  return {
    keys,
    popFrom(key) {
      const answer = pop(call, key, end, count ?? 1, 'pairs');
      reply.array(2);
      writeSpan(reply, key);
      answer();
    },
  };
}

/** Returns false if no key has members. */
function popNow({ db }: Call, { keys, popFrom }: MultiPop): boolean {
  const key = keys.find((candidate) => db.findSortedSet(candidate) !== EMPTY_SORTED_SET);
  if (key) popFrom(key);
  return key !== undefined;
}

/** The time to wait, which is Infinity for a timeout of 0. */
function timeoutMsAt({ args, clock }: Call, index: number): number {
  const timeoutMs = Math.ceil(1000 * scoreAt(args, index, 'ERR timeout is not a float or out of range'));
  if (timeoutMs < 0) throw new CommandError('ERR timeout is negative');
  if (timeoutMs + clock.nowMs >= 2 ** 63) throw new CommandError('ERR timeout is out of range');
  return timeoutMs || Infinity;
}

const poppedKeys = (keys: readonly Span[]): KeyUse[] => keys.map((key) => ({ key, access: 'read-write' }));

const popping = (end: End): Command =>
  command({
    name: `ZPOP${end.toUpperCase()}`,
    syntax: 'key [count]',
    summary: `Remove the members with the ${ENDS[end]} scores, and return them.`,
    arity: -2,
    keys: { first: 1, access: 'read-write' },
    categories: ['write', 'sortedset', 'fast'],
    run(call) {
      const { args, reply } = call;
      if (args.count > 3) throw syntaxError();
      if (args.count === 2) pop(call, args.at(1), end, 1, 'flat')();
      else pop(call, args.at(1), end, positiveCountAt(args, 2), shapeFor(reply, true))();
    },
  });

export function popCommands(blocking: Blocking): Command[] {
  function popOrWait(call: Call, multiPop: MultiPop, timeoutMs: number): void | Promise<void> {
    if (popNow(call, multiPop)) return;
    if (!call.session.mayBlock) return call.reply.nilArray();
    return blocking.wait(call.session, {
      keys: multiPop.keys,
      type: sortedSetType,
      timeoutMs,
      serve: multiPop.popFrom,
    });
  }

  const waiting = (end: End): Command =>
    command({
      name: `BZPOP${end.toUpperCase()}`,
      syntax: 'key [key ...] timeout',
      summary: `Remove the member with the ${ENDS[end]} score from the first key that has one, or wait for one.`,
      arity: -3,
      keys: { first: 1, last: -2, access: 'read-write' },
      categories: ['write', 'sortedset', 'fast', 'blocking'],
      run(call) {
        const { args, db, reply, storage } = call;
        const popFrom = (key: Span): void => {
          const zset = db.findSortedSet(key);
          const popped = readRanks(storage, zset, {
            start: end === 'min' ? 0 : storage.sortedSets.size(zset) - 1,
            count: 1,
          });
          db.scores.remove(key, popped.ids, 1, `zpop${end}`);
          reply.array(3);
          writeSpan(reply, key);
          writeScored(storage, popped, 'flat', reply);
        };
        return popOrWait(call, { keys: args.from(1).slice(0, -1), popFrom }, timeoutMsAt(call, args.count - 1));
      },
    });

  return [
    ...(['min', 'max'] as const).flatMap((end) => [popping(end), waiting(end)]),
    command({
      name: 'ZMPOP',
      syntax: MPOP_SYNTAX,
      summary: 'Remove the members with the lowest or highest scores from the first key that has any.',
      arity: -4,
      keys: (args) => poppedKeys(keysOfMultiPop(args, 1)),
      categories: ['write', 'sortedset', 'slow'],
      run(call) {
        if (!popNow(call, parseMultiPop(call, 1))) call.reply.nilArray();
      },
    }),
    command({
      name: 'BZMPOP',
      syntax: `timeout ${MPOP_SYNTAX}`,
      summary: 'As ZMPOP, but wait until a key has members.',
      arity: -5,
      keys: (args) => poppedKeys(keysOfMultiPop(args, 2)),
      categories: ['write', 'sortedset', 'slow', 'blocking'],
      run: (call) => popOrWait(call, parseMultiPop(call, 2), timeoutMsAt(call, 1)),
    }),
  ];
}
