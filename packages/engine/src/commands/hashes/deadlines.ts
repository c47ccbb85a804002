import { copyOf, spanOf, type ReplySink, type Span } from '@setwise/protocol';
import { CommandError } from '../../errors/command-error.js';
import type { FieldDeadline } from '../../keyspace/field-writes.js';
import { checkRoom } from '../../replies/replier.js';
import { writeSpan } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import { command } from '../../sessions/command.js';
import { NO_DEADLINE, type MemberId } from '../../storage/index.js';
import { hashType } from '../../values/hash/hash-type.js';
import { findMembers } from '../arguments/members.js';
import { CONDITIONS, TIME_OPTIONS } from '../arguments/time.js';
import {
  deadlineCommands,
  expireMembers,
  persistMembers,
  presenceOf,
  type DeadlineFamily,
} from '../deadlines/member-deadlines.js';
import { TIME_SYNTAX } from '../strings/options.js';
import { fieldDeadlineAt, FIELDS_SYNTAX, fieldValuesAt, findFields, onlyFields } from './arguments.js';

/** Redis words these errors in one way for HGETEX and HSETEX, and in another for HEXPIRE and its kin. */
const ACCESS_ERRORS = {
  badCountError: 'ERR invalid number of fields',
  leastAfterKeyword: 1,
  cutShortError: 'ERR wrong number of arguments',
};
const EXPIRE_ERRORS = {
  badCountError: 'ERR Parameter `numFields` should be greater than 0',
  leastAfterKeyword: 2,
  cutShortError: 'ERR FIELDS requires at least numfields and one field argument',
};

const HASH_FIELDS: DeadlineFamily = {
  prefix: 'H',
  type: hashType,
  category: 'hash',
  noun: 'fields',
  listSyntax: FIELDS_SYNTAX,
  flags: [],
  parseList: onlyFields,
  parseExpire(call, form, commandId) {
    const { args, db } = call;
    db.findRow(args.at(1), hashType);
    const deadlineMs = fieldDeadlineAt(call, 2, form, commandId);
    const conditions = new Set<string>();
    const { first, count } = findFields(args, {
      firstOption: 3,
      argumentsPerField: 1,
      ...EXPIRE_ERRORS,
      takeOption: (word) => (CONDITIONS.has(word) && conditions.add(word) ? 1 : 0),
    });
    if (conditions.size > 1) throw new CommandError('ERR Multiple condition flags specified');
    return { deadlineMs, condition: CONDITIONS.get([...conditions][0]), names: args.from(first).slice(0, count) };
  },
};

/** Takes the one option about deadlines that HGETEX and HSETEX allow. */
class DeadlineOption {
  /** Undefined until an option has come. */
  deadline: FieldDeadline | undefined;

  /** @param bareWord The option that has no time: PERSIST, or KEEPTTL. */
  constructor(
    readonly call: Call,
    readonly bareWord: 'PERSIST' | 'KEEPTTL',
  ) {}

  take(word: string, index: number): number {
    const { call, bareWord } = this;
    const form = TIME_OPTIONS.get(word);
    if (!form && word !== bareWord) return 0;
    if (this.deadline !== undefined)
      throw new CommandError(`ERR Only one of EX, PX, EXAT, PXAT or ${bareWord} arguments can be specified`);
    if (!form) {
      this.deadline = bareWord === 'PERSIST' ? NO_DEADLINE : 'keep';
      return 1;
    }
    if (index + 1 === call.args.count) throw new CommandError('ERR missing expire time');
    this.deadline = fieldDeadlineAt(call, index + 1, form, call.args.word(0).toLowerCase());
    return 2;
  }
}

/** Copies of these fields' values. With `deletes`, a field that is named again has gone by then. */
function copyValues(call: Call, names: readonly Span[], deletes: boolean): (Span | undefined)[] {
  const { args, db, storage } = call;
  const row = db.findRow(args.at(1), hashType);
  const seen = new Set<MemberId>();
  const values = names.map((name) => {
    const field = storage.members.find(name);
    if (deletes && seen.has(field)) return undefined;
    seen.add(field);
    return db.fields.get(row, field);
  });
  checkRoom(
    call,
    values.reduce((sum, value) => sum + (value ? value.end - value.start : 0), 0),
  );
  return values.map((value) => value && spanOf(copyOf(value)));
}

