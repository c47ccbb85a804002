import { explain } from '../../query/explain.js';
import { replyWithSample } from '../../query/sampling.js';
import { freezeForReply } from '../../replies/members.js';
import { NO_DEADLINE, NO_MEMBER } from '../../storage/index.js';
import { sampleCount } from '../arguments/counts.js';
import { cursorAt, DEFAULT_SCAN_COUNT, scanCountAt } from '../arguments/scan.js';
import { deadlineAt, SECONDS } from '../arguments/time.js';
import { storeResult } from '../sets/algebra.js';
import { replyWithPage } from '../sets/scan.js';
import { READ, type QueryRecord } from './query-command.js';

const count: QueryRecord = {
  name: 'SQ.COUNT',
  summary: 'Count the result of an expression, without building it.',
  fixed: ['expression'],
  categories: READ,
  run: ({ reply, storage }, { formula }) => reply.integer(storage.algebra.count(formula)),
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
};

const store: QueryRecord = {
  name: 'SQ.STORE',
  summary: 'Store the result, and return its size.',
  fixed: ['destination', 'expression'],
  options: ['EX seconds'],
  categories: ['write', 'set', 'slow'],
  flags: ['denyoom'],
  run(call, { expression, formula, options }) {
    const index = options.get('EX');
    // The log and the stream of release 0.1.0 hold the EX too. The PEXPIREAT that follows it gives the deadline.
    const expires = index !== undefined && !call.keyspace.expiry.isPaused;
    const deadlineMs = expires ? deadlineAt(call, index, SECONDS, 'sq.store', 1) : NO_DEADLINE;
    // EX is relative, so the logged command leaves it out. Only KEYS can come after it.
    const words = call.args.from(0);
    const logged = { args: index ? [...words.slice(0, 3), ...words.slice(index + 1)] : words, knownToRedis: false };
    // A replay would meet another time, or another user's keys, so then the members themselves are logged.
    const isRepeatable = !expression.isRelative && expression.patterns.length === 0;
    storeResult(
      call,
      call.args.at(1),
      formula,
      { events: expires ? ['sqstore', 'expire'] : ['sqstore'], command: isRepeatable ? logged : undefined },
      deadlineMs,
    );
  },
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
};

export const PLAIN_QUERIES = [count, has, scan, random, store, plan];
