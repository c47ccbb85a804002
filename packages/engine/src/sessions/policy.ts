import type { Args } from '../specs/args.js';
import type { Command } from './command.js';
import type { Router } from './router.js';
import type { Session } from './session.js';

/** The sizes above which a command is refused. */
export interface Limits {
  /** The longest string that an edit such as APPEND or SETBIT may make. */
  readonly maxBulkBytes: number;
  /** The longest string that any command may store. */
  readonly maxStringBytes: number;
  readonly maxExpressionBytes: number;
  readonly maxSubscriptions: number;
  readonly maxTransactionBytes: number;
}

/** The rules under which a session's commands run. There are two: `ClientPolicy` and `REPLAY_POLICY`. */
export interface Policy {
  readonly limits: Limits;
  /** Only the clients of a cluster's node have one. */
  readonly router: Router | undefined;
  /** Whether deadlines are mere data while a command runs, so that nothing expires. */
  readonly pausesExpiry: boolean;
  /** Whether the commands were accepted once, so that a check which could now come out otherwise is left out. */
  readonly isReplay: boolean;
  /** The size that storage may not pass during a command that begins now. */
  readonly ceilingBytes: number;
  /** Frees memory for a command that needs some, for one time slice. It returns false if that was not enough time. */
  makeRoom(session: Session): boolean;
  /**
   * Throws a `CommandError` unless the session may run the command that it has just sent.
   * If it returns a promise, it must be asked again after that.
   */
  admit(session: Session, command: Command): Promise<void> | undefined;
  /** The error line if the session's user may not run the command with these arguments. */
  refusalOf(session: Session, command: Command, args: Args): string | undefined;
  /** The error line if the state of the server, or the kind of transport, stops the command. */
  obstacleTo(session: Session, command: Command): string | undefined;
  /** Ends whatever the session's user may no longer have. */
  reviewAccess(session: Session): void;
}

/**
 * For commands from a log or a primary. Each was accepted once, so none is refused, whatever the settings are now.
 * Nothing expires while they run, because the removals of what expired are among them.
 */
export const REPLAY_POLICY: Policy = {
  limits: {
    maxBulkBytes: Infinity,
    maxStringBytes: Infinity,
    maxExpressionBytes: Infinity,
    maxSubscriptions: Infinity,
    maxTransactionBytes: Infinity,
  },
  router: undefined,
  pausesExpiry: true,
  isReplay: true,
  ceilingBytes: Infinity,
  makeRoom: () => true,
  admit: () => undefined,
  refusalOf: () => undefined,
  obstacleTo: () => undefined,
  reviewAccess() {},
};
