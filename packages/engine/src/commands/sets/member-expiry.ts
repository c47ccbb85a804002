import type { Span } from '@setwise/protocol';
import { CommandError, invalidExpireTime, syntaxError } from '../../errors/command-error.js';
import type { Call } from '../../sessions/call.js';
import { command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { MAX_MEMBER_DEADLINE_MS } from '../../storage/index.js';
import { setType } from '../../values/set/set-type.js';
import { findMembers, internMembers } from '../arguments/members.js';
import { CONDITIONS, deadlineAt, TIME_OPTIONS, type TimeForm } from '../arguments/time.js';
import { deadlineCommands, persistMembers, presenceOf, type DeadlineFamily } from '../deadlines/member-deadlines.js';

const MEMBERS_SYNTAX = 'MEMBERS nummembers member [member ...]';

const missingMembers = (): CommandError =>
  new CommandError('ERR Mandatory argument MEMBERS is missing or not at the right position');

/** Checks `MEMBERS n` at `index`, and returns the members after it. */
function membersClause(args: Args, index: number): Span[] {
  if (index >= args.count || args.word(index) !== 'MEMBERS') throw missingMembers();
  return args.from(firstMemberAfter(args, index));
}

/** Checks the count that follows the word MEMBERS at `index`, and returns the index of the first member. */
function firstMemberAfter(args: Args, index: number): number {
  if (index + 1 >= args.count) throw missingMembers();
  if (args.integerFrom(index + 1, 1, 'ERR Number of members must be a positive integer') !== args.count - index - 2) {
    throw new CommandError('ERR The `nummembers` parameter must match the number of arguments');
  }
  return index + 2;
}

function memberDeadlineAt(call: Call, index: number, form: TimeForm, commandId: string): number {
  const deadlineMs = deadlineAt(call, index, form, commandId, 0);
  if (deadlineMs > MAX_MEMBER_DEADLINE_MS) throw invalidExpireTime(commandId);
  return deadlineMs;
}

const SET_MEMBERS: DeadlineFamily = {
  prefix: 'S',
  type: setType,
  category: 'set',
  noun: 'members',
  listSyntax: MEMBERS_SYNTAX,
  flags: ['denyoom'],
  parseList: ({ args }) => membersClause(args, 2),
  parseExpire(call, form, commandId) {
    const deadlineMs = memberDeadlineAt(call, 2, form, commandId);
    const condition = CONDITIONS.get(call.args.word(3));
    return { deadlineMs, condition, names: membersClause(call.args, condition ? 4 : 3) };
  },
};

function parseSaddex(call: Call): { condition?: string; deadline?: number | 'KEEPTTL'; first: number } {
  const { args } = call;
  let condition: string | undefined;
  let deadline: number | 'KEEPTTL' | undefined;
  let i = 2;
  for (; i < args.count; i++) {
    const option = args.word(i);
    if (option === 'MEMBERS') break;
    const form = TIME_OPTIONS.get(option);
    if ((option === 'MNX' || option === 'MXX') && !condition) condition = option;
    else if (option === 'KEEPTTL' && !deadline) deadline = option;
    else if (form && !deadline) deadline = memberDeadlineAt(call, args.required(++i), form, 'saddex');
    else throw syntaxError();
  }
  return { condition, deadline, first: firstMemberAfter(args, i) };
}

const saddex = command({
  name: 'SADDEX',
  syntax: `key [MNX | MXX] [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | KEEPTTL] ${MEMBERS_SYNTAX}`,
  summary:
    'Add members with a deadline. With MNX none of them may exist, and with MXX all must. Answers 1, or 0 if that condition failed.',
  arity: -5,
  keys: { first: 1 },
  categories: ['write', 'set', 'fast'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    const { condition, deadline, first } = parseSaddex(call);
    const [key, count] = [args.at(1), args.count - first];
    const mustBeAbsent = condition === 'MNX';
    if (condition && presenceOf(call, setType, args.from(first)).includes(mustBeAbsent)) {
      return reply.integer(0);
    }
    if (typeof deadline !== 'number') {
      db.members.add(key, internMembers(call, first), count);
      if (deadline === undefined) persistMembers(call, setType, args.from(first));
    } else if (db.isPast(deadline)) db.members.remove(key, findMembers(call, first), count, 'srem');
    else db.members.addUntil(key, internMembers(call, first).subarray(0, count), deadline);
    reply.integer(1);
  },
});

export const MEMBER_EXPIRY_COMMANDS = [saddex, ...deadlineCommands(SET_MEMBERS)];
