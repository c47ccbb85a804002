import type { Request } from '@setwise/protocol';
import type { Engine } from '../engine.js';
import { CommandError, wrongArity } from '../errors.js';
import type { Session } from '../session/session.js';
import { OutOfMemoryError } from '../storage/index.js';
import { admit, mustWait } from './admission.js';
import type { Command } from './command.js';

/**
 * The one path of every command, whatever its transport:
 *
 *   find it -> admit it -> queue it, or wait for its keys, or run it -> commit its changes
 */
export class Dispatcher {
  readonly #engine: Engine;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Returns a promise only when the command has to wait. */
  dispatch(session: Session, request: Request, startedAtMs?: number): Promise<void> | undefined {
    const engine = this.#engine;
    session.call.args.request = request;
    let command: Command | undefined;
    try {
      command = session.lastCommand = engine.commands.resolve(request);
      if (!command.accepts(request.count)) throw wrongArity(command.id);
      admit(engine, session, command);
      if (session.transaction && !command.has('immediate')) return void session.transaction.queue(command, request);
    } catch (error) {
      return void this.#reject(session, command, error);
    }
    if (engine.locks.isAnyHeld && mustWait(engine, session, command)) return this.#retryLater(session, request.copy());

    engine.clock.advance();
    let pending: Promise<void> | undefined;
    try {
      pending = this.run(session, command, request, startedAtMs);
    } finally {
      this.#commit(session, command);
    }
    return pending?.finally(() => this.#commit(session, command));
  }

  /** Runs a command that was admitted, on its own or as part of a transaction. */
  run(
    session: Session,
    command: Command,
    request: Request,
    startedAtMs = this.#engine.host.monotonicMs(),
  ): Promise<void> | undefined {
    const { activity, host, keyspace } = this.#engine;
    const { call } = session;
    call.args.request = request;
    keyspace.expiry.isSuspended = session.isReplaying;
    keyspace.lookups.areCounted = command.reads;
    try {
      return command.run(call)?.catch((error: unknown) => this.#fail(session, command, error));
    } catch (error) {
      return void this.#fail(session, command, error);
    } finally {
      keyspace.expiry.isSuspended = keyspace.lookups.areCounted = false;
      keyspace.expiry.dropViews();
      session.activeAtMs = host.monotonicMs();
      activity.record(session, command, request, session.activeAtMs - startedAtMs);
    }
  }

  /** Answers with the error. Any other exception is a bug, and is the adapter's to deal with. */
  answerError(session: Session, error: unknown, prefix = ''): void {
    if (error instanceof OutOfMemoryError) error = new CommandError(`OOM ${error.message}`);
    if (!(error instanceof CommandError)) throw error;
    const line = prefix === '' ? error.message : prefix + error.message.replace(/^ERR /, '');
    this.#engine.activity.countError(line);
    session.reply.error(line);
  }

  #reject(session: Session, command: Command | undefined, error: unknown): void {
    if (command) command.stats.rejected++;
    if (command?.id === 'exec') {
      session.endTransaction();
      return this.answerError(session, error, 'EXECABORT Transaction discarded because of: ');
    }
    session.transaction?.doom();
    this.answerError(session, error);
  }

  #fail(session: Session, command: Command, error: unknown): void {
    command.stats.failed++;
    this.answerError(session, error);
  }

  async #retryLater(session: Session, request: Request): Promise<void> {
    await this.#engine.locks.nextRelease();
    if (!session.isClosed) await this.dispatch(session, request);
  }

  #commit(session: Session, command: Command): void {
    const { changes, locks } = this.#engine;
    // The open group is a parked transaction's, which ends it itself.
    if (locks.isEverythingHeld) return;
    // What expired under a read is no write of this client's, so its reply does not depend on the log.
    if (changes.commit() && (command.writes || !command.reads)) session.lastWrite = changes.sequence;
  }
}
