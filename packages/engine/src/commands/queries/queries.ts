import { spanOf } from '@setwise/protocol';
import { explain } from '../../query/explain.js';
import { replyWithSample } from '../../query/sampling.js';
import { freezeForReply } from '../../replies/members.js';
import { NO_DEADLINE, NO_MEMBER } from '../../storage/index.js';
import { sampleCount } from '../arguments/counts.js';
import { cursorAt, DEFAULT_SCAN_COUNT, scanCountAt } from '../arguments/scan.js';
import { deadlineAt, SECONDS } from '../arguments/time.js';
import { storeResult } from '../sets/algebra.js';
import { replyWithPage } from '../sets/scan.js';
import { mergeHas, mergePlans, mergeRandom, mergeScan, mergeStore, sumOf } from './merged-members.js';
import { nameAt, READ, type QueryRecord } from './query-command.js';

const count: QueryRecord = {
  name: 'SQ.COUNT',
  summary: 'Count the result of an expression, without building it.',
  fixed: ['expression'],
  categories: READ,
  run: ({ reply, storage }, { formula }) => reply.integer(storage.algebra.count(formula)),
  *merge({ reply }, { parts, wordsOf }) {
    reply.integer(sumOf(yield* parts.ask<number>(wordsOf('SQ.COUNT'))));
  },
};

const has: QueryRecord = {
  name: 'SQ.HAS',
  summary: 'Tell whether the result has a member.',
  fixed: ['expression', 'member'],
  categories: ['read', 'set', 'fast'],
  run({ args, reply, storage }, { formula }) {
    const member = storage.members.find(args.at(2));
    reply.integer(member !== NO_MEMBER && storage.algebra.has(formula, member) ? 1 : 0);
  },
  merge: mergeHas,
};

const scan: QueryRecord = {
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
  merge: mergeScan,
};

const random: QueryRecord = {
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
  merge: mergeRandom,
};

const store: QueryRecord = {
  name: 'SQ.STORE',
  summary: 'Store the result, and return its size.',
  fixed: ['destination', 'expression'],
  options: ['EX seconds'],
  categories: ['write', 'set', 'slow'],
  flags: ['denyoom'],
  run(call, query) {
    const { expression, formula, keysAt, options, part } = query;
    const index = options.get('EX');
    // The log and the stream of release 0.1.0 hold the EX too. The PEXPIREAT that follows it gives the deadline.
    const expires = index !== undefined && !call.keyspace.expiry.isPaused;
    const deadlineMs = expires ? deadlineAt(call, index, SECONDS, 'sq.store', 1) : NO_DEADLINE;
    // EX is relative, so the logged command leaves it out.
    const words = call.args.from(0);
    const partWords = part === undefined ? [] : [spanOf('PART'), words[options.get('PART')!]];
    const logged = { args: [...words.slice(0, 3), ...partWords, ...words.slice(keysAt)], knownToRedis: false };
    // A replay would meet another time, or another user's keys, so then the members themselves are logged.
    const isRepeatable = !expression.isRelative && expression.patterns.length === 0;
    storeResult(
      call,
      nameAt(call, query, 1),
      formula,
      { events: expires ? ['sqstore', 'expire'] : ['sqstore'], command: isRepeatable ? logged : undefined },
      deadlineMs,
    );
  },
  merge: mergeStore,
};

const plan: QueryRecord = {
  name: 'SQ.EXPLAIN',
  summary: 'Show how an expression is read, with the size of each part.',
  fixed: ['expression'],
  categories: READ,
  run({ reply, storage }, { expression, scope }) {
    const lines = explain(storage, expression, scope);
    reply.array(lines.length);
    for (const line of lines) reply.text(line);
  },
  merge: mergePlans,
};

export const PLAIN_QUERIES = [count, has, scan, random, store, plan];
