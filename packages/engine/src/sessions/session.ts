import type { ReplySink, Request, RequestDecoder, Span } from '@setwise/protocol';
import type { DenialLog, DeniedUse } from '../access/denial-log.js';
import type { User } from '../access/user.js';
import type { Users } from '../access/users.js';
import type { Host } from '../environment/host.js';
import type { Random } from '../environment/random.js';
import { excerpt } from '../errors/command-error.js';
import type { Database } from '../keyspace/database.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import type { WatchedKeys } from '../keyspace/watched-keys.js';
import type { Activity } from '../observe/activity.js';
import type { Broker, Subscriptions } from '../pubsub/broker.js';
import { runAtOnce, runInSlices, type Slices } from '../tick/slices.js';
import type { Tracking } from '../tracking/tracking.js';
import type { Watches } from '../watches/watches.js';
import type { Blocking } from './blocking.js';
import { Call, NO_REQUEST } from './call.js';
import type { ClientMemory } from './client-memory.js';
import type { ClientPolicy, Guard } from './client-policy.js';
import type { Command } from './command.js';
import { describeSession } from './describe-session.js';
import type { Dispatcher } from './dispatcher.js';
import type { Policy } from './policy.js';
import type { Prefetcher } from './prefetcher.js';
import type { ReplyBarrier } from './reply-barrier.js';
import { ReplyMode } from './reply-mode.js';
import type { Transaction } from './transaction.js';
import type { Transport } from './transport.js';

/** A long command runs for this long before it first lets other clients in, so that most never have to park. */
const FIRST_SLICE_MS = 5;
const MAX_LOGGED_NAME = 256;

/** The parts of an engine that its sessions use. */
export interface SessionParts {
  readonly host: Host;
  readonly keyspace: Keyspace;
  readonly random: Random;
  readonly users: Users;
  readonly clientPolicy: ClientPolicy;
  readonly clientMemory: ClientMemory;
  readonly dispatcher: Dispatcher;
  readonly prefetcher: Prefetcher;
  readonly watchedKeys: WatchedKeys;
  readonly blocking: Blocking;
  readonly tracking: Tracking<Session>;
  readonly denialLog: DenialLog;
  readonly broker: Broker;
  readonly watches: Watches;
  readonly activity: Activity;
  /** The log sets it while it is on. */
  barrier: ReplyBarrier | undefined;
}

/** The requests of one connection that have arrived and not yet run. */
export interface RequestSource {
  /** Given if the requests come from a decoder, which can look ahead for the prefetcher. */
  readonly decoder?: RequestDecoder;
  /** Moves to the next request. It returns false if there is none, or if none may run now. */
  next(): boolean;
  /** Runs that request. `nowMs` is a fresh reading of the monotonic clock. */
  run(nowMs: number): void;
}

/** The type of a connection, as CLIENT LIST and CLIENT KILL name it unless it has subscribed. */
export type SessionKind = 'normal' | 'master' | 'replica';

/** The state of one connection. An adapter feeds it requests, in order, and closes it when the peer has gone. */
export class Session {
  readonly reply: ReplySink;
  /** Refuses the commands that the transport does not offer. */
  readonly guard: Guard | undefined;
  readonly call: Call;
  user: User;
  isAuthenticated: boolean;
  /** While true, the adapter must hold back further requests until the engine calls `transport.resume`. */
  isParked = false;
  isClosed = false;
  transaction: Transaction | undefined;
  subscriptions: Subscriptions | undefined;
  lastCommand: Command | undefined;
  readonly labels = { name: '', 'lib-name': '', 'lib-ver': '' };
  /** CLIENT NO-EVICT, NO-TOUCH and CACHING set these. */
  readonly modes = { noEvict: false, noTouch: false, hasCachingChoice: false };
  readonly replyMode: ReplyMode;
  readonly createdAtMs: number;
  /** When its last command ended. It is on the host's monotonic clock, like `createdAtMs`. */
  activeAtMs: number;

  readonly #parts: SessionParts;
  readonly #closeListeners = new Set<() => void>();
  readonly #heldPushes: (() => void)[] = [];
  #policy: Policy;
  #kind: SessionKind = 'normal';
  #writeSequence = 0;
  #chargedBytes = 0;
  #isExecuting = false;
  #isAtomic = false;

  constructor(
    parts: SessionParts,
    readonly id: number,
    readonly transport: Transport,
  ) {
    this.#parts = parts;
    this.#policy = parts.clientPolicy;
    this.reply = transport.reply;
    this.replyMode = new ReplyMode(this.reply);
    this.guard = transport.guard;
    this.call = new Call(this, this.reply, parts.keyspace, parts.random, parts.prefetcher);
    this.user = parts.users.default;
    this.isAuthenticated = !parts.users.isLoginRequired;
    this.createdAtMs = this.activeAtMs = parts.host.monotonicMs();
  }

