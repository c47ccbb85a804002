import { compareSpans, latin1Of, spanOfLatin1, type Span } from '@setwise/protocol';
import { CommandError, syntaxError } from '../../errors/command-error.js';
import { PackedSpans } from '../../query/packed-spans.js';
import { MAX_SORTED_MEMBERS, packMembers, reorder, tooManyToSort } from '../../query/sorted.js';
import { replyWithIds } from '../../replies/members.js';
import { writeSpan } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';

const DECIMAL = /^\s*[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|0x[\da-f]+|inf(inity)?)$/i;
const MAX_NUMBER_BYTES = 512;
const NO_WEIGHT = spanOfLatin1('');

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
      throw new CommandError('ERR SORT with STORE would make a list, and Setwise holds only sets and strings');
    } else throw syntaxError();
  }
  return options;
}

/** The string whose key is the pattern with the member for its first star. A hash's field (`->`) is never there. */
function lookUp({ db }: Call, pattern: string, member: Span): Span | undefined {
  if (pattern === '#') return member;
  const star = pattern.indexOf('*');
  if (star < 0 || pattern.slice(star, -1).includes('->')) return undefined;
  return db.findIfString(spanOfLatin1(pattern.slice(0, star) + latin1Of(member) + pattern.slice(star + 1)));
}

/** As C's strtod reads it. A missing or empty value is 0. */
function scoreOf(value: Span | undefined): number {
  if (!value || value.start === value.end) return 0;
  const text = value.end - value.start <= MAX_NUMBER_BYTES ? latin1Of(value) : '';
  const magnitude = /inf/i.test(text) ? Infinity : Number(text.replace(/^\s*[+-]/, ''));
  if (!DECIMAL.test(text) || (magnitude === Infinity && !/inf/i.test(text))) {
    throw new CommandError("ERR One or more scores can't be converted into double");
  }
  return /^\s*-/.test(text) ? -magnitude : magnitude;
}

/** By score, then by the weight's bytes if ALPHA was given, then by the member's. */
function sortIds(call: Call, ids: Int32Array, { by = '#', isAlphabetic, isDescending }: SortOptions): Int32Array {
  if (ids.length > MAX_SORTED_MEMBERS) throw tooManyToSort();
  const members = packMembers(call.storage, ids);
  const weights = new PackedSpans(ids.length);
  const scores = new Float64Array(ids.length).map((_, i) => {
    const weight = lookUp(call, by, members.at(i));
    weights.push((isAlphabetic && weight) || NO_WEIGHT);
    // By letters, a missing weight comes before every other.
    return isAlphabetic ? Number(weight !== undefined) : scoreOf(weight);
  });
  const sorted = reorder(
    ids,
    (i, j) =>
      scores[i] - scores[j] || compareSpans(weights.at(i), weights.at(j)) || compareSpans(members.at(i), members.at(j)),
  );
  return isDescending ? sorted.reverse() : sorted;
}

function sort(call: Call, mayStore: boolean): void {
  const { db, args, reply, storage } = call;
  const { algebra, members, sets } = storage;
  const options = parseOptions(call, mayStore);
  const set = db.findSet(args.at(1));
  const ids = new Int32Array(sets.size(set));
  algebra.read(set, 0, ids, ids.length);

  const ordered = options.by?.includes('*') === false ? ids : sortIds(call, ids, options);
  const start = Math.max(0, options.offset);
  const page = ordered.subarray(start, options.count < 0 ? undefined : start + options.count);
  if (options.gets.length === 0) return replyWithIds(storage, reply, page, 'array');
  reply.array(page.length * options.gets.length);
  for (const id of page) for (const pattern of options.gets) writeSpan(reply, lookUp(call, pattern, members.span(id)));
}

const sorting = (name: string, access: 'write' | 'read'): Command =>
  command({
    name,
    syntax: 'key [BY pattern] [LIMIT offset count] [GET pattern [GET pattern ...]] [ASC | DESC] [ALPHA]',
    summary: "Sort a set's members, as numbers or by bytes.",
    arity: -2,
    keys: { first: 1, access: 'read' },
    categories: [access, 'set', 'sortedset', 'list', 'slow', 'dangerous'],
    run: (call) => sort(call, access === 'write'),
  });

export const SORT_COMMANDS = [sorting('SORT', 'write'), sorting('SORT_RO', 'read')];
