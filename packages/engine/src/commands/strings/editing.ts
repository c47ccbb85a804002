import { spanOfLatin1 } from '@setwise/protocol';
import { CommandError, notAnInteger } from '../../errors/command-error.js';
import { command, type Command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { NO_DEADLINE } from '../../storage/index.js';
import { parseInt64 } from '../../values/string/integers.js';
import { checkGrowth, storeString } from './store-string.js';

export const append = command({
  name: 'APPEND',
  syntax: 'key value',
  summary: 'Add to the end of a string, and return its length.',
  arity: 3,
  keys: { first: 1 },
  categories: ['write', 'string', 'fast'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    const [key, suffix] = args.from(1);
    const value = db.findString(key);
    const length = (value ? value.end - value.start : 0) + suffix.end - suffix.start;
    checkGrowth(call, length);
    if (value) db.strings.append(key, suffix);
    else storeString(call, key, suffix, NO_DEADLINE, 'append');
    reply.integer(length);
  },
});

const counter = (name: string, amount: string, stepOf: (args: Args) => bigint): Command =>
  command({
    name,
    syntax: amount === 'one' ? 'key' : 'key amount',
    summary: `${name.startsWith('INCR') ? 'Raise' : 'Lower'} a 64-bit integer by ${amount}. A missing key counts as 0.`,
    arity: amount === 'one' ? 2 : 3,
    keys: { first: 1, access: 'read-write' },
    categories: ['write', 'string', 'fast'],
    flags: ['denyoom'],
    run(call) {
      const { db, args, reply } = call;
      const [key, step] = [args.at(1), stepOf(args)];
      const text = db.findString(key);
      const value = text ? parseInt64(text) : 0n;
      if (value === undefined) throw notAnInteger();
      const sum = value + step;
      if (BigInt.asIntN(64, sum) !== sum) throw new CommandError('ERR increment or decrement would overflow');
      storeString(call, key, spanOfLatin1(String(sum)), db.findDeadline(key) ?? NO_DEADLINE, 'incrby');
      reply.integer(sum);
    },
  });

export const incr = counter('INCR', 'one', () => 1n);
export const decr = counter('DECR', 'one', () => -1n);
export const incrby = counter('INCRBY', 'an amount', (args) => args.int64(2));
export const decrby = counter('DECRBY', 'an amount', (args) => {
  const step = -args.int64(2);
  if (step === 2n ** 63n) throw new CommandError('ERR decrement would overflow');
  return step;
});
