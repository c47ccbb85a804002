import { SetwiseError } from '../error.js';
import { WritableStore } from '../store.js';
import { Link, type Push } from './link.js';
import { logIn } from './login.js';
import type { ClientOptions, ConnectionState, Credentials, Socket } from './options.js';

/** Something that the server forgets when a link ends. */
export interface Restorable {
  /** The link is new, or has a new user. */
  restore(link: Link): void;
  /** With an error if no link will follow by itself. */
  interrupt?(error?: SetwiseError): void;
  receive(frame: Push): void;
}

const FIRST_BACKOFF_MS = 100;
const RENEWAL_RETRY_MS = 2000;
const MAX_WAITING = 10_000;
/**
 * The `ws` package refuses a message of over 100 MiB or 16,384 fragments unless it is told otherwise. This size is just
 * under that of V8's longest string. Browsers ignore these options.
 */
const SOCKET_OPTIONS = { maxPayload: 500 * 2 ** 20, maxFragments: 0 };

type SocketClass = new (url: string, protocols: undefined, options: object) => Socket;

/** Keeps one link open and logged in, for as long as that can be done. */
export class Connection {
  readonly state = new WritableStore<ConnectionState>({ status: 'connecting' });
  readonly restorables: Restorable[] = [];
  /** Set while the link is logged in. */
  link: Link | undefined;
  readonly #url: string;
  readonly #options: ClientOptions;
  readonly #waiting = new Set<(outcome: Link | SetwiseError) => void>();
  #credentials: Credentials;
  /** The latest link, logged in or not. The events of any other are ignored. */
  #current: Link | undefined;
  #failures = 0;
  /** For the next attempt or, while open, the next renewal. */
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(url: string, options: ClientOptions) {
    this.#url = url.replace(/^http/, 'ws');
    this.#options = this.#credentials = options;
    this.#connect();
  }

  /** Why nothing can be sent until the user acts, if that is so. */
  get obstacle(): SetwiseError | undefined {
    const { status, error } = this.state.value;
    return status === 'closed' || status === 'unauthorized' ? error : undefined;
  }

  /** Calls back once, in the order of asking, with an open link or the reason that there is none. */
  whenOpen(use: (outcome: Link | SetwiseError) => void): void {
    const outcome = this.link ?? this.obstacle;
    if (outcome) return use(outcome);
    if (this.#waiting.size >= MAX_WAITING) return use(offline(`${MAX_WAITING} commands are waiting already`));
    const settle = (outcome: Link | SetwiseError): void => {
      clearTimeout(timer);
      this.#waiting.delete(settle);
      use(outcome);
    };
    const timer = setTimeout(
      () => settle(offline(`no connection to ${this.#url}`)),
      this.#options.offlineTimeoutMs ?? 10_000,
    );
    this.#waiting.add(settle);
  }

  async login(credentials: Credentials): Promise<void> {
    const { link, state } = this;
    if (state.value.status === 'closed') throw state.value.error;
    if (link) return this.#adopt(link, credentials, await logIn(link, credentials));
    this.#credentials = credentials;
    this.#leave({ status: 'connecting' });
    this.#connect();
    await new Promise((resolve, reject) => this.whenOpen((it) => (it instanceof Link ? resolve(it) : reject(it))));
  }

  close(): void {
    this.#leave({ status: 'closed', error: offline('the client is closed') });
  }

  #connect(): void {
    const { WebSocket = globalThis.WebSocket, heartbeatMs = 15_000 } = this.#options;
    if (!WebSocket) throw new TypeError('this runtime has no WebSocket: pass one as the option "WebSocket"');
    if (this.obstacle) return;
    const socket = new (WebSocket as SocketClass)(this.#url, undefined, SOCKET_OPTIONS);
    const link: Link = new Link(socket, heartbeatMs, {
      opened: () => void this.#greet(link),
      pushed: (frame) => this.restorables.forEach((it) => it.receive(frame)),
      ended: (cause) => link === this.#current && this.#retry(offline(cause)),
    });
    this.#current = link;
  }

  async #greet(link: Link): Promise<void> {
    const credentials = this.#credentials;
    const { database } = this.#options;
    try {
      const renewalMs = await logIn(link, credentials);
      if (database) await link.ask('SELECT', String(database));
      this.#adopt(link, credentials, renewalMs);
    } catch (cause) {
      if (link !== this.#current) return;
      const error = cause instanceof SetwiseError ? cause : offline(`no token: ${String(cause)}`);
      // The next token may be a better one, but a password stays wrong.
      const isFinal = /^(NOAUTH|WRONGPASS|NOPERM|ERR)$/.test(error.code) && typeof credentials.token !== 'function';
      if (isFinal) this.#leave({ status: 'unauthorized', error });
      else this.#retry(error);
    }
  }

  /** The link has logged in with these credentials. */
  #adopt(link: Link, credentials: Credentials, renewalMs: number | undefined): void {
    if (link !== this.#current) return;
    this.#credentials = credentials;
    this.#failures = 0;
    this.link = link;
    this.#renewAfter(renewalMs);
    for (const it of this.restorables) it.restore(link);
    for (const settle of this.#waiting) settle(link);
    const { status, error } = this.state.value;
    if (status !== 'open' || error) this.state.set({ status: 'open' });
  }

  #renewAfter(delayMs: number | undefined): void {
    const { link } = this;
    clearTimeout(this.#timer);
    if (delayMs === undefined) return;
    const tryAgain = (): unknown => link === this.link && this.#renewAfter(RENEWAL_RETRY_MS);
    this.#timer = setTimeout(() => this.login(this.#credentials).catch(tryAgain), delayMs);
  }

  #retry(error: SetwiseError): void {
    const { maxBackoffMs = 5000 } = this.#options;
    // Spread, so that the pages of a restarted server do not all return at once.
    const delayMs = Math.min(maxBackoffMs, FIRST_BACKOFF_MS * 2 ** this.#failures++) * (0.5 + Math.random() / 2);
    this.#leave({ status: 'reconnecting', error }, delayMs);
  }

  /** Listeners hear last, since they may call `close` or `login`. */
  #leave(state: ConnectionState, retryDelayMs?: number): void {
    const link = this.#current;
    this.#current = this.link = undefined;
    this.state.value = state;
    clearTimeout(this.#timer);
    if (retryDelayMs !== undefined) this.#timer = setTimeout(() => this.#connect(), retryDelayMs);
    link?.end('the client closed the connection');
    const { obstacle } = this;
    if (obstacle) for (const settle of this.#waiting) settle(obstacle);
    for (const it of this.restorables) it.interrupt?.(obstacle);
    this.state.notify();
  }
}

const offline = (cause: string): SetwiseError => new SetwiseError(`OFFLINE ${cause}`);
