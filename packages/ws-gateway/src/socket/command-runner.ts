import type { Session } from '@setwise/engine/host';
import { latin1Of, parseClientFrame, type ReplyWriter, type Request } from '@setwise/protocol';
import type { WebSocket } from 'ws';
import { Rate } from '../access/rate.js';
import { Refusal } from '../access/refusal.js';
import { TURN_MS, type Surroundings } from '../surroundings.js';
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
  /** Asks for another turn. */
  wake(): void;
  fail(error: unknown): void;
}

/** Runs one WebSocket's messages in order, as they arrive, for a turn's time and within its rate. */
export class CommandRunner {
  readonly #caller: Caller;
  readonly #shared: Surroundings;
  readonly #inbox: Inbox;
  readonly #rate = new Rate(1000);
  #rateTimer: NodeJS.Timeout | undefined;
  #turnEndsAtMs: number | undefined;
  #isLoggingIn = false;

  constructor(webSocket: WebSocket, caller: Caller, shared: Surroundings) {
    this.#caller = caller;
    this.#shared = shared;
    this.#inbox = new Inbox(webSocket);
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

  takeTurn(): void {
    this.#turnEndsAtMs = undefined;
    if (!this.#inbox.isEmpty) this.#runWaiting();
  }

  get #mustWait(): boolean {
    return this.#caller.session.isParked || this.#caller.isBackedUp || this.#isLoggingIn || !!this.#rateTimer;
  }

  #runWaiting(): void {
    const limit = this.#shared.settings.httpMaxCommandsPerSecond;
    while (!this.#inbox.isEmpty && !this.#mustWait) {
      const nowMs = performance.now();
      if (nowMs > (this.#turnEndsAtMs ??= nowMs + TURN_MS)) {
        this.#caller.wake();
        break;
      }
      // Delayed and not refused: a refused MULTI would let the commands after it run one by one.
      const waitMs = this.#rate.waitMs(limit, nowMs);
      if (waitMs > 0) this.#rateTimer = setTimeout(this.#endDelay, waitMs);
      else {
        this.#rate.spend(1, limit, nowMs);
        this.#run(this.#inbox.take());
      }
    }
    this.#inbox.regulate();
  }

  readonly #endDelay = (): void => {
    this.#rateTimer = undefined;
    this.#caller.wake();
  };

  #run(message: Buffer): void {
    const { session, lease, reply } = this.#caller;
    try {
      lease.check();
      if (session.isClosed) return;
      const frame = parseClientFrame(message, this.#shared.settings.maxArguments);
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

  async #logIn(request: Request): Promise<void> {
    const { session, lease, reply, peer } = this.#caller;
    const name = request.count === 3 ? latin1Of(request.at(1)) : undefined;
    this.#isLoggingIn = true;
    try {
      const identity = await this.#shared.logins.identify(peer, name, request.at(request.count - 1));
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
