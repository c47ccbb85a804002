import type { Span } from '@setwise/protocol';
import { CommandError, excerpt, invalidExpireTime } from '../../errors/command-error.js';
import type { Call } from '../../sessions/call.js';
import type { Args } from '../../specs/args.js';
import type { FieldValues } from '../../storage/index.js';
import { MAX_FIELD_DEADLINE_MS } from '../../values/hash/fields.js';
import { hashType } from '../../values/hash/hash-type.js';
import { internEverySecond } from '../arguments/members.js';
import { deadlineAt, type TimeForm } from '../arguments/time.js';

export const FIELDS_SYNTAX = 'FIELDS numfields field [field ...]';

/** Fields and their values, which stand in turn among the arguments from `first` on. */
export function fieldValuesAt(call: Call, first: number, count: number): FieldValues {
  return { fields: internEverySecond(call, first, count), valueAt: (index) => call.args.at(first + 2 * index + 1) };
}

/** Reads `FIELDS numfields field...` where it is all that follows the key. The key's type is checked first, as in Redis. */
export function onlyFields({ args, db }: Call): Span[] {
  db.findRow(args.at(1), hashType);
  if (args.word(2) !== 'FIELDS')
    throw new CommandError('ERR Mandatory argument FIELDS is missing or not at the right position');
  if (args.integerFrom(3, 1, 'ERR Number of fields must be a positive integer') !== args.count - 4) {
    throw new CommandError('ERR The `numfields` parameter must match the number of arguments');
  }
  return args.from(4);
}

/** How a command takes its fields and its options, which may come in any order. */
interface FieldsSyntax {
  readonly firstOption: number;
  /** 2 if each field comes with a value. */
  readonly argumentsPerField: 1 | 2;
  readonly badCountError: string;
  /** With fewer arguments than this after FIELDS, the command answers `cutShortError`. */
  readonly leastAfterKeyword: number;
  readonly cutShortError: string;
  /** Takes the option at this index. It returns how many arguments that was, which is 0 if there is no such option. */
  takeOption(word: string, index: number): number;
}

/** Returns the index of the first field, and the number of fields. */
export function findFields(args: Args, syntax: FieldsSyntax): { first: number; count: number } {
  let found: { first: number; count: number } | undefined;
  for (let i = syntax.firstOption; i < args.count;) {
    if (args.word(i) !== 'FIELDS') {
      const taken = syntax.takeOption(args.word(i), i);
      if (taken === 0) throw new CommandError(`ERR unknown argument: ${excerpt(args.at(i))}`);
      i += taken;
      continue;
    }
    if (found) throw new CommandError('ERR FIELDS keyword specified multiple times');
    if (i + syntax.leastAfterKeyword >= args.count) throw new CommandError(syntax.cutShortError);
    found = { first: i + 2, count: args.integerFrom(i + 1, 1, syntax.badCountError) };
    i = found.first + syntax.argumentsPerField * found.count;
    if (i > args.count) throw new CommandError('ERR wrong number of arguments');
  }
  if (!found) throw new CommandError('ERR missing FIELDS argument');
  return found;
}

export function fieldDeadlineAt(call: Call, index: number, form: TimeForm, commandId: string): number {
  if (call.args.integer(index) < 0) throw new CommandError('ERR invalid expire time, must be >= 0');
  const deadlineMs = deadlineAt(call, index, form, commandId);
  if (deadlineMs > MAX_FIELD_DEADLINE_MS) throw invalidExpireTime(commandId);
  return deadlineMs;
}
