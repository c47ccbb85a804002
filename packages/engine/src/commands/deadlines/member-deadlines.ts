import type { Span } from '@setwise/protocol';
import type { KeyId } from '../../keyspace/key-table.js';
import { writeTree } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { Category, Flag } from '../../specs/command-spec.js';
import { NO_DEADLINE, type MemberId } from '../../storage/index.js';
import type { CollectionType } from '../../values/record/value-type.js';
import { describeForm, EXPIRE_FORMS, timeIn, TTL_FORMS, type TimeForm } from '../arguments/time.js';

/** The answers for one member. */
const ABSENT = -2;
const HAS_NO_DEADLINE = -1;
const UNCHANGED = 0;
const CHANGED = 1;
const DELETED = 2;

/** What a command asks to do to the deadlines of some members. */
export interface DeadlineRequest {
  readonly names: readonly Span[];
  readonly deadlineMs: number;
  readonly condition?: ((currentMs: number, nextMs: number) => boolean) | undefined;
}

/** The commands on the deadlines of a set's members and of a hash's fields differ only in this. */
export interface DeadlineFamily {
  /** The first letter of the commands' names. */
  readonly prefix: string;
  readonly type: CollectionType;
  readonly category: Category;
  readonly noun: string;
  readonly listSyntax: string;
  readonly flags: readonly Flag[];
  /** Reads the members of a command that has no other arguments. */
  parseList(call: Call, commandId: string): Span[];
  parseExpire(call: Call, form: TimeForm, commandId: string): DeadlineRequest;
}

/** Asks `answer` about each of the members that the key in the first argument has. The others are `ABSENT`. */
function answerEach(
  { args, db, storage }: Call,
  type: CollectionType,
  names: readonly Span[],
  answer: (deadlineMs: number, member: MemberId) => number,
): { row: KeyId; answers: number[] } {
  const row = db.findRow(args.at(1), type);
  const answers = names.map((name) => {
    const member = storage.members.find(name);
    return db.collections.has(row, member) ? answer(db.collections.deadlineOf(row, member), member) : ABSENT;
  });
  return { row, answers };
}

/** Whether the key in the first argument has each of the members. */
export const presenceOf = (call: Call, type: CollectionType, names: readonly Span[]): boolean[] =>
  answerEach(call, type, names, () => UNCHANGED).answers.map((answer) => answer !== ABSENT);

/** Gives members of the key in the first argument a deadline. One in the past deletes them. */
export function expireMembers(
  call: Call,
  type: CollectionType,
  { names, deadlineMs, condition }: DeadlineRequest,
): number[] {
  const { args, db } = call;
  const isPast = db.isPast(deadlineMs);
  const chosen = new Set<MemberId>();
  const { row, answers } = answerEach(call, type, names, (currentMs, member) => {
    if (isPast && chosen.has(member)) return ABSENT;
    if (condition?.(chosen.has(member) ? deadlineMs : currentMs, deadlineMs) === false) return UNCHANGED;
    chosen.add(member);
    return isPast ? DELETED : CHANGED;
  });
  const members = Int32Array.from(chosen);
  if (isPast)
    db.collections.removeFrom(args.at(1), type, members, members.length, type.collection.expiring!.deletedEvent);
  else db.collections.changeDeadline(row, args.at(1), members, deadlineMs);
  return answers;
}

/** Takes the deadlines off members of the key in the first argument. */
export function persistMembers(call: Call, type: CollectionType, names: readonly Span[]): number[] {
  const cleared = new Set<MemberId>();
  const { row, answers } = answerEach(call, type, names, (deadlineMs, member) => {
    if (deadlineMs === NO_DEADLINE || cleared.has(member)) return HAS_NO_DEADLINE;
    cleared.add(member);
    return CHANGED;
  });
  call.db.collections.changeDeadline(row, call.args.at(1), Int32Array.from(cleared), NO_DEADLINE);
  return answers;
}

/** The four commands that set deadlines, the four that read them, and the one that takes them off. */
export function deadlineCommands(family: DeadlineFamily): Command[] {
  const { prefix, type, category, noun, listSyntax, flags } = family;
  const idOf = (suffix: string): string => (prefix + suffix).toLowerCase();

  const expiring = ([suffix, form]: [string, TimeForm]): Command =>
    command({
      name: prefix + suffix,
      syntax: `key ${describeForm(form)} [NX | XX | GT | LT] ${listSyntax}`,
      summary: `Give ${noun} a deadline. Each answers 1, or 2 if it was deleted at once, 0 if the condition failed, and -2 if it is missing.`,
      arity: -6,
      keys: { first: 1 },
      categories: ['write', category, 'fast'],
      flags,
      run: (call) => writeTree(call.reply, expireMembers(call, type, family.parseExpire(call, form, idOf(suffix)))),
    });

  const reading = ([suffix, form]: [string, TimeForm]): Command =>
    command({
      name: prefix + suffix,
      syntax: `key ${listSyntax}`,
      summary: `Get ${noun}' deadlines, in ${describeForm(form)}. One that has none answers -1, and one that is missing -2.`,
      arity: -5,
      keys: { first: 1 },
      categories: ['read', category, 'fast'],
      run(call) {
        const answer = (deadlineMs: number): number =>
          deadlineMs === NO_DEADLINE ? HAS_NO_DEADLINE : Math.ceil(timeIn(call, deadlineMs, form));
        writeTree(call.reply, answerEach(call, type, family.parseList(call, idOf(suffix)), answer).answers);
      },
    });

  const persisting = command({
    name: `${prefix}PERSIST`,
    syntax: `key ${listSyntax}`,
    summary: `Remove ${noun}' deadlines. Each answers 1, or -1 if it had none, and -2 if it is missing.`,
    arity: -5,
    keys: { first: 1 },
    categories: ['write', category, 'fast'],
    run: (call) => writeTree(call.reply, persistMembers(call, type, family.parseList(call, idOf('PERSIST')))),
  });

  return [...Object.entries(EXPIRE_FORMS).map(expiring), ...Object.entries(TTL_FORMS).map(reading), persisting];
}
