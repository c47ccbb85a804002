import { obstacleTo, refusalOf } from '../../dispatch/admission.js';
import { Args } from '../../dispatch/args.js';
import { command, type Call } from '../../dispatch/command.js';
import { CommandError } from '../../errors.js';
import { Transaction, type Queued } from '../../session/transaction.js';

/** Runs the commands from `first` on. Returns a promise, and the next command's index, when one of them has to wait. */
function runUntilWait(
  { engine, session }: Call,
  queued: readonly Queued[],
  first: number,
): [Promise<void>, number] | undefined {
  for (let i = first; i < queued.length; i++) {
    const { command, request } = queued[i];
    const refusal = session.isReplaying ? undefined : refusalOf(engine, session, command, new Args(request));
    if (refusal !== undefined) engine.dispatcher.answerError(session, new CommandError(refusal));
    else {
      const pending = engine.dispatcher.run(session, command, request);
      if (pending) return [pending, i + 1];
    }
  }
  return undefined;
}

function runAll(call: Call, queued: readonly Queued[]): Promise<void> | undefined {
  let wait = runUntilWait(call, queued, 0);
  if (!wait) return undefined;
  const release = call.engine.locks.holdEverything();
  return (async () => {
    for (; wait; wait = runUntilWait(call, queued, wait[1])) await wait[0];
  })().finally(release);
}

export const multi = command({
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
});

export const exec = command({
  name: 'EXEC',
  summary: 'Run the queued commands as one, unless a watched key has changed.',
  arity: 1,
  categories: ['slow', 'transaction'],
  flags: ['immediate'],
  run(call) {
    const { reply, session, engine } = call;
    const { transaction } = session;
    if (!transaction) throw new CommandError('ERR EXEC without MULTI');
    const hasChanged = engine.watchedKeys.hasChanged(session);
    session.endTransaction();
    if (transaction.isDoomed) throw new CommandError('EXECABORT Transaction discarded because of previous errors.');
    // The server may have become a replica, or run out of memory or disk, since the commands were queued.
    for (const { command } of session.isReplaying ? [] : transaction.queued) {
      const obstacle = obstacleTo(engine, session, command);
      if (obstacle !== undefined) throw new CommandError(`EXECABORT Transaction discarded because of: ${obstacle}`);
    }
    if (hasChanged) return reply.nilArray();
    reply.array(transaction.queued.length);
    session.isRunningTransaction = true;
    let pending: Promise<void> | undefined;
    try {
      pending = runAll(call, transaction.queued);
    } finally {
      session.isRunningTransaction = pending !== undefined;
    }
    return pending?.finally(() => (session.isRunningTransaction = false));
  },
});

export const discard = command({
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
});

export const watch = command({
  name: 'WATCH',
  syntax: 'key [key ...]',
  summary: 'Make the next EXEC fail if any of these keys changes first.',
  arity: -2,
  keys: { first: 1, last: -1, access: 'any' },
  categories: ['fast', 'transaction'],
  flags: ['immediate'],
  run({ db, args, reply, session, engine }) {
    if (session.transaction) throw new CommandError('ERR WATCH inside MULTI is not allowed');
    for (const key of args.from(1)) engine.watchedKeys.watch(session, db, key);
    reply.status('OK');
  },
});

export const unwatch = command({
  name: 'UNWATCH',
  summary: 'Forget the watched keys.',
  arity: 1,
  categories: ['fast', 'transaction'],
  run({ reply, session, engine }) {
    engine.watchedKeys.clear(session);
    reply.status('OK');
  },
});
