import { copyOf, spanOf, type Span } from '@setwise/protocol';
import { CommandError } from '../../errors/command-error.js';
import { SORT_BYTES_PER_ITEM } from '../../query/merge-sort.js';
import { firstRanked, probeRanked } from '../../query/ranking.js';
import { firstSorted, heldByFirstSorted } from '../../query/sorted.js';
import { freezeValue, shapeFor } from '../../replies/frozen-values.js';
import { freezeForReply, replyWithIds, replyWithMembers } from '../../replies/members.js';
import { checkRoom } from '../../replies/replier.js';
import { prepareScored } from '../../replies/scores.js';
import type { Call } from '../../sessions/call.js';
import type { Formula, SetId, SortedSetId } from '../../storage/index.js';
import type { Slices } from '../../tick/slices.js';
import { SCORED_MEMBER_BYTES, type ScoredMembers } from '../../values/sorted-set/scored-members.js';
import { sortedSetType } from '../../values/sorted-set/sorted-set-type.js';
import { mergeMembers } from './merged-members.js';
import { limitOf, nameAt, offsetOf, READ, type Query, type QueryArguments, type QueryRecord } from './query-command.js';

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

/** Runs a long read on frozen copies of a result and of a sorted set. */
export function* withFrozen(
  call: Call,
  formula: Formula,
  zset: SortedSetId,
  work: (set: SetId, zset: SortedSetId) => Slices,
): Slices {
  const result = freezeForReply(call, formula);
  try {
    const scores = freezeValue(call, sortedSetType, zset);
    try {
      yield* work(result.set, scores.value);
    } finally {
      scores.close();
    }
  } finally {
    result.close();
  }
}

function answerRanked(call: Call, query: Query, keyIndex: number): void | Promise<void> {
  const { db, reply, storage } = call;
  const { formula, options } = query;
  const offset = offsetOf(call, query);
  const ranking = {
    zset: db.findSortedSet(nameAt(call, query, keyIndex)),
    isReversed: options.has('DESC'),
    limit: offset + limitOf(call, query),
  };
  const shape = shapeFor(reply, options.has('WITHSCORES'));
  const answer = ({ ids, scores }: ScoredMembers): void =>
    prepareScored(call, { ids: ids.subarray(offset), scores: scores.subarray(offset) }, shape)();

  const probed = probeRanked(storage, formula, ranking);
  if (probed) return answer(probed);
  return call.runLong(
    withFrozen(call, formula, ranking.zset, function* (set, zset) {
      const release = call.hold(
        (SORT_BYTES_PER_ITEM + 2 * SCORED_MEMBER_BYTES) * heldByFirstSorted(storage.sets.size(set), ranking.limit),
      );
      try {
        const ranked = yield* firstRanked(storage, set, { ...ranking, zset });
        release();
        answer(ranked);
      } finally {
        release();
      }
    }),
  );
}

/** Throws if one of these options is given, because the option that they belong to is not. */
export function refuseWithout(needed: string, { options }: QueryArguments, ...dependent: string[]): void {
  const given = dependent.find((option) => options.has(option));
  if (given && !options.has(needed)) throw new CommandError(`ERR ${given} needs ${needed}`);
}

export const MEMBERS_QUERY: QueryRecord = {
  name: 'SQ.MEMBERS',
  summary:
    'List the result. BY orders it by the scores in a sorted set. SORTED orders it by bytes, and AFTER then pages through it.',
  fixed: ['expression'],
  options: ['BY key', 'DESC', 'OFFSET count', 'WITHSCORES', 'SORTED', 'AFTER member', 'LIMIT count'],
  categories: READ,
  merge: mergeMembers,
  run(call, query) {
    const { storage } = call;
    const { formula, options } = query;
    const limit = limitOf(call, query);
    refuseWithout('SORTED', query, 'AFTER');
    refuseWithout('BY', query, 'DESC', 'OFFSET', 'WITHSCORES');
    if (options.has('BY') && options.has('SORTED')) throw new CommandError('ERR give either BY or SORTED');
    if (options.has('BY')) return answerRanked(call, query, options.get('BY')!);
    if (options.has('SORTED')) {
      const after = options.has('AFTER') ? spanOf(copyOf(call.args.at(options.get('AFTER')!))) : undefined;
      return call.runLong(answerSorted(call, formula, after, limit));
    }
    if (limit === Infinity) return replyWithMembers(call, formula, 'array');
    const count = storage.algebra.count(formula, limit);
    checkRoom(call, Int32Array.BYTES_PER_ELEMENT * count);
    const ids = new Int32Array(count);
    storage.algebra.read(formula, 0, ids, ids.length);
    replyWithIds(call, ids, 'array');
  },
};
