import type { ReplySink } from '@setwise/protocol';
import { CommandError, excerpt } from '../../errors/command-error.js';
import { histogramOf, quantilesOf } from '../../query/distribution.js';
import { amountOf, readValue } from '../../query/expressions/values.js';
import { countFacets, rankFacets, sumFacets, withResult } from '../../query/facets.js';
import { writeScore } from '../../replies/scores.js';
import { writeDouble, writeSpan, writeTree } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import type { Args } from '../../specs/args.js';
import type { Totals } from '../../storage/index.js';
import { formatScore, readScore } from '../../values/sorted-set/score-text.js';
import { withFrozen } from './members.js';
import { itemsOf, limitOf, READ, type QueryRecord } from './query-command.js';

const facets: QueryRecord = {
  name: 'SQ.FACETS',
  summary:
    'For each key that matches the pattern, count how many of the result it holds, or add up their scores; highest first.',
  fixed: ['expression', 'pattern'],
  options: ['SUM key', 'LIMIT count'],
  categories: READ,
  run(call, query) {
    const { args, db, reply, storage } = call;
    const limit = limitOf(call, query);
    const sumIndex = query.options.get('SUM');
    const zset = sumIndex && db.findSortedSet(args.at(sumIndex));
    const keys = query.scope.matching(args.at(2));
    const values = withResult(storage, query.formula, (set) =>
      zset === undefined ? countFacets(storage, set, keys) : sumFacets(storage, set, keys, zset),
    );
    const ranked = rankFacets(db, keys, (i) => (sumIndex ? values[i] : values[i] || undefined), limit);
    reply.map(ranked.length);
    for (const { name, value } of ranked) {
      writeSpan(reply, name);
      if (sumIndex) writeDouble(reply, formatScore(value));
      else reply.integer(value);
    }
  },
};

function shareAt(args: Args, index: number): number {
  const share = readScore(args.at(index));
  if (!(share >= 0 && share <= 1))
    throw new CommandError(`ERR a quantile must be a number from 0 to 1, not '${excerpt(args.at(index))}'`);
  return share;
}

function writeStats(
  reply: ReplySink,
  { count, sum, min, max }: Totals,
  names: readonly string[],
  quantiles: readonly number[],
): void {
  const figures = Object.entries({ sum, min, max, mean: sum / count });
  reply.map(1 + figures.length + names.length);
  reply.text('count');
  reply.integer(count);
  for (const [name, value] of [...figures, ...names.map((name, i) => [name, quantiles[i]] as const)]) {
    reply.text(name);
    // The sum of no scores is 0, and they have no other figure.
    writeScore(reply, count > 0 || name === 'sum' ? value : NaN);
  }
}

const stats: QueryRecord = {
  name: 'SQ.STATS',
  summary: "Get the count, sum, minimum, maximum, mean and quantiles of the result's scores in a sorted set.",
  fixed: ['expression', 'key'],
  options: ['QUANTILES count quantile [quantile ...]'],
  categories: READ,
  flags: ['waits'],
  run(call, query) {
    const { args, db, random, reply, storage } = call;
    const indexes = itemsOf(call, query, 'QUANTILES');
    const shares = indexes.map((index) => shareAt(args, index));
    const names = indexes.map((index) => args.latin1(index));
    const scores = db.findSortedSet(args.at(2));
    if (shares.length === 0) return writeStats(reply, storage.algebra.addUp(query.formula, scores), [], []);
    return call.session.runLong(
      withFrozen(call, query.formula, scores, function* (set, zset) {
        const release = call.hold(Float64Array.BYTES_PER_ELEMENT * storage.sets.size(set));
        try {
          writeStats(
            reply,
            storage.algebra.addUp(set, zset),
            names,
            yield* quantilesOf(storage, random, set, zset, shares),
          );
        } finally {
          release();
        }
      }),
    );
  },
};

function boundAt({ args, clock }: Call, index: number): number {
  const value = readValue(excerpt(args.at(index)));
  if (!value)
    throw new CommandError(
      `ERR a bound must be a number, a date or a time such as now-30d, not '${excerpt(args.at(index))}'`,
    );
  return amountOf(value, clock.nowMs);
}

const histogram: QueryRecord = {
  name: 'SQ.HISTOGRAM',
  summary: "Count the result's scores below the first bound, from each bound to below the next, and from the last up.",
  fixed: ['expression', 'key'],
  options: ['BOUNDS count bound [bound ...]'],
  required: 'BOUNDS',
  categories: READ,
  flags: ['waits'],
  run(call, query) {
    const { args, db, reply, storage } = call;
    const bounds = itemsOf(call, query, 'BOUNDS').map((index) => boundAt(call, index));
    if (bounds.some((bound, i) => bound <= bounds[i - 1]))
      throw new CommandError('ERR each bound must be above the one before it');
    return call.session.runLong(
      withFrozen(call, query.formula, db.findSortedSet(args.at(2)), function* (set, zset) {
        writeTree(reply, yield* histogramOf(storage, set, zset, bounds));
      }),
    );
  },
};

export const AGGREGATE_QUERIES = [facets, stats, histogram];
