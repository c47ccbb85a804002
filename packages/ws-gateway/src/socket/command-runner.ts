import { SLICE_MS, type Job, type RequestSource, type Session } from '@setwise/engine/internal';
import { latin1Of, parseClientFrame, type ReplyWriter, type Request } from '@setwise/protocol';
import type { WebSocket } from 'ws';
import { Rate } from '../access/rate.js';
import { Refusal } from '../access/refusal.js';
import type { GatewayContext } from '../gateway-context.js';
import { Inbox } from './inbox.js';
import type { Lease } from './lease.js';

/** What the runner needs of its connection. */
export interface Caller {
  readonly session: Session;
  readonly lease: Lease;
  readonly reply: ReplyWriter;
  /** Whom failed logins are counted against. */
  readonly peer: string;
  /** Commands wait while too much output does. */
  readonly isBackedUp: boolean;
  /** Has `continueSoon` called at the end of the tick. */
  wake(): void;
  fail(error: unknown): void;
}

/** Runs one WebSocket's messages in order, as they arrive, for a time slice in each tick and within its rate. */
export class CommandRunner implements RequestSource {
  readonly #caller: Caller;
  readonly #context: GatewayContext;
  readonly #inbox: Inbox;
  readonly #rate = new Rate(1000);
  readonly #nextBatch: Job;
  #rateTimer: NodeJS.Timeout | undefined;
  /** The messages that arrive within one tick share a time slice. */
  #sliceEndsAtMs: number | undefined;
  #isLoggingIn = false;

  constructor(webSocket: WebSocket, caller: Caller, context: GatewayContext) {
    this.#caller = caller;
    this.#context = context;
    this.#inbox = new Inbox(webSocket);
    this.#nextBatch = context.engine.tick.job('commands', () => this.#runWaiting());
    webSocket.on('message', (message: Buffer) => {
      if (caller.session.isClosed) return;
      this.#inbox.add(message);
      this.#runWaiting();
    });
    caller.session.onClose(() => {
      clearTimeout(this.#rateTimer);
      this.#inbox.clear();
      this.#inbox.regulate();
    });
  }

  get waitingBytes(): number {
    return this.#inbox.sizeBytes;
  }

  get isLoggingIn(): boolean {
    return this.#isLoggingIn;
  }

  /** Ends the time slice. The messages that are waiting run in the next tick, if they may. */
  continueSoon(): void {
    this.#sliceEndsAtMs = undefined;
    if (this.#mayRun) this.#nextBatch.request();
  }

  next(): boolean {
    if (!this.#mayRun) return false;
    const limit = this.#context.settings.httpMaxCommandsPerSecond;
    const nowMs = performance.now();
    // A command over the rate is delayed and not refused: a refused MULTI would let those after it run one by one.
    const waitMs = this.#rate.waitMs(limit, nowMs);
    if (waitMs > 0) this.#rateTimer = setTimeout(this.#endDelay, waitMs);
    else this.#rate.spend(1, limit, nowMs);
    return waitMs <= 0;
  }

  run(): void {
    const message = this.#inbox.take();
    const { session, lease, reply } = this.#caller;
    try {
      lease.check();
      if (session.isClosed) return;
      const frame = parseClientFrame(message, this.#context.settings.maxArguments);
      reply.envelope = frame.id === undefined ? 'bare' : { id: frame.id };
      if ('error' in frame) {
        session.transaction?.doom();
        reply.error(`ERR ${frame.error.message}`);
      } else if (isLogin(frame.request) && !session.transaction) {
        this.#logIn(frame.request).catch((error: unknown) => this.#caller.fail(error));
      } else {
        session.execute(frame.request);
        reply.endCommand();
      }
    } catch (error) {
      this.#caller.fail(error);
    }
  }

  get #mayRun(): boolean {
    const { session, isBackedUp } = this.#caller;
    return !this.#inbox.isEmpty && !session.isParked && !isBackedUp && !this.#isLoggingIn && !this.#rateTimer;
  }

  #runWaiting(): void {
    const nowMs = this.#context.engine.host.monotonicMs();
    this.#sliceEndsAtMs ??= nowMs + SLICE_MS;
    if (nowMs <= this.#sliceEndsAtMs) this.#caller.session.runBatch(this, nowMs, this.#sliceEndsAtMs);
    this.#inbox.regulate();
    this.#caller.wake();
  }

  readonly #endDelay = (): void => {
    this.#rateTimer = undefined;
    this.continueSoon();
  };

  async #logIn(request: Request): Promise<void> {
    const { session, lease, reply, peer } = this.#caller;
    const name = request.count === 3 ? latin1Of(request.at(1)) : undefined;
    this.#isLoggingIn = true;
    try {
      const identity = await this.#context.logins.identify(peer, name, request.at(request.count - 1));
      if (session.isClosed) return;
      lease.renew(identity);
      reply.status('OK');
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      reply.error(error.message);
    } finally {
      this.#isLoggingIn = false;
    }
  }
}

function isLogin(request: Request): boolean {
  const name = request.at(0);
  return (request.count === 2 || request.count === 3) && name.end - name.start === 4 && /^auth$/i.test(latin1Of(name));
}
