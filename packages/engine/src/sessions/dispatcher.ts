import type { Request } from '@setwise/protocol';
import type { Host } from '../environment/host.js';
import { CommandError, wrongArity } from '../errors/command-error.js';
import type { KeyLocks } from '../keyspace/key-locks.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import type { WatchedKeys } from '../keyspace/watched-keys.js';
import type { Activity } from '../observe/activity.js';
import { Args } from '../specs/args.js';
import { keysOrNone, type KeyContext } from '../specs/command-spec.js';
import { OutOfMemoryError } from '../storage/index.js';
import type { Tracking } from '../tracking/tracking.js';
import type { Blocking } from './blocking.js';
import type { ClientPause } from './client-pause.js';
import type { CommandTable } from './command-table.js';
import type { Command } from './command.js';
import { Redirection } from './router.js';
import type { Session } from './session.js';
import { sizeOf } from './transaction.js';

/** One command of an atomic run. It returns a promise if it has to wait. */
export type Step = () => Promise<void> | undefined;

interface Parts {
  readonly host: Host;
  readonly context: KeyContext;
  readonly keyspace: Keyspace;
  readonly commands: CommandTable;
  readonly locks: KeyLocks;
  readonly activity: Activity;
  readonly blocking: Blocking;
  readonly pause: ClientPause;
  readonly tracking: Tracking<Session>;
  readonly watchedKeys: WatchedKeys;
}

/**
 * The one path of every command, whatever its transport:
 *
 *   find it -> admit it -> queue it, or wait for its keys, or run it -> commit its changes
 */
