import { compareSpans, latin1Of, spanOfLatin1, type Span } from '@setwise/protocol';
import { CommandError, syntaxError } from '../../errors/command-error.js';
import { NO_KEY } from '../../keyspace/key-table.js';
import { SORT_BYTES_PER_ITEM, sortByKeys, STEPS_PER_SLICE } from '../../query/merge-sort.js';
import { readIds, sortKeyOf, sortMembers } from '../../query/sorted.js';
import { freezeForReply, replyWithIds } from '../../replies/members.js';
import { writeSpan } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import { compareMembers, type SetId, type SortedSetId } from '../../storage/index.js';
import { runAtOnce, type Slices } from '../../tick/slices.js';
import { hashType } from '../../values/hash/hash-type.js';
import { readDoubleInRange } from '../../values/sorted-set/score-text.js';
import { readRanks } from '../../values/sorted-set/scored-members.js';

/** Roughly what a weight takes on the JavaScript heap while it is sorted by its letters. */
const WEIGHT_BYTES = 64;

interface SortOptions {
  by?: string;
  readonly gets: string[];
  offset: number;
  count: number;
  isDescending: boolean;
  isAlphabetic: boolean;
}

function parseOptions({ args, session }: Call, mayStore: boolean): SortOptions {
  const options: SortOptions = { gets: [], offset: 0, count: -1, isDescending: false, isAlphabetic: false };
  const patternAt = (index: number, option: string): string => {
    const pattern = args.latin1(args.required(index));
    if (pattern.includes('*')) session.policy.router?.routePattern(session, args.at(index));
    if (session.user.mayUseEveryKey || (option === 'BY' && !pattern.includes('*'))) return pattern;
    throw new CommandError(`ERR ${option} option of SORT denied due to insufficient ACL permissions.`);
  };
  for (let i = 2; i < args.count; i++) {
    const option = args.word(i);
    if (option === 'ASC' || option === 'DESC') options.isDescending = option === 'DESC';
    else if (option === 'ALPHA') options.isAlphabetic = true;
    else if (option === 'BY') options.by = patternAt(++i, option);
    else if (option === 'GET') options.gets.push(patternAt(++i, option));
    else if (option === 'LIMIT' && i + 2 < args.count)
      [options.offset, options.count] = [args.integer(++i), args.integer(++i)];
    else if (option === 'STORE' && mayStore && i + 1 < args.count) {
      throw new CommandError('ERR SORT with STORE would make a list, and Setwise has no lists');
    } else throw syntaxError();
  }
  return options;
}

/** The string whose key is the pattern with the member for its first star, or after `->` a field of that hash. */
function lookUp({ db, storage }: Call, pattern: string, member: Span): Span | undefined {
  if (pattern === '#') return member;
  const star = pattern.indexOf('*');
  if (star < 0) return undefined;
  const arrow = pattern.slice(0, -1).indexOf('->', star);
  const key = spanOfLatin1(
    pattern.slice(0, star) + latin1Of(member) + pattern.slice(star + 1, arrow < 0 ? undefined : arrow),
  );
  if (arrow < 0) return db.findIfString(key);
  const row = db.find(key);
  if (row === NO_KEY || !db.table.holds(row, hashType)) return undefined;
  return db.fields.get(row, storage.members.find(spanOfLatin1(pattern.slice(arrow + '->'.length))));
}

/** A missing or empty value is 0. */
function scoreOf(value: Span | undefined): number {
  const score = value ? readDoubleInRange(value) : 0;
  if (Number.isNaN(score)) throw new CommandError("ERR One or more scores can't be converted into double");
  return score;
}

