import type { Socket } from 'node:net';
import type { Session } from '@setwise/engine/internal';
import { logIn, type Identity } from '../access/logins.js';
import type { GatewayContext } from '../gateway-context.js';

const MAX_TIMER_MS = 2 ** 31 - 1;

/** For how long a connection may stay: until it should have logged in, and then until its token runs out. */
export class Lease {
  readonly #context: GatewayContext;
  readonly #session: Session;
  readonly #socket: Socket;
  readonly #end: (reason: string) => void;
  #identity: Identity | undefined;
  #timer: NodeJS.Timeout | undefined;
  #anonymousSince: { readonly timeMs: number; readonly bytesRead: number } | undefined;

  /** `end` gets an error line. */
  constructor(context: GatewayContext, session: Session, socket: Socket, end: (reason: string) => void) {
    this.#context = context;
    this.#session = session;
    this.#socket = socket;
    this.#end = end;
    session.onClose(() => clearTimeout(this.#timer));
    this.check();
  }

  renew(identity: Identity): void {
    const { token } = identity;
    // The engine reviews a watch by its keys, and not by its database.
    if (token && token.db !== this.#token?.db) {
      this.#session.endWatches('NOPERM this watch was not started under the new token');
    }
    this.#identity = identity;
    this.#setTimer();
    logIn(this.#session, identity);
  }

  /** Ends the connection if its lease has run out. */
  check(): void {
    const { logins, settings } = this.#context;
    const session = this.#session;
    if (session.isClosed) return;
    if (this.#token && !logins.isCurrent(this.#identity!)) {
      const reason = 'NOAUTH the token has expired';
      session.endWatches(reason);
      return this.#end(reason);
    }
    if (!session.needsLogin) return void (this.#anonymousSince = undefined);
    const [timeMs, { bytesRead }] = [performance.now(), this.#socket];
    const since = (this.#anonymousSince ??= { timeMs, bytesRead });
    if (timeMs - since.timeMs > 1000 * settings.httpLoginTimeoutSeconds) this.#end('NOAUTH no login in time');
    else if (bytesRead - since.bytesRead > settings.maxUnauthenticatedQueryBufferBytes) {
      this.#end('NOAUTH too much was sent before a login');
    }
  }

  /** RESET makes a bearer somebody else. */
  get #token(): Identity['token'] {
    return this.#identity?.user === this.#session.user ? this.#identity.token : undefined;
  }

  #setTimer(): void {
    clearTimeout(this.#timer);
    const token = this.#identity?.token;
    if (!token) return;
    // A millisecond more, since a timer may be that much early. The sweep ends a token that outlasts any timer.
    const delayMs = Math.min(MAX_TIMER_MS, token.expiresAtMs - Date.now() + 1);
    this.#timer = setTimeout(() => this.check(), delayMs).unref();
  }
}