function writeValues(reply: ReplySink, values: readonly (Span | undefined)[]): void {
  reply.array(values.length);
  for (const value of values) writeSpan(reply, value);
}

const hgetdel = command({
  name: 'HGETDEL',
  syntax: `key ${FIELDS_SYNTAX}`,
  summary: 'Get the values of fields, and remove the fields.',
  arity: -5,
  keys: { first: 1, access: 'read-write' },
  categories: ['write', 'hash', 'fast'],
  run(call) {
    const { args, db, reply } = call;
    const values = copyValues(call, onlyFields(call), true);
    db.fields.remove(args.at(1), findMembers(call, 4), values.length);
    writeValues(reply, values);
  },
});

const hgetex = command({
  name: 'HGETEX',
  syntax: `key [${TIME_SYNTAX} | PERSIST] ${FIELDS_SYNTAX}`,
  summary: 'Get the values of fields, and set or clear their deadlines.',
  arity: -5,
  keys: { first: 1, access: 'read-write' },
  categories: ['write', 'hash', 'fast'],
  run(call) {
    const { args, db, reply } = call;
    db.findRow(args.at(1), hashType);
    const option = new DeadlineOption(call, 'PERSIST');
    const { first, count } = findFields(args, {
      firstOption: 2,
      argumentsPerField: 1,
      ...ACCESS_ERRORS,
      takeOption: (word, index) => option.take(word, index),
    });
    const names = args.from(first).slice(0, count);
    const deadlineMs = option.deadline as number | undefined;
    const values = copyValues(call, names, Boolean(deadlineMs && db.isPast(deadlineMs)));
    if (deadlineMs === NO_DEADLINE) persistMembers(call, hashType, names);
    else if (deadlineMs) expireMembers(call, hashType, { names, deadlineMs });
    writeValues(reply, values);
  },
});

const hsetex = command({
  name: 'HSETEX',
  syntax: `key [FNX | FXX] [${TIME_SYNTAX} | KEEPTTL] FIELDS numfields field value [field value ...]`,
  summary:
    'Set fields with a deadline. With FNX none of them may exist, and with FXX all must. Answers 1, or 0 if that condition failed.',
  arity: -6,
  keys: { first: 1 },
  categories: ['write', 'hash', 'fast'],
  flags: ['denyoom'],
  run(call) {
    const { args, db, reply } = call;
    const option = new DeadlineOption(call, 'KEEPTTL');
    let condition: string | undefined;
    const { first, count } = findFields(args, {
      firstOption: 2,
      argumentsPerField: 2,
      ...ACCESS_ERRORS,
      takeOption(word, index) {
        if (word !== 'FNX' && word !== 'FXX') return option.take(word, index);
        if (condition) throw new CommandError('ERR Only one of FXX or FNX arguments can be specified');
        condition = word;
        return 1;
      },
    });
    const names = Array.from({ length: count }, (_, i) => args.at(first + 2 * i));
    if (condition && presenceOf(call, hashType, names).includes(condition === 'FNX')) return reply.integer(0);
    const { deadline = NO_DEADLINE } = option;
    const entries = fieldValuesAt(call, first, count);
    if (deadline === 'keep' || deadline === NO_DEADLINE) db.fields.set(args.at(1), entries, deadline, 'hset');
    else if (!db.isPast(deadline)) db.fields.set(args.at(1), entries, deadline, 'hset', 'hexpire');
    else {
      // Redis announces both the write and the removal.
      db.fields.set(args.at(1), entries, NO_DEADLINE, 'hset');
      db.fields.remove(args.at(1), entries.fields, count);
    }
    reply.integer(1);
  },
});

export const FIELD_DEADLINE_COMMANDS = [hgetdel, hgetex, hsetex, ...deadlineCommands(HASH_FIELDS)];
