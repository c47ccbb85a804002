import type { Host } from '../environment/host.js';
import type { Job, Tick } from '../tick/tick.js';
import { TimeSlice } from '../tick/time-slice.js';
import type { Session } from './session.js';

/** The unsent output of one connection, in whatever form its transport keeps it. */
export interface Output {
  readonly isEmpty: boolean;
  /** Whether there is output, and the socket can take some. */
  readonly canSend: boolean;
  /** Whether so much is waiting that changes to live results should be dropped. */
  readonly isBackedUp: boolean;
  /** Hands a bounded amount to the socket. */
  send(): void;
}

export interface OutboxListener {
  /** The outbox has sent all that it can in this tick. This must run no command. */
  afterSend(): void;
  /** The reader was behind and has now taken everything, so its watches are about to be reset. */
  beforeCatchUp?(): void;
}

/**
 * Decides when a connection's output leaves, for every transport: in the last phase of the tick, never before the log
 * holds the writes that it tells of, and for no longer than a time slice.
 */
export class Outbox {
  readonly #host: Host;
  readonly #session: Session;
  readonly #output: Output;
  readonly #listener: OutboxListener;
  readonly #job: Job;
  #isHeld = false;
  #hasMissedChanges = false;

  constructor({ host, tick }: { host: Host; tick: Tick }, session: Session, output: Output, listener: OutboxListener) {
    this.#host = host;
    this.#session = session;
    this.#output = output;
    this.#listener = listener;
    this.#job = tick.job('output', () => this.#flush());
  }

  /** Whether the output waits for a log that could not take the session's writes in their own tick. */
  get isHeld(): boolean {
    return this.#isHeld;
  }

  /** Once true, it stays so until all is sent. Otherwise a slow reader would get a reset for each change. */
  get isBehind(): boolean {
    this.#hasMissedChanges ||= this.#output.isBackedUp;
    return this.#hasMissedChanges;
  }

  /** Call it when there is new output, and when a full socket has room again. */
  sendSoon(): void {
    this.#job.request();
  }

  /** Sends some output ahead of the tick, unless it has to wait for the log. */
  sendEarly(): void {
    try {
      if (!this.#isHeld && this.#output.canSend && !this.#session.awaitsLog) this.#output.send();
    } catch (error) {
      this.#session.transport.fail(error);
    }
  }

  #flush(): void {
    if (this.#isHeld) return;
    try {
      this.#sendSlice();
      if (this.#hasMissedChanges && this.#output.isEmpty) this.#catchUp();
    } catch (error) {
      this.#session.transport.fail(error);
    }
    this.#session.recount();
    this.#listener.afterSend();
  }

  #sendSlice(): void {
    const output = this.#output;
    if (!output.canSend) return;
    if (this.#session.awaitsLog) {
      this.#isHeld = true;
      return this.#session.afterLog(this.#release);
    }
    output.send();
    // Most output leaves in one piece, and then the clock need not be read.
    if (!output.canSend) return;
    const slice = new TimeSlice(this.#host);
    while (output.canSend && !slice.isOver) output.send();
    if (output.canSend) this.sendSoon();
  }

  #catchUp(): void {
    this.#hasMissedChanges = false;
    this.#listener.beforeCatchUp?.();
    this.#session.catchUp();
  }

  readonly #release = (): void => {
    this.#isHeld = false;
    this.sendSoon();
  };
}