export class Dispatcher {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Returns a promise only when the command has to wait. */
  dispatch(session: Session, request: Request, startedAtMs?: number): Promise<void> | undefined {
    const { commands, keyspace, locks, pause } = this.#parts;
    session.call.args.request = request;
    let command: Command | undefined;
    try {
      command = commands.resolve(request);
      session.lastCommand = command;
      if (!command.accepts(request.count)) throw wrongArity(command.id);
      if (pause.isOn && pause.holds(session, command)) return this.#retryAfter(pause.ended(), session, request.copy());
      const mayGrow = command.needsMemory || command.mayWrite;
      if (mayGrow && !locks.isEverythingHeld && !session.policy.makeRoom(session)) {
        return this.#retryAfter(this.#parts.host.pause(), session, request.copy());
      }
      const wait = session.policy.admit(session, command);
      if (wait) return this.#retryAfter(wait, session, request.copy());
      if (session.transaction && !command.has('immediate')) return void session.transaction.queue(command, request);
    } catch (error) {
      if (this.#mayCarry(session, command, error)) return this.#carry(session, command!, request, error);
      return void this.#reject(session, command, error);
    }
    if (locks.isAnyHeld && this.#mustWait(session, command))
      return this.#retryAfter(locks.nextRelease(), session, request.copy());

    keyspace.clock.advance();
    keyspace.storage.setCeiling(session.policy.ceilingBytes);
    let pending: Promise<void> | undefined;
    try {
      pending = this.run(session, command, request, startedAtMs);
    } finally {
      keyspace.storage.setCeiling(Infinity);
      this.#commit(session, command);
    }
    return pending?.finally(() => this.#commit(session, command));
  }

  /** Runs a command that was admitted, and leaves its group of changes open. */
  run(
    session: Session,
    command: Command,
    request: Request,
    startedAtMs = this.#parts.host.monotonicMs(),
  ): Promise<void> | undefined {
    const { activity, host, keyspace, tracking } = this.#parts;
    const { call } = session;
    call.args.request = request;
    call.command = command;
    keyspace.beginCommand(command, !session.modes.noTouch, session.policy.pausesExpiry, startedAtMs);
    try {
      const pending = command.run(call);
      if (tracking.clientCount > 0) this.#track(session, command);
      return pending?.catch((error: unknown) => this.#fail(session, command, error));
    } catch (error) {
      // Only the handler finds out that a pattern's slot is elsewhere.
      if (this.#mayCarry(session, command, error)) return this.#carry(session, command, request, error);
      // The command may have put its members in the dictionary before it failed.
      if (command.needsMemory) keyspace.storage.suspect(sizeOf(request));
      return void this.#fail(session, command, error);
    } finally {
      keyspace.endCommand();
      session.activeAtMs = host.monotonicMs();
      activity.record(session, command, request, session.activeAtMs - startedAtMs);
    }
  }

  /**
   * Runs the steps in order, and no other session's command between them. This is the only way to run several commands
   * as one. If a step has to wait, the whole keyspace stays locked until the last step has ended.
   */
  runAtomically(session: Session, steps: Iterator<Step>): Promise<void> | undefined {
    let pending: Promise<void> | undefined;
    // A script may run inside a transaction, which goes on after it.
    const wasAtomic = session.isAtomic;
    session.setAtomic(true);
    try {
      pending = runUntilWait(steps);
    } finally {
      session.setAtomic(wasAtomic || pending !== undefined);
    }
    return pending && this.#finishAtomically(session, steps, pending);
  }

  /** Answers with the error. Any other exception is a bug, and is the adapter's to deal with. */
  answerError(session: Session, error: unknown, prefix = ''): void {
    if (isOutOfMemory(error)) error = new CommandError(`OOM ${error.message}`);
    if (!(error instanceof CommandError)) throw error;
    const line = prefix === '' ? error.message : prefix + error.message.replace(/^ERR /, '');
    this.#parts.activity.countError(line);
    session.call.reply.error(line);
  }

  async #finishAtomically(session: Session, steps: Iterator<Step>, first: Promise<void>): Promise<void> {
    const release = this.#parts.locks.holdEverything();
    try {
      for (let pending: Promise<void> | undefined = first; pending; pending = runUntilWait(steps)) await pending;
    } finally {
      release();
      session.setAtomic(false);
    }
  }

  /** Whether the command, or the transaction that it would run, touches a key that a parked command holds. */
  #mustWait(session: Session, command: Command): boolean {
    if (this.#parts.locks.isEverythingHeld) return true;
    if (command.id !== 'exec' || !session.transaction) return this.#touchesLock(command, session.call.args);
    // A transaction that may park holds everything, so it starts only when nobody holds anything.
    return session.transaction.queued.some(
      (it) => it.command.has('waits') || this.#touchesLock(it.command, new Args(it.request)),
    );
  }

  #touchesLock(command: Command, args: Args): boolean {
    const { context, locks } = this.#parts;
    return command.has('all_keys') || keysOrNone(command, args, context).some(({ key }) => locks.isHeld(key));
  }

  /** Remembers the keys that a caching client has read. */
  #track(session: Session, command: Command): void {
    const { context, tracking } = this.#parts;
    const { call, modes } = session;
    if (!tracking.optionsOf(session)) return;
    if (command.reads) tracking.noteRead(session, keysOrNone(command, call.args, context), modes.hasCachingChoice);
    this.#endCachingChoice(session, command);
  }

  /** CLIENT CACHING holds for one command or transaction, also if that fails. */
  #endCachingChoice(session: Session, command: Command | undefined): void {
    const keepsChoice = session.transaction || session.isAtomic || command?.id.startsWith('client|');
    if (!keepsChoice) session.modes.hasCachingChoice = false;
  }

  /** Whether this server follows the error on the client's behalf. WATCH would not hold on the way to another node. */
  #mayCarry(session: Session, command: Command | undefined, error: unknown): error is Redirection {
    if (!(error instanceof Redirection && error.isWorthFollowing && session.transport.followsRedirects)) return false;
    const isWatching =
      command?.id === 'watch' || (session.transaction && this.#parts.watchedKeys.countFor(session) > 0);
    return !session.isAtomic && !isWatching;
  }

  /** Has the router take the command to its node. A transaction is queued here, and goes there whole. */
  #carry(session: Session, command: Command, request: Request, redirection: Redirection): Promise<void> | undefined {
    const { transaction } = session;
    try {
      const refusal = session.guard?.(command, session);
      if (refusal !== undefined) throw new CommandError(refusal);
      if (transaction && command.id !== 'exec') return void transaction.queue(command, request);
    } catch (error) {
      return void this.#reject(session, command, error);
    }
    if (transaction) session.endTransaction();
    const errand = transaction?.queued.map((queued) => queued.request) ?? request.copy();
    return session.policy
      .router!.carry(session, errand, redirection)
      .catch((error: unknown) => this.#fail(session, command, error));
  }

  #reject(session: Session, command: Command | undefined, error: unknown): void {
    if (command) command.stats.rejected++;
    this.#endCachingChoice(session, command);
    if (command?.id === 'exec') {
      session.endTransaction();
      const prefix = error instanceof Redirection ? '' : 'EXECABORT Transaction discarded because of: ';
      return this.answerError(session, error, prefix);
    }
    session.transaction?.doom();
    this.answerError(session, error);
  }

  #fail(session: Session, command: Command, error: unknown): void {
    this.#endCachingChoice(session, command);
    command.stats.failed++;
    this.answerError(session, error);
  }

  async #retryAfter(wait: Promise<void>, session: Session, request: Request): Promise<void> {
    await wait;
    if (!session.isClosed) await this.dispatch(session, request);
  }

  #commit(session: Session, command: Command): void {
    const { blocking, keyspace, locks } = this.#parts;
    // The open group belongs to a parked transaction, which ends it itself.
    if (locks.isEverythingHeld) return;
    // What expired under a read is no write of this client's, so its reply does not depend on the log.
    if (keyspace.changes.commit() && (command.writes || !command.reads)) session.noteWrite();
    blocking.serveReady();
  }
}

function runUntilWait(steps: Iterator<Step>): Promise<void> | undefined {
  for (let step = steps.next(); !step.done; step = steps.next()) {
    const pending = step.value();
    if (pending) return pending;
  }
  return undefined;
}

/** Storage has run out, or the runtime has refused a typed array. */
function isOutOfMemory(error: unknown): error is Error {
  return error instanceof OutOfMemoryError || (error instanceof RangeError && /allocation failed/i.test(error.message));
}
