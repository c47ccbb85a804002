import { spanOfLatin1, type Span } from '@setwise/protocol';
import type { MemberEvent } from '../../changes/change.js';
import { CommandError, wrongArity } from '../../errors/command-error.js';
import type { KeyId } from '../../keyspace/key-table.js';
import { writeSpan } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import { command } from '../../sessions/command.js';
import { NO_DEADLINE } from '../../storage/index.js';
import { fieldValuesOf } from '../../values/hash/fields.js';
import { hashType } from '../../values/hash/hash-type.js';
import { parseInt64 } from '../../values/string/integers.js';
import { formatLongDouble, isInfinite, readLongDouble, roundLongDouble } from '../../values/string/long-double.js';
import { findMembers } from '../arguments/members.js';
import { fieldValuesAt } from './arguments.js';

/** The value of the field that an argument names, in a row that may be `NO_KEY`. */
function valueAt({ args, db, storage }: Call, row: KeyId, index: number): Span | undefined {
  return db.fields.get(row, storage.members.find(args.at(index)));
}

const hashRow = ({ args, db }: Call): KeyId => db.findRow(args.at(1), hashType);

/** Returns how many of the fields are new. */
function setFields(call: Call): number {
  const { args, db } = call;
  if (args.count % 2 === 1) throw wrongArity(args.word(0).toLowerCase());
  return db.fields.set(args.at(1), fieldValuesAt(call, 2, args.count / 2 - 1), NO_DEADLINE, 'hset');
}

export const hset = command({
  name: 'HSET',
  syntax: 'key field value [field value ...]',
  summary: 'Set fields of a hash, and count those that were new.',
  arity: -4,
  keys: { first: 1 },
  members: { first: 2, step: 2 },
  categories: ['write', 'hash', 'fast'],
  flags: ['denyoom'],
  run: (call) => call.reply.integer(setFields(call)),
});

export const hmset = command({
  ...hset.record,
  name: 'HMSET',
  summary: 'As HSET, but answer OK.',
  run(call) {
    setFields(call);
    call.reply.status('OK');
  },
});

export const hsetnx = command({
  ...hset.record,
  name: 'HSETNX',
  syntax: 'key field value',
  summary: 'Set a field only if the hash lacks it.',
  arity: 4,
  run: (call) => call.reply.integer(valueAt(call, hashRow(call), 2) ? 0 : setFields(call)),
});

export const hdel = command({
  name: 'HDEL',
  syntax: 'key field [field ...]',
  summary: 'Remove fields from a hash, and count those that were there.',
  arity: -3,
  keys: { first: 1 },
  members: { first: 2 },
  categories: ['write', 'hash', 'fast'],
  run(call) {
    const { args, db, reply } = call;
    reply.integer(db.fields.remove(args.at(1), findMembers(call, 2), args.count - 2));
  },
});

export const hget = command({
  name: 'HGET',
  syntax: 'key field',
  summary: "Get a field's value.",
  arity: 3,
  keys: { first: 1 },
  members: { first: 2 },
  categories: ['read', 'hash', 'fast'],
  run: (call) => writeSpan(call.reply, valueAt(call, hashRow(call), 2)),
});

export const hmget = command({
  name: 'HMGET',
  syntax: 'key field [field ...]',
  summary: 'Get the values of several fields.',
  arity: -3,
  keys: { first: 1 },
  members: { first: 2 },
  categories: ['read', 'hash', 'fast'],
  run(call) {
    const { args, reply } = call;
    const row = hashRow(call);
    reply.array(args.count - 2);
    for (let i = 2; i < args.count; i++) writeSpan(reply, valueAt(call, row, i));
  },
});

export const hexists = command({
  name: 'HEXISTS',
  syntax: 'key field',
  summary: 'Tell whether a hash has a field.',
  arity: 3,
  keys: { first: 1, access: 'any' },
  members: { first: 2 },
  categories: ['read', 'hash', 'fast'],
  run: (call) => call.reply.integer(valueAt(call, hashRow(call), 2) ? 1 : 0),
});

export const hstrlen = command({
  ...hexists.record,
  name: 'HSTRLEN',
  summary: "Count the bytes of a field's value.",
  run(call) {
    const value = valueAt(call, hashRow(call), 2);
    call.reply.integer(value ? value.end - value.start : 0);
  },
});

export const hlen = command({
  name: 'HLEN',
  syntax: 'key',
  summary: 'Count the fields of a hash.',
  arity: 2,
  keys: { first: 1, access: 'any' },
  categories: ['read', 'hash', 'fast'],
  run: (call) => call.reply.integer(call.db.collections.size(hashRow(call))),
});

/** Gives the field in the second argument a new value, and leaves it its deadline. */
function storeIncremented({ args, db, storage }: Call, text: string, event: MemberEvent): void {
  const field = { name: storage.members.intern(args.at(2)), value: spanOfLatin1(text) };
  db.fields.set(args.at(1), fieldValuesOf([field]), 'keep', event);
}

export const hincrby = command({
  name: 'HINCRBY',
  syntax: 'key field amount',
  summary: "Raise a field's integer by an amount. A missing field counts as 0.",
  arity: 4,
  keys: { first: 1, access: 'read-write' },
  categories: ['write', 'hash', 'fast'],
  flags: ['denyoom'],
  run(call) {
    const amount = call.args.int64(3);
    const text = valueAt(call, hashRow(call), 2);
    const former = text ? parseInt64(text) : 0n;
    if (former === undefined) throw new CommandError('ERR hash value is not an integer');
    const sum = former + amount;
    if (BigInt.asIntN(64, sum) !== sum) throw new CommandError('ERR increment or decrement would overflow');
    storeIncremented(call, String(sum), 'hincrby');
    call.reply.integer(sum);
  },
});

export const hincrbyfloat = command({
  ...hincrby.record,
  name: 'HINCRBYFLOAT',
  summary: "Raise a field's decimal number by an amount. A missing field counts as 0.",
  run(call) {
    const amount = readLongDouble(call.args.at(3));
    if (amount === undefined) throw new CommandError('ERR value is not a valid float');
    if (isInfinite(amount)) throw new CommandError('ERR value is NaN or Infinity');
    const text = valueAt(call, hashRow(call), 2);
    const former = text ? readLongDouble(text) : 0n;
    if (former === undefined) throw new CommandError('ERR hash value is not a float');
    const sum = roundLongDouble(former + amount);
    if (isInfinite(former) || isInfinite(sum)) throw new CommandError('ERR increment would produce NaN or Infinity');
    storeIncremented(call, formatLongDouble(sum), 'hincrbyfloat');
    call.reply.text(formatLongDouble(sum));
  },
});
