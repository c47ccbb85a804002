import { CommandError } from '../../errors/command-error.js';
import { watchedKeyBytesOf, type WatchedKeys } from '../../keyspace/watched-keys.js';
import { checkRoom } from '../../replies/replier.js';
import { command, type Command } from '../../sessions/command.js';
import type { Dispatcher, Step } from '../../sessions/dispatcher.js';
import type { Session } from '../../sessions/session.js';
import { Transaction, type Queued } from '../../sessions/transaction.js';
import { Args } from '../../specs/args.js';

/** The user's rights may have changed since a command was queued, so each is checked again when its turn comes. */
function stepOf(dispatcher: Dispatcher, session: Session, { command, request }: Queued): Step {
  return () => {
    const refusal = session.policy.refusalOf(session, command, new Args(request));
    if (refusal === undefined) return dispatcher.run(session, command, request);
    return void dispatcher.answerError(session, new CommandError(refusal));
  };
}

export const transactionCommands = (dispatcher: Dispatcher, watchedKeys: WatchedKeys): Command[] => [
  command({
    name: 'MULTI',
    summary: 'Start a transaction.',
    arity: 1,
    categories: ['fast', 'transaction'],
    flags: ['immediate'],
    run({ reply, session }) {
      if (session.transaction) throw new CommandError('ERR MULTI calls can not be nested');
      session.transaction = new Transaction(session);
      reply.status('OK');
    },
  }),
  command({
    name: 'EXEC',
    summary: 'Run the queued commands as one, unless a watched key has changed.',
    arity: 1,
    categories: ['slow', 'transaction'],
    flags: ['immediate', 'may_write'],
    run({ reply, session }) {
      const { transaction } = session;
      if (!transaction) throw new CommandError('ERR EXEC without MULTI');
      const hasChanged = watchedKeys.hasChanged(session);
      session.endTransaction();
      if (transaction.isDoomed) throw new CommandError('EXECABORT Transaction discarded because of previous errors.');
      // The server may have become a replica, or run out of memory or disk, since the commands were queued.
      for (const { command } of transaction.queued) {
        const obstacle = session.policy.obstacleTo(session, command);
        if (obstacle !== undefined) throw new CommandError(`EXECABORT Transaction discarded because of: ${obstacle}`);
      }
      if (hasChanged) return reply.nilArray();
      reply.array(transaction.queued.length);
      const steps = transaction.queued.map((queued) => stepOf(dispatcher, session, queued));
      return dispatcher.runAtomically(session, steps.values());
    },
  }),
  command({
    name: 'DISCARD',
    summary: 'Drop the queued commands.',
    arity: 1,
    categories: ['fast', 'transaction'],
    flags: ['immediate'],
    run({ reply, session }) {
      if (!session.transaction) throw new CommandError('ERR DISCARD without MULTI');
      session.endTransaction();
      reply.status('OK');
    },
  }),
  command({
    name: 'WATCH',
    syntax: 'key [key ...]',
    summary: 'Make the next EXEC fail if any of these keys changes first.',
    arity: -2,
    keys: { first: 1, last: -1, access: 'any' },
    categories: ['fast', 'transaction'],
    flags: ['immediate'],
    run(call) {
      const { db, args, reply, session } = call;
      if (session.transaction) throw new CommandError('ERR WATCH inside MULTI is not allowed');
      const keys = args.from(1);
      checkRoom(
        call,
        keys.reduce((sum, key) => sum + watchedKeyBytesOf(key), 0),
      );
      for (const key of keys) watchedKeys.watch(session, db, key);
      reply.status('OK');
    },
  }),
  command({
    name: 'UNWATCH',
    summary: 'Forget the watched keys.',
    arity: 1,
    categories: ['fast', 'transaction'],
    run({ reply, session }) {
      watchedKeys.clear(session);
      reply.status('OK');
    },
  }),
];
