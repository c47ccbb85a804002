import { Users } from './access/users.js';
import { ChangeStream } from './changes/change-stream.js';
import { COMMANDS } from './commands/index.js';
import type { Guard } from './dispatch/admission.js';
import { CommandTable } from './dispatch/command-table.js';
import { Dispatcher } from './dispatch/dispatcher.js';
import { KeyLocks } from './dispatch/key-locks.js';
import { Prefetcher } from './dispatch/prefetcher.js';
import { Clock } from './environment/clock.js';
import type { Host } from './environment/host.js';
import { Random } from './environment/random.js';
import { Keyspace } from './keyspace/keyspace.js';
import { Activity } from './observe/activity.js';
import { describeEngine } from './observe/engine-info.js';
import { Info } from './observe/info.js';
import { Broker } from './pubsub/broker.js';
import { PatternIndex } from './query/pattern-index.js';
import { Watches } from './query/watches.js';
import type { ReplyBarrier } from './session/reply-barrier.js';
import { Session } from './session/session.js';
import type { Transport } from './session/transport.js';
import { WatchedKeys } from './session/watched-keys.js';
import { ENGINE_DEFAULTS, type EngineSettings } from './settings.js';
import { Storage, type Kernel } from './storage/index.js';

export interface EngineOptions {
  readonly host: Host;
  /** The TypeScript kernel by default. */
  readonly kernel?: Kernel | undefined;
  /** Kept, and read at each use. */
  readonly settings?: EngineSettings | undefined;
  /** A hard cap on storage, beyond which allocations fail as they do when the machine has no more. */
  readonly capacityBytes?: number | undefined;
}

/** The database, without any I/O. Adapters connect sessions to it, and the host calls `maintain`. */
export class Engine {
  readonly host: Host;
  readonly settings: EngineSettings;
  readonly clock: Clock;
  readonly random: Random;
  readonly storage: Storage;
  readonly changes = new ChangeStream();
  readonly keyspace: Keyspace;
  readonly commands = new CommandTable();
  readonly dispatcher = new Dispatcher(this);
  readonly prefetcher: Prefetcher;
  readonly locks: KeyLocks;
  /** Asked in order before each command. */
  readonly guards: Guard[] = [];
  /** Set by whatever keeps the log. */
  barrier: ReplyBarrier | undefined;
  readonly users: Users;
  readonly sessions = new Set<Session>();
  readonly watchedKeys: WatchedKeys;
  readonly broker: Broker;
  readonly watches: Watches;
  readonly patternIndex: PatternIndex;
  readonly activity: Activity;
  readonly info = new Info();
  #lastSessionId = 0;

  constructor({ host, kernel, settings = { ...ENGINE_DEFAULTS }, capacityBytes }: EngineOptions) {
    const randomUint32 = (): number => host.randomUint32();
    this.host = host;
    this.settings = settings;
    this.clock = new Clock(host);
    this.random = new Random(randomUint32);
    this.storage = new Storage({ randomUint32, kernel, capacityBytes });
    this.keyspace = new Keyspace(this.storage, this.changes, this.clock);
    this.prefetcher = new Prefetcher(this.storage, this.commands);
    this.locks = new KeyLocks(() => host.pause());
    this.users = new Users(this.commands, () => this.sessions.forEach((session) => this.reviewAccess(session)));
    this.watchedKeys = new WatchedKeys(this.keyspace);
    this.broker = new Broker(this.keyspace, settings);
    this.watches = new Watches(this.keyspace, settings);
    this.patternIndex = new PatternIndex(this.keyspace);
    this.activity = new Activity(host, settings);
    this.commands.add(...COMMANDS);
    describeEngine(this);
  }

  connect(transport: Transport): Session {
    const session = new Session(this, ++this.#lastSessionId, transport);
    this.sessions.add(session);
    this.activity.totals.connections++;
    return session;
  }

  /**
   * One bounded slice of expiry and clean-up. Call it between commands: again soon while it returns true, and
   * otherwise some ten times a second.
   */
  maintain(): boolean {
    if (this.locks.isEverythingHeld) return false;
    this.clock.advance();
    const hasExpired = this.keyspace.expiry.removeSome();
    this.changes.commit();
    const hasRetired = this.keyspace.freeSome();
    this.activity.sample(this.storage.usedBytes);
    return this.storage.maintain() || hasExpired || hasRetired;
  }

  /** Ends whatever the session's user may no longer have: its watches, or with its channels the connection. */
  reviewAccess(session: Session): void {
    if (session.isReplaying) return;
    if (session.user.isDeleted || !this.broker.isAllowed(session)) session.kill();
    else this.watches.review(session, this.commands.get('sq.watch')!);
  }
}
