import type { ReplySink } from '@setwise/protocol';
import type { User } from '../access/user.js';
import type { WatchUpdate } from '../query/live/watch-update.js';

/** The part of a transport that carries live results. */
export interface WatchTransport {
  readonly reply: ReplySink;
  /** The caller expects each reply and each change by the time that `execute` returns, so nothing is put off. */
  readonly isSynchronous?: boolean;
  /** Something was written to `reply` outside `execute`, and should be sent soon. */
  wake(): void;
  /**
   * While true, changes to this connection's live results are dropped. Call `session.catchUp()` when it turns false:
   * each watch that missed something then gets a reset.
   */
  readonly isBehind?: boolean;
  /** Takes what one command or transaction did to this connection's live results. Without it they are RESP3 pushes. */
  deliver?(updates: readonly WatchUpdate[]): void;
  /** The server ended a watch, for the reason in this error line. Goes with `deliver`. */
  watchEnded?(id: number, reason: string): void;
}

/** What live results need of a session. */
export interface Watcher {
  readonly user: User;
  readonly reply: ReplySink;
  readonly transport: WatchTransport;
  /** It watches the parts of a merged topic, which `max-watches` does not count. */
  readonly isFeed?: boolean;
  push(write: () => void): void;
  hold(sizeBytes: number): () => void;
}
