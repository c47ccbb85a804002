import { copyOf, spanOf, type Span } from '@setwise/protocol';
import { CommandError } from '../../errors/command-error.js';
import { explain } from '../../query/explain.js';
import { SORT_BYTES_PER_ITEM } from '../../query/merge-sort.js';
import { replyWithSample } from '../../query/sampling.js';
import { firstSorted, heldByFirstSorted } from '../../query/sorted.js';
import { freezeForReply, replyWithIds, replyWithMembers } from '../../replies/members.js';
import { checkRoom } from '../../replies/replier.js';
import type { Call } from '../../sessions/call.js';
import { NO_DEADLINE, NO_MEMBER, type Formula } from '../../storage/index.js';
import type { Slices } from '../../tick/slices.js';
import { cursorAt, DEFAULT_SCAN_COUNT, scanCountAt } from '../arguments/scan.js';
import { deadlineAt, SECONDS } from '../arguments/time.js';
import { storeResult } from '../sets/algebra.js';
import { sampleCount } from '../sets/random.js';
import { replyWithPage } from '../sets/scan.js';
import { queryCommand, type Query } from './query-command.js';

export const READ = ['read', 'set', 'slow'] as const;

/** As in SINTERCARD, 0 means no limit. */
export function limitOf({ args }: Call, { options }: Query): number {
  const index = options.get('LIMIT');
  return (index && args.integerFrom(index, 0, "ERR LIMIT can't be negative")) || Infinity;
}

function* answerSorted(call: Call, formula: Formula, after: Span | undefined, limit: number): Slices {
  const { storage } = call;
  const frozen = freezeForReply(call, formula);
  let release: (() => void) | undefined;
  try {
    release = call.hold(SORT_BYTES_PER_ITEM * heldByFirstSorted(storage.sets.size(frozen.set), limit));
    const ids = yield* firstSorted(storage, frozen.set, after, limit);
    release();
    replyWithIds(call, ids, 'array', frozen.set);
  } finally {
    release?.();
    frozen.close();
  }
}

export const count = queryCommand({
  name: 'SQ.COUNT',
  summary: 'Count the result of an expression, without building it.',
  fixed: ['expression'],
  categories: READ,
  run: ({ reply, storage }, { formula }) => reply.integer(storage.algebra.count(formula)),
});

export const has = queryCommand({
  name: 'SQ.HAS',
  summary: 'Tell whether the result has a member.',
  fixed: ['expression', 'member'],
  categories: ['read', 'set', 'fast'],
  run({ args, reply, storage }, { formula }) {
    const member = storage.members.find(args.at(2));
    reply.integer(member !== NO_MEMBER && storage.algebra.has(formula, member) ? 1 : 0);
  },
});

export const members = queryCommand({
  name: 'SQ.MEMBERS',
  summary: 'List the result. SORTED orders it by bytes, and AFTER then pages through it.',
  fixed: ['expression'],
  options: ['SORTED', 'AFTER member', 'LIMIT count'],
  categories: READ,
  flags: ['waits'],
  run(call, query) {
    const { storage } = call;
    const { formula, options } = query;
    const [limit, after] = [limitOf(call, query), options.get('AFTER')];
    if (options.has('SORTED')) {
      const afterMember = after ? spanOf(copyOf(call.args.at(after))) : undefined;
      return call.session.runLong(answerSorted(call, formula, afterMember, limit));
    }
    if (after) throw new CommandError('ERR AFTER needs SORTED');
    if (limit === Infinity) return replyWithMembers(call, formula, 'array');
    const count = storage.algebra.count(formula, limit);
    checkRoom(call, Int32Array.BYTES_PER_ELEMENT * count);
    const ids = new Int32Array(count);
    storage.algebra.read(formula, 0, ids, ids.length);
    replyWithIds(call, ids, 'array');
  },
});

export const scan = queryCommand({
  name: 'SQ.SCAN',
  summary: 'Page through the result, as SSCAN does through a set.',
  fixed: ['expression', 'cursor'],
  options: ['COUNT count'],
  categories: READ,
  run(call, { formula, options }) {
    const index = options.get('COUNT');
    replyWithPage(call, formula, cursorAt(call.args, 2), {
      count: index ? scanCountAt(call.args, index) : DEFAULT_SCAN_COUNT,
    });
  },
});

export const random = queryCommand({
  name: 'SQ.RANDOM',
  summary: 'Pick members of the result at random; a negative count allows repeats.',
  fixed: ['expression', 'count'],
  categories: READ,
  run(call, { formula }) {
    const wanted = sampleCount(call.args, 2);
    const result = freezeForReply(call, formula);
    try {
      replyWithSample(call, result.set, wanted);
    } finally {
      result.close();
    }
  },
});

export const store = queryCommand({
  name: 'SQ.STORE',
  summary: 'Store the result, and return its size.',
  fixed: ['destination', 'expression'],
  options: ['EX seconds'],
  categories: ['write', 'set', 'slow'],
  flags: ['denyoom'],
  run(call, { formula, options }) {
    const index = options.get('EX');
    // The log and the stream of release 0.1.0 hold the EX too. The PEXPIREAT that follows it gives the deadline.
    const expires = index !== undefined && !call.keyspace.expiry.isPaused;
    const deadlineMs = expires ? deadlineAt(call, index, SECONDS, 'sq.store', 1) : NO_DEADLINE;
    // EX is relative, so the logged command leaves it out. Only KEYS can come after it.
    const words = call.args.from(0);
    const logged = { args: index ? [...words.slice(0, 3), ...words.slice(index + 1)] : words, knownToRedis: false };
    storeResult(
      call,
      call.args.at(1),
      formula,
      { events: expires ? ['sqstore', 'expire'] : ['sqstore'], command: logged },
      deadlineMs,
    );
  },
});

export const plan = queryCommand({
  name: 'SQ.EXPLAIN',
  summary: 'Show how an expression is read, with the size of each part.',
  fixed: ['expression'],
  categories: READ,
  run({ db, reply, storage }, { expression }) {
    const lines = explain(storage, expression, (key) => db.findMembers(key));
    reply.array(lines.length);
    for (const line of lines) reply.text(line);
  },
});