/** Orders by the weights, as numbers or by their letters, and members of equal weight by their own bytes. */
function* sortIds(call: Call, ids: Int32Array, { by = '#', isAlphabetic }: SortOptions): Slices<Int32Array> {
  const { members } = call.storage;
  if (isAlphabetic && by === '#') return yield* sortMembers(call.storage, ids);
  const keys = new Float64Array(ids.length);
  const weights: (Span | undefined)[] = [];
  for (let i = 0; i < ids.length; i++) {
    const ownValue = by === '#' ? members.integerOf(ids[i]) : -1;
    const weight = ownValue >= 0 ? undefined : lookUp(call, by, members.span(ids[i]));
    if (isAlphabetic) weights.push(weight);
    // By letters, a missing weight comes before every other.
    if (isAlphabetic) keys[i] = weight ? sortKeyOf(weight) : -1;
    else keys[i] = ownValue >= 0 ? ownValue : scoreOf(weight);
    if ((i + 1) % STEPS_PER_SLICE === 0) yield;
  }
  if (!isAlphabetic) return yield* sortByKeys(ids, keys, (a, b) => compareMembers(members, a, b));
  const compareTied = (i: number, j: number): number =>
    (weights[i] && weights[j] && compareSpans(weights[i], weights[j])) || compareMembers(members, ids[i], ids[j]);
  const places = yield* sortByKeys(
    ids.map((_, place) => place),
    keys,
    compareTied,
  );
  return places.map((place) => ids[place]);
}

/** Returns the members that the reply is to have, in their order. */
function* sortedPage(call: Call, set: SetId, zset: SortedSetId | undefined, options: SortOptions): Slices<Int32Array> {
  const weightBytes = options.isAlphabetic && options.by !== undefined ? WEIGHT_BYTES : 0;
  const release = call.hold((SORT_BYTES_PER_ITEM + weightBytes) * call.storage.sets.size(set));
  try {
    const isUnsorted = options.by?.includes('*') === false;
    const ranks = { start: 0, count: call.storage.sets.size(set), isReversed: options.isDescending };
    // A sorted set that is left unsorted keeps its own order.
    let ids = isUnsorted && zset ? readRanks(call.storage, zset, ranks).ids : yield* readIds(call.storage, set);
    if (!isUnsorted) {
      ids = yield* sortIds(call, ids, options);
      if (options.isDescending) ids.reverse();
    }
    const start = Math.max(0, options.offset);
    return ids.subarray(start, options.count < 0 ? undefined : start + options.count);
  } finally {
    release();
  }
}

function* answerSorted(call: Call, key: Span, options: SortOptions): Slices {
  const { db, reply, storage } = call;
  const { members, zset } = db.findScoredMembers(key);
  const frozen = freezeForReply(call, members);
  try {
    const page = yield* sortedPage(call, frozen.set, zset, options);
    if (options.gets.length === 0) return replyWithIds(call, page, 'array', frozen.set);
    reply.array(page.length * options.gets.length);
    for (const id of page) {
      for (const pattern of options.gets) writeSpan(reply, lookUp(call, pattern, storage.members.span(id)));
    }
  } finally {
    frozen.close();
  }
}

function sort(call: Call, mayStore: boolean): void | Promise<void> {
  const options = parseOptions(call, mayStore);
  const slices = answerSorted(call, call.args.at(1), options);
  // Only the set is frozen, so a sort that reads other keys has to read them all at one instant.
  const readsOtherKeys = options.gets.length > 0 || options.by?.includes('*');
  return readsOtherKeys ? runAtOnce(slices) : call.session.runLong(slices);
}

const sorting = (name: string, access: 'write' | 'read'): Command =>
  command({
    name,
    syntax: 'key [BY pattern] [LIMIT offset count] [GET pattern [GET pattern ...]] [ASC | DESC] [ALPHA]',
    summary: 'Sort the members of a set or sorted set, as numbers or by bytes.',
    arity: -2,
    keys: { first: 1, access: 'read' },
    categories: [access, 'set', 'sortedset', 'list', 'slow', 'dangerous'],
    flags: ['waits'],
    run: (call) => sort(call, access === 'write'),
  });

export const SORT_COMMANDS = [sorting('SORT', 'write'), sorting('SORT_RO', 'read')];
