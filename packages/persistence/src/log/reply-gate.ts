import type { Engine, Job, ReplyBarrier, Session } from '@setwise/engine/internal';

/** What the gate needs to know of the log. */
interface Log {
  readonly loggedSequence: number;
  readonly syncedSequence: number;
  readonly failure: string | undefined;
  /** Undefined while a new log is awaited. */
  readonly file: unknown;
  flush(): void;
  sync(): Promise<void>;
}

/**
 * No write is acknowledged that the log does not hold.
 *
 * While the log keeps up, all output waits for the write in the tick's log phase, so nobody even reads what a crash could
 * take back. While it does not, readers go on, and only writers wait: for a new log, or to be told of the failure.
 */
export class ReplyGate implements ReplyBarrier {
  readonly #engine: Engine;
  readonly #log: Log;
  /** The last write of each session whose reply was replaced by an error. */
  readonly #retracted = new WeakMap<Session, number>();
  /** The sessions that sent a write while a new log was awaited. Until it is there, none of the data is safe. */
  readonly #awaitingNewLog = new Set<Session>();
  readonly #flushJob: Job;
  #waiting: [Session, () => void][] = [];
  #isRemoved = false;
  #syncing: Promise<void> | undefined;

  constructor(engine: Engine, log: Log) {
    this.#engine = engine;
    this.#log = log;
    this.#flushJob = engine.tick.job('log', () => this.#flush());
  }

  /**
   * Call it before each write command. Even a write that changes nothing vouches for the data that it found: an SADD
   * that answers 0 tells its client that the member is stored. So its reply waits for all earlier changes.
   */
  beforeWrite(session: Session): void {
    session.noteWrite();
    if (this.#log.file === undefined) this.#awaitingNewLog.add(session);
  }

  /** Call it when a rewrite has put a new log in place. */
  afterNewLog(): void {
    this.#awaitingNewLog.clear();
  }

  holds(session: Session): boolean {
    const { loggedSequence, file, failure } = this.#log;
    if (file === undefined) return this.#hasUnloggedWrite(session);
    if (this.#engine.keyspace.changes.sequence === loggedSequence) return false;
    return failure === undefined || this.#hasUnloggedWrite(session);
  }

  wait(session: Session, callback: () => void): void {
    this.#waiting.push([session, callback]);
    this.flushSoon();
  }

  get syncedSequence(): number {
    return this.#log.syncedSequence;
  }

  /** Those who ask while a sync runs share it, and ask again if it did not cover their writes. */
  sync(): Promise<void> {
    this.#log.flush();
    return (this.#syncing ??= this.#log.sync().then(() => (this.#syncing = undefined)));
  }

  /** Has the log flushed in this tick, and those who wait for it released. */
  flushSoon(): void {
    this.#flushJob.request();
  }

  /** The log was switched off, so nobody waits for it any more. */
  remove(): void {
    this.#isRemoved = true;
    this.flushSoon();
  }

  #flush(): void {
    const log = this.#log;
    const waiting = this.#waiting;
    this.#waiting = [];
    log.flush();
    for (const waiter of waiting) {
      const [session, callback] = waiter;
      // A callback may run more commands, which would hold everyone after it for another tick, again and again.
      log.flush();
      if (this.#isRemoved || !this.#hasUnloggedWrite(session)) callback();
      else if (log.failure === undefined) this.#waiting.push(waiter);
      else {
        this.#retract(session, log.failure);
        callback();
      }
    }
  }

  #hasUnloggedWrite(session: Session): boolean {
    const { writeSequence } = session;
    if (this.#log.file === undefined && this.#awaitingNewLog.has(session)) return true;
    return writeSequence > this.#log.loggedSequence && writeSequence !== this.#retracted.get(session);
  }

  #retract(session: Session, failure: string): void {
    this.#awaitingNewLog.delete(session);
    this.#retracted.set(session, session.writeSequence);
    const line = `MISCONF The log cannot be written (${failure}). The write ran, but is lost if the server stops before the log recovers.`;
    if (session.transport.retract) session.transport.retract(line);
    else session.transport.fail(new Error(line));
  }
}
