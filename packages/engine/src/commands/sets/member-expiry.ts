import { CommandError, invalidExpireTime, syntaxError } from '../../errors/command-error.js';
import { writeTree } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { MAX_MEMBER_DEADLINE_MS, NO_DEADLINE, type MemberId } from '../../storage/index.js';
import { setType } from '../../values/set/set-type.js';
import { findMembers, internMembers } from '../arguments/members.js';
import {
  CONDITIONS,
  deadlineAt,
  describeForm,
  EXPIRE_FORMS,
  TIME_OPTIONS,
  timeIn,
  TTL_FORMS,
  type TimeForm,
} from '../arguments/time.js';

const MEMBERS_SYNTAX = 'MEMBERS nummembers member [member ...]';

/** The answers for one member. */
const ABSENT = -2;
const HAS_NO_DEADLINE = -1;
const UNCHANGED = 0;
const CHANGED = 1;
const DELETED = 2;

/** Checks `MEMBERS n` at `index`, and returns the index of the first member. */
function membersClause(args: Args, index: number): number {
  if (index + 1 >= args.count || args.word(index) !== 'MEMBERS') {
    throw new CommandError('ERR Mandatory argument MEMBERS is missing or not at the right position');
  }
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

/** Asks `answer` about each of the arguments from `first` on that the set has. The others are `ABSENT`. */
function answerEach(call: Call, first: number, answer: (deadlineMs: number, member: MemberId) => number): number[] {
  const { db, args } = call;
  const row = db.findRow(args.at(1), setType);
  return Array.from(findMembers(call, first).subarray(0, args.count - first), (member) =>
    db.collections.has(row, member) ? answer(db.collections.deadlineOf(row, member), member) : ABSENT,
  );
}

function expiring(suffix: string, form: TimeForm): Command {
  const name = `S${suffix}`;
  return command({
    name,
    syntax: `key ${describeForm(form)} [NX | XX | GT | LT] ${MEMBERS_SYNTAX}`,
    summary: 'Give members a deadline. For each: -2 absent, 0 condition failed, 1 set, 2 deleted at once.',
    arity: -6,
    keys: { first: 1 },
    categories: ['write', 'set', 'fast'],
    flags: ['denyoom'],
    run(call) {
      const { db, args, reply } = call;
      const nextMs = memberDeadlineAt(call, 2, form, name.toLowerCase());
      const condition = CONDITIONS.get(args.word(3));
      const isPast = db.isPast(nextMs);
      const chosen = new Set<MemberId>();
      const answers = answerEach(call, membersClause(args, condition ? 4 : 3), (currentMs, member) => {
        if (isPast && chosen.has(member)) return ABSENT;
        if (condition?.(chosen.has(member) ? nextMs : currentMs, nextMs) === false) return UNCHANGED;
        chosen.add(member);
        return isPast ? DELETED : CHANGED;
      });
      if (isPast) db.members.remove(args.at(1), Int32Array.from(chosen), chosen.size, 'srem');
      else db.members.setDeadline(args.at(1), Int32Array.from(chosen), nextMs);
      writeTree(reply, answers);
    },
  });
}

const reading = (suffix: string, form: TimeForm): Command =>
  command({
    name: `S${suffix}`,
    syntax: `key ${MEMBERS_SYNTAX}`,
    summary: `Get members' deadlines, in ${describeForm(form)}. For each: -2 absent, -1 no deadline.`,
    arity: -5,
    keys: { first: 1 },
    categories: ['read', 'set', 'fast'],
    run(call) {
      const answer = (deadlineMs: number): number =>
        deadlineMs === NO_DEADLINE ? HAS_NO_DEADLINE : Math.ceil(timeIn(call, deadlineMs, form));
      writeTree(call.reply, answerEach(call, membersClause(call.args, 2), answer));
    },
  });

/** Takes the deadlines off the arguments from `first` on. */
function persist(call: Call, first: number): number[] {
  const cleared = new Set<MemberId>();
  const answers = answerEach(call, first, (deadlineMs, member) => {
    if (deadlineMs === NO_DEADLINE || cleared.has(member)) return HAS_NO_DEADLINE;
    cleared.add(member);
    return CHANGED;
  });
  call.db.members.setDeadline(call.args.at(1), Int32Array.from(cleared), NO_DEADLINE);
  return answers;
}

const spersist = command({
  name: 'SPERSIST',
  syntax: `key ${MEMBERS_SYNTAX}`,
  summary: "Take members' deadlines off. For each: -2 absent, -1 no deadline, 1 cleared.",
  arity: -5,
  keys: { first: 1 },
  categories: ['write', 'set', 'fast'],
  run: (call) => writeTree(call.reply, persist(call, membersClause(call.args, 2))),
});

function parseSaddex(call: Call): { condition?: string; deadline?: number | 'KEEPTTL'; first: number } {
  const { args } = call;
  let condition: string | undefined;
  let deadline: number | 'KEEPTTL' | undefined;
  let i = 2;
  for (; i < args.count && args.word(i) !== 'MEMBERS'; i++) {
    const option = args.word(i);
    const form = TIME_OPTIONS.get(option);
    if ((option === 'MNX' || option === 'MXX') && !condition) condition = option;
    else if (option === 'KEEPTTL' && !deadline) deadline = option;
    else if (form && !deadline) deadline = memberDeadlineAt(call, args.required(++i), form, 'saddex');
    else throw syntaxError();
  }
  return { condition, deadline, first: membersClause(args, i) };
}

const saddex = command({
  name: 'SADDEX',
  syntax: `key [MNX | MXX] [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | KEEPTTL] ${MEMBERS_SYNTAX}`,
  summary:
    'Add members with a deadline. MNX: only if none is there; MXX: only if all are. Answers 1, or 0 if that failed.',
  arity: -5,
  keys: { first: 1 },
  categories: ['write', 'set', 'fast'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    const { condition, deadline, first } = parseSaddex(call);
    const [key, count] = [args.at(1), args.count - first];
    const mustBeAbsent = condition === 'MNX';
    if (condition && answerEach(call, first, () => UNCHANGED).some((answer) => (answer === ABSENT) !== mustBeAbsent)) {
      return reply.integer(0);
    }
    if (typeof deadline !== 'number') {
      db.members.add(key, internMembers(call, first), count);
      if (deadline === undefined) persist(call, first);
    } else if (db.isPast(deadline)) db.members.remove(key, findMembers(call, first), count, 'srem');
    else db.members.addUntil(key, internMembers(call, first).subarray(0, count), deadline);
    reply.integer(1);
  },
});

export const MEMBER_EXPIRY_COMMANDS = [
  saddex,
  ...Object.entries(EXPIRE_FORMS).map((entry) => expiring(...entry)),
  ...Object.entries(TTL_FORMS).map((entry) => reading(...entry)),
  spersist,
];
