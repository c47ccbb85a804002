import type { Engine, ReplyBarrier, Session } from '@setwise/engine/host';

/** What the gate needs to know of the log. */
interface Log {
  readonly loggedSequence: number;
  readonly failure: string | undefined;
  /** Undefined while a new log is awaited. */
  readonly file: unknown;
  flush(): void;
}

/**
 * No write is acknowledged that the log does not hold.
 *
 * While the log keeps up, all output waits for the write at the end of the turn, so nobody even reads what a crash could
 * take back. While it does not, readers go on, and only writers wait: for a new log, or to be told of the failure.
 */
export class ReplyGate implements ReplyBarrier {
  readonly #engine: Engine;
  readonly #log: Log;
  /** The last write of each session whose reply was replaced by an error. */
  readonly #retracted = new WeakMap<Session, number>();
  /** The sessions that sent a write while a new log was awaited. Until it is there, none of the data is safe. */
  readonly #awaitingNewLog = new Set<Session>();
  #waiting: [Session, () => void][] = [];
  #isTurnEnding = false;
  #isRemoved = false;

  constructor(engine: Engine, log: Log) {
    this.#engine = engine;
    this.#log = log;
  }

  /**
   * Call it before each write command. Even a write that changes nothing vouches for the data that it found: an SADD
   * that answers 0 tells its client that the member is stored. So its reply waits for all earlier changes.
   */
  beforeWrite(session: Session): void {
    session.lastWrite = this.#engine.changes.sequence;
    if (this.#log.file === undefined) this.#awaitingNewLog.add(session);
  }

  /** Call it when a rewrite has put a new log in place. */
  afterNewLog(): void {
    this.#awaitingNewLog.clear();
  }

  holds(session: Session): boolean {
    const { loggedSequence, file, failure } = this.#log;
    if (file === undefined) return this.#hasUnloggedWrite(session);
    if (this.#engine.changes.sequence === loggedSequence) return false;
    return failure === undefined || this.#hasUnloggedWrite(session);
  }

  wait(session: Session, callback: () => void): void {
    this.#waiting.push([session, callback]);
    this.endTurnSoon();
  }

  /** Has the log flushed, and those who wait for it released, once every client has had its turn. */
  endTurnSoon(): void {
    if (this.#isTurnEnding) return;
    this.#isTurnEnding = true;
    void this.#engine.host.pause().then(() => this.#endTurn());
  }

  /** The log was switched off, so nobody waits for it any more. */
  remove(): void {
    this.#isRemoved = true;
    this.endTurnSoon();
  }

  #endTurn(): void {
    const log = this.#log;
    const waiting = this.#waiting;
    this.#waiting = [];
    this.#isTurnEnding = false;
    log.flush();
    for (const waiter of waiting) {
      const [session, callback] = waiter;
      // A callback may run more commands, which would hold everyone after it for another turn, again and again.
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
    const { lastWrite } = session;
    if (this.#log.file === undefined && this.#awaitingNewLog.has(session)) return true;
    return lastWrite > this.#log.loggedSequence && lastWrite !== this.#retracted.get(session);
  }

  #retract(session: Session, failure: string): void {
    this.#awaitingNewLog.delete(session);
    this.#retracted.set(session, session.lastWrite);
    const line = `MISCONF The log cannot be written (${failure}). The write ran, but is lost if the server stops before the log recovers.`;
    if (session.transport.retract) session.transport.retract(line);
    else session.transport.fail(new Error(line));
  }
}