  get policy(): Policy {
    return this.#policy;
  }

  get kind(): SessionKind {
    return this.#kind;
  }

  /** The number of the last group of changes that the log must hold before this session is answered. */
  get writeSequence(): number {
    return this.#writeSequence;
  }

  /** True from the first command of a transaction to the last, waits included. */
  get isAtomic(): boolean {
    return this.#isAtomic;
  }

  /** Whether the command that is running now is its own. */
  get isRunning(): boolean {
    return this.#isMidReply;
  }

  /** Whether commands are refused until AUTH. Adapters keep smaller limits until then. */
  get needsLogin(): boolean {
    return !this.isAuthenticated && this.#parts.users.isLoginRequired;
  }

  /** Whether it waits for messages, so that its silence is no sign of idleness. */
  get isListening(): boolean {
    const { activity, blocking, watches } = this.#parts;
    return this.subscriptions !== undefined || activity.monitors.has(this) || watches.has(this) || blocking.has(this);
  }

  /** What the server holds for it, apart from the results that it watches. */
  get heldBytes(): number {
    const buffered = this.transport.bufferedBytes?.();
    const stateBytes =
      (this.transaction?.sizeBytes ?? 0) + (this.subscriptions?.sizeBytes ?? 0) + this.#parts.watchedKeys.heldBy(this);
    return this.#chargedBytes + stateBytes + (buffered ? buffered.input + buffered.output : 0);
  }

  /** The most output that it may have waiting, as far as `maxmemory-clients` goes. */
  get maxOutputBytes(): number {
    return this.#kind === 'normal' && !this.modes.noEvict ? this.#parts.clientMemory.limitBytes : Infinity;
  }

  /** Whether a command may park it to let other clients run. */
  get mayYield(): boolean {
    return !this.#isAtomic && !this.transport.isSynchronous;
  }

  /** Whether a command may wait for other clients' writes. A recorded command never does. */
  get mayBlock(): boolean {
    return this.mayYield && !this.#policy.pausesExpiry;
  }

  /** Whether its output must wait, because that may tell of a write which the log does not hold yet. */
  get awaitsLog(): boolean {
    return this.#parts.barrier?.holds(this) ?? false;
  }

  /**
   * Runs requests until the source has no more, a command parks the session, or the clock passes `endsAtMs`. It returns
   * true in the last case. Every transport, the log and a replica run their commands through this loop.
   */
  runBatch(source: RequestSource, startedAtMs: number, endsAtMs: number): boolean {
    const { host, prefetcher } = this.#parts;
    const { decoder } = source;
    let nowMs = startedAtMs;
    try {
      while (!this.isParked && !this.isClosed && source.next()) {
        if (decoder) prefetcher.follow(this, decoder);
        source.run(nowMs);
        // A command that ran has just read the clock.
        nowMs = this.activeAtMs > nowMs ? this.activeAtMs : host.monotonicMs();
        if (nowMs > endsAtMs) return true;
      }
      return false;
    } finally {
      prefetcher.end();
      this.recount();
    }
  }

  /** Has the account take note of what it holds now, which may close it or another client. */
  recount(): void {
    this.#parts.clientMemory.update(this);
  }

