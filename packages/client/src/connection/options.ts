import type { SetwiseError } from '../error.js';

export interface Credentials {
  readonly username?: string;
  readonly password?: string;
  /** A function is asked at each connection, and again before its token expires. */
  readonly token?: string | (() => string | Promise<string>);
}

/** What the client uses of a WebSocket. The browser's and the one of the `ws` package both have it. */
export interface Socket {
  send(text: string): void;
  close(): void;
  addEventListener(type: 'open' | 'error', listener: () => void): void;
  addEventListener(type: 'message', listener: (event: { data: unknown }) => void): void;
  addEventListener(type: 'close', listener: (event: { code: number; reason: string }) => void): void;
}

export interface ClientOptions extends Credentials {
  readonly database?: number;
  /** Needed where there is no global one, as in Node 20. */
  readonly WebSocket?: new (url: string) => Socket;
  /** How long a command waits for a connection before it fails as OFFLINE. 10 seconds by default. */
  readonly offlineTimeoutMs?: number;
  /** The time between pings. With no frame from one to the next, the client reconnects. 15 seconds by default. */
  readonly heartbeatMs?: number;
  /** The pause between attempts doubles from a tenth of a second up to this. 5 seconds by default. */
  readonly maxBackoffMs?: number;
}

export interface ConnectionState {
  /** `unauthorized` lasts until `login`, and `closed` for good. */
  readonly status: 'connecting' | 'open' | 'reconnecting' | 'unauthorized' | 'closed';
  /** Why it is not open or, while it is, why the server refused to restore a subscription. */
  readonly error?: SetwiseError;
}
