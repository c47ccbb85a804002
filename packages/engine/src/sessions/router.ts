import type { Request, Span } from '@setwise/protocol';
import { CommandError } from '../errors/command-error.js';
import type { Args } from '../specs/args.js';
import type { Command } from './command.js';
import type { Session } from './session.js';

/** An error that tells a cluster's client where or when to try again. Its line is never reworded, even for EXEC. */
export class Redirection extends CommandError {
  /** Whether another node, or this one a little later, would take the command. */
  get isWorthFollowing(): boolean {
    return /^(MOVED|ASK|TRYAGAIN) /.test(this.message);
  }
}

export type RoutingMode = 'ASKING' | 'READONLY' | 'READWRITE';

/**
 * Decides which commands a node of a cluster may answer. A server outside a cluster has none.
 * The three `route` methods throw a `CommandError` to refuse.
 */
export interface Router {
  /** Comes once for each request, however often that is routed. */
  beginRequest(session: Session): void;
  /** Hears ASKING, READONLY and READWRITE. */
  setMode(session: Session, mode: RoutingMode): void;
  /** Comes before a client's command runs or is queued. If it returns a promise, the command is routed again after it. */
  route(session: Session, command: Command, args: Args): Promise<void> | undefined;
  /** Comes before each command that a script calls. */
  routeScriptCall(session: Session, command: Command, args: Args): void;
  /** Comes before the running command looks for the keys that match a pattern. */
  routePattern(session: Session, pattern: Span): void;
  /**
   * Takes a command, or the commands of a transaction, to where the redirection leads, and writes the reply that they get
   * there. It is for a transport that `followsRedirects`.
   */
  carry(session: Session, errand: Request | readonly Request[], redirection: Redirection): Promise<void>;
  /** Passes a published message on to the other nodes, or only to those of this shard. */
  spread(channel: Span, message: Span, isSharded: boolean): void;
}
