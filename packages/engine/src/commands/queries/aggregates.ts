import { copyOf, type ReplySink } from '@setwise/protocol';
import { CommandError, excerpt } from '../../errors/command-error.js';
import { histogramOf, quantilesOf, Tally } from '../../query/distribution.js';
import { amountOf, readValue } from '../../query/expressions/values.js';
import { countFacets, rankFacets, sumFacets, withResult } from '../../query/facets.js';
import { mergeFacets } from '../../query/merging.js';
import { scoredPages } from '../../query/ranking.js';
import { checkRoom } from '../../replies/replier.js';
import { writeScore } from '../../replies/scores.js';
import { writeDouble, writeSpan, writeTree } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import type { Args } from '../../specs/args.js';
import { formatScore, readScore } from '../../values/sorted-set/score-text.js';
import { rowsOf, type PartReply } from '../../watches/part-changes.js';
import { withFrozen } from './members.js';
import { sumOf, writeName } from './merged-members.js';
import { mergeStats, type Figures } from './merged-stats.js';
import { itemsOf, limitOf, nameAt, READ, type Query, type QueryArguments, type QueryRecord } from './query-command.js';

/** About what each different score of a tally takes, in its map and in the reply. */
const TALLIED_BYTES = 96;

const facets: QueryRecord = {
  name: 'SQ.FACETS',
  summary:
    'For each key that matches the pattern, count how many of the result it holds, or add up their scores; highest first.',
  fixed: ['expression', 'pattern'],
  options: ['SUM key', 'LIMIT count'],
  categories: READ,
  run(call, query) {
    const { db, reply, storage } = call;
    const limit = limitOf(call, query);
    const sumIndex = query.options.get('SUM');
    const zset = sumIndex && db.findSortedSet(nameAt(call, query, sumIndex));
    const keys = query.scope.matching(nameAt(call, query, 2));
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
  *merge(call, query) {
    const { options, parts } = query;
    const limit = limitOf(call, query);
    // A key that leads no part may still lead the whole, so the parts get no limit.
    const words = query.wordsOf('SQ.FACETS', copyOf(call.args.at(2)), ...query.given('SUM'));
    const rows = yield* mergeFacets((yield* parts.ask<PartReply[]>(words)).map(rowsOf), limit);
    call.reply.map(rows.length);
    parts.writeItems(rows, ({ name, value }, sink) => {
      writeName(name, sink);
      if (options.has('SUM')) writeDouble(sink, formatScore(value));
      else sink.integer(value);
      return name.length;
    });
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
  { count, sum, min, max }: Figures,
  names: readonly string[],
  quantiles: readonly number[],
  laterFields = 0,
): void {
  const figures = Object.entries({ sum, min, max, mean: sum / count });
  reply.map(1 + figures.length + names.length + laterFields);
  reply.text('count');
  reply.integer(count);
  for (const [name, value] of [...figures, ...names.map((name, i) => [name, quantiles[i]] as const)]) {
    reply.text(name);
    // The sum of no scores is 0, and they have no other figure.
    writeScore(reply, count > 0 || name === 'sum' ? value : NaN);
  }
}

function quantilesAskedFor(call: Call, query: QueryArguments): { shares: number[]; names: string[] } {
  if (query.options.has('TALLY') && (query.part === undefined || query.options.has('QUANTILES')))
    throw new CommandError('ERR TALLY needs PART, and does not go with QUANTILES');
  const { args } = call;
  const indexes = itemsOf(call, query, 'QUANTILES');
  return { shares: indexes.map((index) => shareAt(args, index)), names: indexes.map((index) => args.latin1(index)) };
}

/** Answers the totals and then a `Tally`, from which the quantiles of several parts are worked out. */
function answerTally(call: Call, query: Query): void | Promise<void> {
  const { args, db, reply, storage } = call;
  const bounds = itemsOf(call, query, 'TALLY').map((index) => readScore(args.at(index)));
  if (bounds.length % 2 !== 0 || bounds.some((bound, i) => Number.isNaN(bound) || bound < bounds[i - 1]))
    throw new CommandError('ERR TALLY takes pairs of scores in ascending order');
  return call.runLong(
    withFrozen(call, query.formula, db.findSortedSet(nameAt(call, query, 2)), function* (set, zset) {
      const tally = new Tally(bounds);
      for (const { scores } of scoredPages(storage, set, zset)) {
        for (const score of scores) tally.add(score, 1);
        checkRoom(call, TALLIED_BYTES * tally.inside.size);
        yield;
      }
      writeStats(reply, storage.algebra.addUp(set, zset), [], [], 2);
      reply.text('outside');
      writeTree(reply, tally.outside);
      reply.text('inside');
      reply.map(tally.inside.size);
      for (const [score, count] of tally.inside) {
        writeScore(reply, score);
        reply.integer(count);
      }
    }),
  );
}

const stats: QueryRecord = {
  name: 'SQ.STATS',
  summary: "Get the count, sum, minimum, maximum, mean and quantiles of the result's scores in a sorted set.",
  fixed: ['expression', 'key'],
  options: ['QUANTILES count quantile [quantile ...]', 'TALLY count bound [bound ...]'],
  categories: READ,
  run(call, query) {
    const { db, random, reply, storage } = call;
    const { shares, names } = quantilesAskedFor(call, query);
    if (query.options.has('TALLY')) return answerTally(call, query);
    const scores = db.findSortedSet(nameAt(call, query, 2));
    if (shares.length === 0) return writeStats(reply, storage.algebra.addUp(query.formula, scores), [], []);
    return call.runLong(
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
  *merge(call, query) {
    const { shares, names } = quantilesAskedFor(call, query);
    const { totals, quantiles } = yield* mergeStats(query, copyOf(call.args.at(2)), shares);
    writeStats(call.reply, totals, names, quantiles);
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
  run(call, query) {
    const { db, reply, storage } = call;
    const bounds = itemsOf(call, query, 'BOUNDS').map((index) => boundAt(call, index));
    if (bounds.some((bound, i) => bound <= bounds[i - 1]))
      throw new CommandError('ERR each bound must be above the one before it');
    return call.runLong(
      withFrozen(call, query.formula, db.findSortedSet(nameAt(call, query, 2)), function* (set, zset) {
        writeTree(reply, yield* histogramOf(storage, set, zset, bounds));
      }),
    );
  },
  *merge({ args, reply }, query) {
    const words = query.wordsOf('SQ.HISTOGRAM', copyOf(args.at(2)), ...query.given('BOUNDS'));
    const histograms = yield* query.parts.ask<number[]>(words);
    writeTree(
      reply,
      histograms[0].map((_, bucket) => sumOf(histograms.map((counts) => counts[bucket]))),
    );
  },
};

export const AGGREGATE_QUERIES = [facets, stats, histogram];
