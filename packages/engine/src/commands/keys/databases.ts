import { CommandError, syntaxError } from '../../errors/command-error.js';
import type { Database } from '../../keyspace/database.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { parseInt64 } from '../../values/string/integers.js';

const isInt32 = (value: bigint): boolean => BigInt.asIntN(32, value) === value;

function databaseNumbered({ command, keyspace, session }: Call, index: bigint): Database {
  if (index !== 0n && session.policy.router) {
    const action = command.id === 'copy' ? 'Copying to another database' : command.record.name;
    throw new CommandError(`ERR ${action} is not allowed in cluster mode`);
  }
  const db = keyspace.databases[Number(index)] as Database | undefined;
  if (!db) throw new CommandError('ERR DB index is out of range');
  return db;
}

export function databaseAt(call: Call, index: number): Database {
  const number = call.args.int64(index);
  if (!isInt32(number))
    throw new CommandError('ERR value is out of range, value must between -2147483648 and 2147483647');
  return databaseNumbered(call, number);
}

function swapIndexAt(args: Args, index: number, which: string): bigint {
  const number = parseInt64(args.at(index));
  if (number === undefined || !isInt32(number)) throw new CommandError(`ERR invalid ${which} DB index`);
  return number;
}

const flushing = (name: string, what: string, target: (db: Database) => number | 'all'): Command =>
  command({
    name,
    syntax: '[ASYNC | SYNC]',
    summary: `Delete every key in ${what}. The memory is freed in the background.`,
    arity: -1,
    categories: ['keyspace', 'write', 'slow', 'dangerous'],
    flags: ['all_keys'],
    run({ db, args, reply, keyspace }) {
      if (args.count > 2 || (args.count === 2 && !['ASYNC', 'SYNC'].includes(args.word(1)))) throw syntaxError();
      keyspace.flush(target(db));
      reply.status('OK');
    },
  });

export const DATABASE_COMMANDS = [
  command({
    name: 'SELECT',
    syntax: 'index',
    summary: 'Change to one of the 16 databases.',
    arity: 2,
    categories: ['fast', 'connection'],
    run(call) {
      call.session.select(databaseAt(call, 1));
      call.reply.status('OK');
    },
  }),
  command({
    name: 'DBSIZE',
    summary: 'Count the keys in this database.',
    arity: 1,
    categories: ['keyspace', 'read', 'fast'],
    run: ({ db, reply }) => reply.integer(db.size),
  }),
  command({
    name: 'SWAPDB',
    syntax: 'index1 index2',
    summary: 'Exchange the keys of two databases.',
    arity: 3,
    categories: ['keyspace', 'write', 'fast', 'dangerous'],
    flags: ['all_keys'],
    run(call) {
      const numbers = [swapIndexAt(call.args, 1, 'first'), swapIndexAt(call.args, 2, 'second')];
      const [first, second] = numbers.map((number) => databaseNumbered(call, number));
      call.keyspace.swap(first.index, second.index);
      call.reply.status('OK');
    },
  }),
  flushing('FLUSHDB', 'this database', (db) => db.index),
  flushing('FLUSHALL', 'every database', () => 'all'),
];