  /** As `Replier.hold`. */
  hold(sizeBytes: number, pageBytes = 0): () => void {
    const { clientMemory } = this.#parts;
    clientMemory.checkRoom(this, sizeBytes);
    this.#chargedBytes += sizeBytes;
    clientMemory.chargePages(pageBytes);
    let isHeld = true;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      this.#chargedBytes -= sizeBytes;
      clientMemory.chargePages(-pageBytes);
    };
  }

  /**
   * Runs a handler's long read, which must work on frozen copies after its first yield. It returns a promise if it goes
   * on in slices while other clients are served. Inside a transaction it runs to its end at once.
   */
  runLong(slices: Slices): void | Promise<void> {
    const { host } = this.#parts;
    if (!this.mayYield) return runAtOnce(slices);
    const endsAtMs = host.monotonicMs() + FIRST_SLICE_MS;
    while (!slices.next().done) {
      if (host.monotonicMs() > endsAtMs) return host.pause().then(() => runInSlices(host, slices, () => this.isClosed));
    }
  }

  /**
   * Runs one request, which must have a name. It writes the reply now, unless that leaves the session parked.
   * A caller that knows the time saves a reading of the clock by passing it.
   */
  execute(request: Request, startedAtMs?: number): void {
    let pending: Promise<void> | undefined;
    this.#isExecuting = true;
    this.call.reply = this.replyMode.nextSink();
    this.#policy.router?.beginRequest(this);
    try {
      pending = this.#parts.dispatcher.dispatch(this, request, startedAtMs);
    } finally {
      // This lets go of the adapter's buffer, which may be huge.
      this.call.args.request = NO_REQUEST;
      this.#isExecuting = false;
    }
    if (pending) this.#park(pending);
    this.#releasePushes();
  }

  /** Calls back once `awaitsLog` is false, which may be at once. */
  afterLog(callback: () => void): void {
    const { barrier } = this.#parts;
    if (barrier?.holds(this)) barrier.wait(this, () => this.afterLog(callback));
    else callback();
  }

  /** Makes the session's output wait until the log holds the changes up to this group, by default all so far. */
  noteWrite(sequence = this.#parts.keyspace.changes.sequence): void {
    this.#writeSequence = sequence;
  }

  /** Writes a message that no command asked for. If a reply is half written, `write` is called after that. */
  push(write: () => void): void {
    if (this.isClosed) return;
    if (this.#isMidReply) return void this.#heldPushes.push(write);
    write();
    this.transport.wake();
  }

  /** Calls back at once or, if the session is parked in a read that works in slices, once that has been answered. */
  afterRead(callback: () => void): void {
    if (this.isParked && this.call.command?.reads) this.#heldPushes.push(callback);
    else callback();
  }

  /** Notes in the ACL log that this session was refused something. */
  logDenial(reason: DeniedUse['reason'], object: Span | string, username = this.user.name): void {
    const context = this.transaction || this.#isAtomic ? 'multi' : 'toplevel';
    const clientInfo = describeSession(this.#parts, this).trimEnd();
    this.#parts.denialLog.add(
      { reason, context, object: excerpt(object), username: username.slice(0, MAX_LOGGED_NAME) },
      clientInfo,
    );
  }

  /** Sends the whole result to each watch that missed a change while the transport was behind. */
  catchUp(): void {
    this.#parts.watches.catchUp(this);
  }

  /** Returns false if the session has no such watch. */
  endWatch(id: number): boolean {
    return this.#parts.watches.end(this, id);
  }

  /** The client is told the reason, which is an error line, if there is one. */
  endWatches(reason?: string): void {
    this.#parts.watches.endAll(this, reason);
  }

  select(db: Database): void {
    this.call.db = db;
  }

  setKind(kind: SessionKind): void {
    this.#kind = kind;
  }

  /** Without a policy, the session goes back to that of clients. */
  setPolicy(policy: Policy = this.#parts.clientPolicy): void {
    this.#policy = policy;
  }

  /** Only `Dispatcher.runAtomically` calls this. */
  setAtomic(isAtomic: boolean): void {
    this.#isAtomic = isAtomic;
  }

  logIn(user: User): void {
    this.user = user;
    this.isAuthenticated = true;
    this.#policy.reviewAccess(this);
  }

  endTransaction(): void {
    this.transaction = undefined;
    this.#parts.watchedKeys.clear(this);
  }

  /** Puts the session back in the state of a new connection. */
  reset(): void {
    const { keyspace, users } = this.#parts;
    this.#leaveEverything();
    this.reply.protocol = 2;
    this.select(keyspace.databases[0]);
    this.labels.name = '';
    this.modes.noEvict = this.modes.noTouch = false;
    this.replyMode.set('on');
    this.call.reply = this.reply;
    this.user = users.default;
    this.isAuthenticated = !users.isLoginRequired;
  }

  /** Ends the connection from the server's side. */
  kill(): void {
    this.close();
    this.transport.close();
  }

  /** Ends the connection without sending what is waiting. */
  evict(): void {
    this.close();
    if (this.transport.abort) this.transport.abort();
    else this.transport.close();
  }

  /** Returns a function that removes the listener. */
  onClose(listener: () => void): () => void {
    this.#closeListeners.add(listener);
    return () => void this.#closeListeners.delete(listener);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.#leaveEverything();
    this.#parts.clientMemory.forget(this);
    for (const listener of this.#closeListeners) listener();
  }

  #leaveEverything(): void {
    const { activity, broker, tracking } = this.#parts;
    tracking.stop(this);
    this.endTransaction();
    broker.leaveAll(this);
    this.endWatches();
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
    return this.#isExecuting || this.#isAtomic;
  }

  #releasePushes(): void {
    if (this.#heldPushes.length === 0 || this.#isMidReply) return;
    for (const write of this.#heldPushes.splice(0)) write();
  }
}
