import { command, type Call } from '../../dispatch/command.js';
import { CommandError } from '../../errors.js';
import { NO_DEADLINE } from '../../keyspace/entry.js';
import { explain } from '../../query/explain.js';
import { facetsOf } from '../../query/facets.js';
import { replyWithSample } from '../../query/sampling.js';
import { firstSorted } from '../../query/sorted.js';
import { replyWithIds, replyWithMembers } from '../../replies/members.js';
import { writeSpan } from '../../replies/values.js';
import { NO_MEMBER } from '../../storage/index.js';
import { cursorAt, DEFAULT_SCAN_COUNT, scanCountAt } from '../scan-arguments.js';
import { storeResult } from '../sets/algebra.js';
import { sampleCount } from '../sets/random.js';
import { replyWithPage } from '../sets/scan.js';
import { deadlineAt, SECONDS } from '../time-arguments.js';
import { queryCommand, type Query } from './query-command.js';

const READ = ['read', 'set', 'slow'] as const;

/** As in SINTERCARD, 0 means no limit. */
function limitOf({ args }: Call, { options }: Query): number {
  const index = options.get('LIMIT');
  return (index && args.integerFrom(index, 0, "ERR LIMIT can't be negative")) || Infinity;
}

export const count = queryCommand({
  name: 'SQ.COUNT',
  summary: 'Count the result of an expression, without building it.',
  fixed: ['expression'],
  categories: READ,
  run: ({ reply, engine }, { formula }) => reply.integer(engine.storage.algebra.count(formula)),
});

export const has = queryCommand({
  name: 'SQ.HAS',
  summary: 'Tell whether the result has a member.',
  fixed: ['expression', 'member'],
  categories: ['read', 'set', 'fast'],
  run({ args, reply, engine: { storage } }, { formula }) {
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
  run(call, query) {
    const { storage } = call.engine;
    const { formula, options } = query;
    const [limit, after] = [limitOf(call, query), options.get('AFTER')];
    if (options.has('SORTED')) {
      return replyWithIds(
        storage,
        call.reply,
        firstSorted(storage, formula, after ? call.args.at(after) : undefined, limit),
        'array',
      );
    }
    if (after) throw new CommandError('ERR AFTER needs SORTED');
    if (limit === Infinity) return replyWithMembers(storage, call.reply, formula, 'array');
    const ids = new Int32Array(storage.algebra.count(formula, limit));
    storage.algebra.read(formula, 0, ids, ids.length);
    replyWithIds(storage, call.reply, ids, 'array');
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
  run({ args, reply, engine }, { formula }) {
    const wanted = sampleCount(args, 2);
    const result = engine.storage.algebra.build(formula);
    try {
      replyWithSample(engine, reply, result, wanted);
    } finally {
      engine.storage.sets.free(result);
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
    const expires = index !== undefined && !call.session.isReplaying;
    const deadlineMs = expires ? deadlineAt(call, index, SECONDS, 'sq.store', 1) : NO_DEADLINE;
    // EX is relative, so the recipe leaves it out. Only KEYS can come after it.
    const words = call.args.from(0);
    const recipe = { args: index ? [...words.slice(0, 3), ...words.slice(index + 1)] : words, knownToRedis: false };
    storeResult(
      call,
      call.args.at(1),
      formula,
      { events: expires ? ['sqstore', 'expire'] : ['sqstore'], recipe },
      deadlineMs,
    );
  },
});

export const facets = queryCommand({
  name: 'SQ.FACETS',
  summary: 'For each set whose key matches the pattern, count how many of the result it holds; highest first.',
  fixed: ['expression', 'pattern'],
  options: ['LIMIT count'],
  categories: READ,
  run(call, query) {
    const limit = limitOf(call, query);
    const found = facetsOf(call, query.formula, call.args.at(2), limit);
    call.reply.map(found.length);
    for (const facet of found) {
      writeSpan(call.reply, facet.key);
      call.reply.integer(facet.count);
    }
  },
});

export const plan = queryCommand({
  name: 'SQ.EXPLAIN',
  summary: 'Show how an expression is read, with the size of each part.',
  fixed: ['expression'],
  categories: READ,
  run({ db, reply, engine }, { expression }) {
    const lines = explain(engine.storage, expression, (key) => db.findSet(key));
    reply.array(lines.length);
    for (const line of lines) reply.text(line);
  },
});

export const watch = queryCommand({
  name: 'SQ.WATCH',
  summary: 'Follow the result: answers an id, then pushes the members and each change, or with COUNT the size alone.',
  fixed: ['expression'],
  options: ['COUNT'],
  categories: READ,
  flags: ['no_multi', 'denyoom'],
  run({ db, reply, session, engine }, { expression, options }) {
    if (reply.protocol === 2 && !session.transport.deliver) {
      throw new CommandError('ERR SQ.WATCH pushes its changes, which needs RESP3: send HELLO 3 first');
    }
    reply.integer(engine.watches.add(session, db, expression, options.has('COUNT')));
  },
});

export const unwatch = command({
  name: 'SQ.UNWATCH',
  syntax: 'id',
  summary: 'End a watch. Answers 1, or 0 if there was none.',
  arity: 2,
  categories: ['read', 'set', 'fast'],
  run: ({ args, reply, session, engine }) => reply.integer(engine.watches.end(session, args.integer(1)) ? 1 : 0),
});
