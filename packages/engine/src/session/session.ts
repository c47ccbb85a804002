import { Request, type ReplySink } from '@setwise/protocol';
import type { User } from '../access/user.js';
import type { Guard } from '../dispatch/admission.js';
import { Args } from '../dispatch/args.js';
import type { Call, Command } from '../dispatch/command.js';
import type { Engine } from '../engine.js';
import type { Database } from '../keyspace/database.js';
import type { Subscriptions } from '../pubsub/broker.js';
import type { Transaction } from './transaction.js';
import type { Transport } from './transport.js';

const NO_REQUEST = new Request();

/** The state of one connection. An adapter feeds it requests, in order, and closes it when the peer has gone. */
export class Session {
  readonly reply: ReplySink;
  /** The transport's. */
  readonly guard: Guard | undefined;
  /** What handlers receive. It is reused from command to command. */
  readonly call: Call & { db: Database };
  user: User;
  isAuthenticated: boolean;
  /** What CLIENT LIST and CLIENT KILL call its type, unless it has subscribed. */
  role: 'normal' | 'master' | 'replica' = 'normal';
  /** Its commands come from a log or a primary: nothing refuses them, and nothing expires while they run. */
  isReplaying = false;
  /** While true, the adapter must hold back further requests until the engine calls `transport.resume`. */
  isParked = false;
  isClosed = false;
  /** The number of the last group of changes that it caused, or 0. */
  lastWrite = 0;
  transaction: Transaction | undefined;
  /** From the first of EXEC's commands to the last, waits included. */
  isRunningTransaction = false;
  subscriptions: Subscriptions | undefined;
  lastCommand: Command | undefined;
  readonly labels = { name: '', 'lib-name': '', 'lib-ver': '' };
  readonly createdAtMs: number;
  /** When its last command ended. It is on the host's monotonic clock, like `createdAtMs`. */
  activeAtMs: number;
  readonly #engine: Engine;
  readonly #closeListeners = new Set<() => void>();
  #isExecuting = false;
  readonly #heldPushes: (() => void)[] = [];

  constructor(
    engine: Engine,
    readonly id: number,
    readonly transport: Transport,
  ) {
    this.#engine = engine;
    this.reply = transport.reply;
    this.guard = transport.guard;
    this.call = {
      engine,
      session: this,
      db: engine.keyspace.databases[0],
      args: new Args(NO_REQUEST),
      reply: this.reply,
    };
    this.user = engine.users.default;
    this.isAuthenticated = !engine.users.isLoginRequired;
    this.createdAtMs = this.activeAtMs = engine.host.monotonicMs();
  }

  /** Whether commands are refused until AUTH. Adapters keep smaller limits until then. */
  get needsLogin(): boolean {
    return !this.isAuthenticated && this.#engine.users.isLoginRequired;
  }

  /** Whether it is there to be told things, so that its silence is no sign of idleness. */
  get isListening(): boolean {
    const { activity, watches } = this.#engine;
    return this.subscriptions !== undefined || activity.monitors.has(this) || watches.has(this);
  }

  /**
   * Runs one request, which must have a name. It writes the reply now, unless that leaves the session parked.
   * A caller that knows the time saves a reading of the clock by passing it.
   */
  execute(request: Request, startedAtMs?: number): void {
    let pending: Promise<void> | undefined;
    this.#isExecuting = true;
    try {
      pending = this.#engine.dispatcher.dispatch(this, request, startedAtMs);
    } finally {
      // Lets go of the adapter's buffer, which may be huge.
      this.call.args.request = NO_REQUEST;
      this.#isExecuting = false;
    }
    if (pending) this.#park(pending);
    this.#releasePushes();
  }

  /** Writes a message that no command asked for. If a reply is half written, `write` is called after that. */
  push(write: () => void): void {
    if (this.isClosed) return;
    if (this.#isMidReply) return void this.#heldPushes.push(write);
    write();
    this.transport.wake();
  }

  /** The transport is no longer behind. */
  catchUp(): void {
    this.#engine.watches.catchUp(this);
  }

  logIn(user: User): void {
    this.user = user;
    this.isAuthenticated = true;
    this.#engine.reviewAccess(this);
  }

  endTransaction(): void {
    this.transaction = undefined;
    this.#engine.watchedKeys.clear(this);
  }

  /** Back to the state of a new connection. */
  reset(): void {
    const { keyspace, users } = this.#engine;
    this.#leaveEverything();
    this.reply.protocol = 2;
    this.call.db = keyspace.databases[0];
    this.labels.name = '';
    this.user = users.default;
    this.isAuthenticated = !users.isLoginRequired;
  }

  /** Ends the connection from the server's side. */
  kill(): void {
    this.close();
    this.transport.close();
  }

  /** Returns the way to stop listening. */
  onClose(listener: () => void): () => void {
    this.#closeListeners.add(listener);
    return () => void this.#closeListeners.delete(listener);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.#leaveEverything();
    this.#engine.sessions.delete(this);
    for (const listener of this.#closeListeners) listener();
  }

  #leaveEverything(): void {
    const { activity, broker, watches } = this.#engine;
    this.endTransaction();
    broker.leaveAll(this);
    watches.endAll(this);
    activity.monitors.delete(this);
  }

  #park(pending: Promise<void>): void {
    this.isParked = true;
    pending
      .then(() => {
        this.isParked = false;
        this.#releasePushes();
        if (!this.isClosed) this.transport.resume();
      })
      .catch((error: unknown) => this.transport.fail(error));
  }

  get #isMidReply(): boolean {
    return this.#isExecuting || this.isRunningTransaction;
  }

  #releasePushes(): void {
    if (this.#heldPushes.length > 0 && !this.#isMidReply) for (const write of this.#heldPushes.splice(0)) write();
  }
}
