import { CommandError, syntaxError } from '../../errors/command-error.js';
import { shapeFor } from '../../replies/frozen-values.js';
import { replyWithRanks } from '../../replies/scores.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { SortedSetId } from '../../storage/index.js';
import { sliceRanks, type RankRange } from '../../values/sorted-set/scored-members.js';
import { rangeAt, type RangeKind } from './bounds.js';
import { storeScored, takeRanks } from './store.js';

const BOUND_NAMES = { rank: 'start stop', score: 'min max', lex: 'min max' };
const RANGE_NAMES = { rank: 'ranks', score: 'scores', lex: 'texts' };
const LIMIT_SYNTAX = '[LIMIT offset count]';

/** What a command's name has decided. ZRANGE and ZRANGESTORE leave both to their options. */
interface RangeForm {
  readonly kind?: RangeKind;
  readonly isReversed?: boolean;
}

interface FoundRange {
  readonly zset: SortedSetId;
  readonly range: RankRange;
  readonly hasScores: boolean;
}

/** Reads `key min max [options]` from the argument at `keyIndex` on. */
function findRange({ args, db, storage }: Call, keyIndex: number, { kind, isReversed }: RangeForm): FoundRange {
  let hasScores = false;
  let offset = 0;
  let limit = -1;
  for (let i = keyIndex + 3; i < args.count; i++) {
    const option = args.word(i);
    if (option === 'WITHSCORES' && keyIndex === 1) hasScores = true;
    else if (option === 'LIMIT' && i + 2 < args.count) [offset, limit] = [args.integer(++i), args.integer(++i)];
    else if (option === 'REV' && isReversed === undefined) isReversed = true;
    else if (option === 'BYSCORE' && !kind) kind = 'score';
    else if (option === 'BYLEX' && !kind) kind = 'lex';
    else throw syntaxError();
  }
  kind ??= 'rank';
  if (kind === 'rank' && limit !== -1) {
    throw new CommandError('ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX');
  }
  if (kind === 'lex' && hasScores)
    throw new CommandError('ERR syntax error, WITHSCORES not supported in combination with BYLEX');
  const find = rangeAt(args, keyIndex + 1, kind, isReversed);
  const zset = db.findSortedSet(args.at(keyIndex));
  const whole = find(storage, zset);
  // A negative offset gives nothing, and a negative limit is none.
  const range =
    kind === 'rank' ? whole : sliceRanks(whole, offset < 0 ? whole.count : offset, limit < 0 ? Infinity : limit);
  return { zset, range, hasScores };
}

const listing = (name: string, syntax: string, summary: string, form: RangeForm): Command =>
  command({
    name,
    syntax: `key ${syntax}`,
    summary,
    arity: -4,
    keys: { first: 1 },
    categories: ['read', 'sortedset', 'slow'],
    run(call) {
      const { zset, range, hasScores } = findRange(call, 1, form);
      replyWithRanks(call, zset, range, shapeFor(call.reply, hasScores));
    },
  });

/** One of the older commands, each of which is ZRANGE with some options fixed. */
function fixedListing(name: string, syntax: string, kind: RangeKind, isReversed: boolean): Command {
  const summary = `List the members in a range of ${RANGE_NAMES[kind]}, ${isReversed ? 'highest' : 'lowest'} first.`;
  return listing(name, syntax, summary, { kind, isReversed });
}

const zrangestore = command({
  name: 'ZRANGESTORE',
  syntax: `destination source min max [BYSCORE | BYLEX] [REV] ${LIMIT_SYNTAX}`,
  summary: 'Store a range of a sorted set.',
  arity: -5,
  keys: [{ first: 1 }, { first: 2, access: 'read' }],
  categories: ['write', 'sortedset', 'slow'],
  flags: ['denyoom'],
  run(call) {
    const { zset, range } = findRange(call, 2, {});
    storeScored(call, takeRanks(call, zset, range), 'zrangestore');
  },
});

const counting = (name: string, kind: RangeKind): Command =>
  command({
    name,
    syntax: 'key min max',
    summary: `Count the members in a range of ${RANGE_NAMES[kind]}.`,
    arity: 4,
    keys: { first: 1 },
    categories: ['read', 'sortedset', 'fast'],
    run: ({ args, db, reply, storage }) =>
      reply.integer(rangeAt(args, 2, kind)(storage, db.findSortedSet(args.at(1))).count),
  });

const removing = (kind: RangeKind): Command =>
  command({
    name: `ZREMRANGEBY${kind.toUpperCase()}`,
    syntax: `key ${BOUND_NAMES[kind]}`,
    summary: `Remove the members in a range of ${RANGE_NAMES[kind]}, and count them.`,
    arity: 4,
    keys: { first: 1 },
    categories: ['write', 'sortedset', 'slow'],
    run(call) {
      const { args, db, reply, storage } = call;
      const find = rangeAt(args, 2, kind);
      const zset = db.findSortedSet(args.at(1));
      const range = find(storage, zset);
      if (range.count === storage.sortedSets.size(zset)) db.delete(args.at(1), `zremrangeby${kind}`);
      else db.scores.remove(args.at(1), takeRanks(call, zset, range).ids, range.count, `zremrangeby${kind}`);
      reply.integer(range.count);
    },
  });

export const RANGE_COMMANDS = [
  listing(
    'ZRANGE',
    `start stop [BYSCORE | BYLEX] [REV] ${LIMIT_SYNTAX} [WITHSCORES]`,
    'List the members in a range of ranks, scores or texts.',
    {},
  ),
  fixedListing('ZREVRANGE', 'start stop [WITHSCORES]', 'rank', true),
  fixedListing('ZRANGEBYSCORE', `min max [WITHSCORES] ${LIMIT_SYNTAX}`, 'score', false),
  fixedListing('ZREVRANGEBYSCORE', `max min [WITHSCORES] ${LIMIT_SYNTAX}`, 'score', true),
  fixedListing('ZRANGEBYLEX', `min max ${LIMIT_SYNTAX}`, 'lex', false),
  fixedListing('ZREVRANGEBYLEX', `max min ${LIMIT_SYNTAX}`, 'lex', true),
  zrangestore,
  counting('ZCOUNT', 'score'),
  counting('ZLEXCOUNT', 'lex'),
  ...(['rank', 'score', 'lex'] as const).map(removing),
];
