import { Request, type ReplySink } from '@setwise/protocol';
import type { Clock } from '../environment/clock.js';
import type { Random } from '../environment/random.js';
import type { Database } from '../keyspace/database.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import type { Replier } from '../replies/replier.js';
import { Args, type LookAhead } from '../specs/args.js';
import type { Storage } from '../storage/index.js';
import type { Slices } from '../tick/slices.js';
import type { Command } from './command.js';
import type { Limits } from './policy.js';
import type { Session } from './session.js';

export const NO_REQUEST = /* @__PURE__ */ new Request();

/**
 * What a handler gets: its arguments, the data, and the place for its reply. A session reuses one for all its commands.
 * A command that needs more, such as the users or the pub/sub broker, is made by a function that is handed those.
 */
export class Call implements Replier {
  readonly args: Args;
  /** The command that is running. */
  command!: Command;
  /** The database that the session has selected. */
  db: Database;
  readonly storage: Storage;
  /** It stands still for the length of a command or a transaction. */
  readonly clock: Clock;

  constructor(
    readonly session: Session,
    /** It is the session's sink, unless CLIENT REPLY has silenced this command. */
    public reply: ReplySink,
    readonly keyspace: Keyspace,
    readonly random: Random,
    lookAhead?: LookAhead,
  ) {
    this.args = new Args(NO_REQUEST, lookAhead);
    this.db = keyspace.databases[0];
    this.storage = keyspace.storage;
    this.clock = keyspace.clock;
  }

  hold(sizeBytes: number, pageBytes?: number): () => void {
    return this.session.hold(sizeBytes, pageBytes);
  }

  /** As `Session.runLong`. */
  runLong(slices: Slices): void | Promise<void> {
    return this.session.runLong(slices);
  }

  get limits(): Limits {
    return this.session.policy.limits;
  }
}
