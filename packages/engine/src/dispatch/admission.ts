import type { Engine } from '../engine.js';
import { CommandError } from '../errors.js';
import type { Session } from '../session/session.js';
import { Args } from './args.js';
import type { Command, KeyUse } from './command.js';

/** Gives the error line if the command may not run now: a read-only replica, a full disk. */
export type Guard = (command: Command, session: Session) => string | undefined;

/** Throws unless the session may run the command, checking in Redis's order. Replayed commands were admitted once. */
export function admit(engine: Engine, session: Session, command: Command): void {
  if (session.isReplaying) return;
  if (session.needsLogin && !command.has('no_auth')) {
    throw new CommandError('NOAUTH Authentication required.');
  }
  if (session.transaction && command.has('no_multi')) {
    throw new CommandError('ERR Command not allowed inside a transaction');
  }
  const refusal = refusalOf(engine, session, command, session.call.args) ?? obstacleTo(engine, session, command);
  if (refusal !== undefined) throw new CommandError(refusal);
  if (session.subscriptions && session.reply.protocol === 2 && !command.has('subscriber')) {
    throw new CommandError(
      `ERR Can't execute '${command.id}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context`,
    );
  }
}

/** Why this user may not run this command with these arguments. */
export function refusalOf(engine: Engine, { user }: Session, command: Command, args: Args): string | undefined {
  if (!user.mayRun(command)) return `NOPERM this user has no permissions to run the '${command.id}' command`;
  if (!user.mayUseEveryKey && !keysOf(engine, command, args).every(({ key, access }) => user.mayUse(key, access))) {
    return 'NOPERM this user has no permissions to access one of the keys used as arguments';
  }
  if (command.channelsOf?.(args).some((channel) => !user.mayUseChannel(channel))) {
    return 'NOPERM this user has no permissions to access one of the channels used as arguments';
  }
  return undefined;
}

/** What, in the state of the server or the nature of the transport, stops this command. */
export function obstacleTo(engine: Engine, session: Session, command: Command): string | undefined {
  if (command.needsMemory) {
    const { maxMemoryBytes } = engine.settings;
    if (maxMemoryBytes > 0 && engine.storage.usedBytes > maxMemoryBytes) {
      return "OOM command not allowed when used memory > 'maxmemory'.";
    }
  }
  for (const guard of engine.guards) {
    const refusal = guard(command, session);
    if (refusal !== undefined) return refusal;
  }
  return session.guard?.(command, session);
}

/** Whether the command, or the transaction that it would run, touches a key that a parked command holds. */
export function mustWait(engine: Engine, session: Session, command: Command): boolean {
  const { locks } = engine;
  const touchesLock = (queued: Command, args: Args): boolean =>
    queued.has('all_keys') || keysOf(engine, queued, args).some(({ key }) => locks.isHeld(key));
  if (locks.isEverythingHeld) return true;
  if (command.id !== 'exec' || !session.transaction) return touchesLock(command, session.call.args);
  // A transaction that may park holds everything, so it starts only when nobody holds anything.
  return session.transaction.queued.some(
    (it) => it.command.has('waits') || touchesLock(it.command, new Args(it.request)),
  );
}

/** A command whose keys cannot be found has none: it will fail with the same error when it runs. */
export function keysOf(engine: Engine, command: Command, args: Args): KeyUse[] {
  try {
    return command.keysOf(args, engine);
  } catch (error) {
    if (error instanceof CommandError) return [];
    throw error;
  }
}
