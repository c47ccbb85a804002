import type { WatchTransport } from '../watches/watcher.js';
import type { Guard } from './client-policy.js';

/** An adapter's side of one connection. The engine calls it in the middle of commands, so it must only take note. */
export interface Transport extends WatchTransport {
  /** `host:port` of the peer, and of this end. */
  readonly address: string;
  readonly localAddress: string;
  /** Refuses commands that this transport does not offer. */
  readonly guard?: Guard;
  /** Its clients know one address only, so in a cluster the server takes their commands to the right node. */
  readonly followsRedirects?: boolean;
  /** A limit of its own on what MULTI queues. The setting applies too. */
  readonly maxTransactionBytes?: number;
  /** The parked command has its reply: send it, and go on with the input. */
  resume(): void;
  /** Send what was written, then end the connection and close the session. */
  close(): void;
  /** Drop the output and end the connection at once, because the client holds too much. Without it, `close` is called. */
  abort?(): void;
  /** A parked command met a bug. Its reply may be cut short, so the connection must end. */
  fail(error: unknown): void;
  /**
   * The log could not take a write that ran. Drop the output that the barrier holds, and answer this error in its place.
   * Unless that output was exactly one reply, end the connection after the error.
   */
  retract?(errorLine: string): void;
  /** The peer has ended its side of the connection. It may still be reading. */
  readonly hasHungUp?: boolean;
  /** What it holds, for CLIENT LIST and for the account of the clients' memory. */
  bufferedBytes?(): { readonly input: number; readonly output: number };
  /** Sends bytes as they are, after what `reply` holds. Only a transport that can carry a replica has it. */
  writeRaw?(bytes: Uint8Array): void;
  /** Resolves when the peer has taken nearly all of the output, or the connection has ended. */
  drained?(): Promise<void>;
}
