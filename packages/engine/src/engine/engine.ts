import { slotOfKey, slotOfPattern, type Span } from '@setwise/protocol';
import { DenialLog } from '../access/denial-log.js';
import { Users } from '../access/users.js';
import { ChangeStream } from '../changes/change-stream.js';
import type { Sites } from '../commands/parts/sites.js';
import { Clock } from '../environment/clock.js';
import type { Host } from '../environment/host.js';
import { Random } from '../environment/random.js';
import type { ScriptRuntime } from '../environment/script-runtime.js';
import { ENGINE_DEFAULTS, type EngineSettings } from '../environment/settings.js';
import type { CommandError } from '../errors/command-error.js';
import { Evictor } from '../keyspace/evictor.js';
import { KeyLocks } from '../keyspace/key-locks.js';
import { Keyspace } from '../keyspace/keyspace.js';
import { MemoryLimit } from '../keyspace/memory-limit.js';
import { PatternIndex } from '../keyspace/pattern-index.js';
import { Usage } from '../keyspace/usage.js';
import { WatchedKeys } from '../keyspace/watched-keys.js';
import { Activity } from '../observe/activity.js';
import { Info } from '../observe/info.js';
import { Broker, type PublishListener } from '../pubsub/broker.js';
import { Blocking } from '../sessions/blocking.js';
import { ClientMemory } from '../sessions/client-memory.js';
import { ClientPause } from '../sessions/client-pause.js';
import { ClientPolicy, type Guard } from '../sessions/client-policy.js';
import { CommandTable } from '../sessions/command-table.js';
import { Dispatcher } from '../sessions/dispatcher.js';
import { sendInvalidation } from '../sessions/invalidations.js';
import { Prefetcher } from '../sessions/prefetcher.js';
import { Replayer, type ReplaySource } from '../sessions/replayer.js';
import type { ReplyBarrier } from '../sessions/reply-barrier.js';
import type { Router } from '../sessions/router.js';
import { Session } from '../sessions/session.js';
import type { Transport } from '../sessions/transport.js';
import { Storage, type Kernel } from '../storage/index.js';
import { Tick } from '../tick/tick.js';
import { Tracking } from '../tracking/tracking.js';
import { Watches } from '../watches/watches.js';
import { builtInCommands } from './built-in-commands.js';
import { describeEngine, resetCounters } from './engine-info.js';
import type { EngineParts } from './engine-parts.js';

export interface EngineOptions {
  readonly host: Host;
  /** The default is the TypeScript kernel. */
  readonly kernel?: Kernel | undefined;
  /** Without one, the script commands answer an error. */
  readonly scriptRuntime?: ScriptRuntime | undefined;
  /** The object is kept, and read at each use. */
  readonly settings?: EngineSettings | undefined;
  /** A hard cap on storage, beyond which allocations fail as they do when the machine has no more. */
  readonly capacityBytes?: number | undefined;
}

/**
 * The database, without any I/O. It puts the layers together, and is what adapters see of them: they connect sessions,
 * add commands and guards, and listen to the changes. No handler and no lower layer gets the engine itself.
 */
export class Engine {
  readonly host: Host;
  readonly settings: EngineSettings;
  readonly tick: Tick;
  readonly keyspace: Keyspace;
  readonly locks: KeyLocks;
  readonly commands = new CommandTable();
  readonly users: Users;
  readonly info = new Info();
  /** The open sessions. */
  readonly sessions = new Set<Session>();
  protected readonly parts: EngineParts;
  readonly #sessionsById = new Map<number, Session>();
  #lastSessionId = 0;

  constructor({ host, kernel, scriptRuntime, settings = { ...ENGINE_DEFAULTS }, capacityBytes }: EngineOptions) {
    this.host = host;
    this.settings = settings;
    this.tick = new Tick(host);
    this.locks = new KeyLocks(() => host.pause());
    this.users = new Users(this.commands, () => this.sessions.forEach((it) => it.policy.reviewAccess(it)));

    const randomUint32 = (): number => host.randomUint32();
    const random = new Random(randomUint32);
    const storage = new Storage({ randomUint32, kernel, capacityBytes });
    const keyspace = new Keyspace(storage, new ChangeStream(), new Clock(host), new Usage(settings, random));
    this.keyspace = keyspace;
    keyspace.usage.advance(host.monotonicMs());

    const { commands, info, locks, sessions, users } = this;
    const broker = new Broker(keyspace, settings);
    const patternIndex = new PatternIndex(keyspace);
    const pause = new ClientPause(host, keyspace.expiry);
    const findSession = (id: number): Session | undefined => this.#sessionsById.get(id);
    const tracking = new Tracking<Session>(keyspace, settings, (...message) =>
      sendInvalidation(findSession, ...message),
    );
    const blocking = new Blocking(host, keyspace, locks);
    const watches: Watches = new Watches({ keyspace, settings, host, budget: () => clientMemory });
    const clientMemory = new ClientMemory({ host, settings, sessions, watches });
    const evictor = new Evictor(keyspace, settings, random);
    const memoryLimit = new MemoryLimit(keyspace, settings, evictor, () => clientMemory.pageBytes);
    const activity = new Activity(host, settings);
    const watchedKeys = new WatchedKeys(keyspace);
    this.parts = {
      ...{ host, settings, keyspace, random, commands, users, info, sessions, broker, watches, activity },
      ...{ clientMemory, evictor, memoryLimit, patternIndex, blocking, pause, tracking, findSession },
      scriptRuntime,
      denialLog: new DenialLog(host, settings),
      clientPolicy: new ClientPolicy({ host, context: this, memoryLimit, commands, broker, watches }),
      dispatcher: new Dispatcher({
        host,
        context: this,
        keyspace,
        commands,
        locks,
        activity,
        blocking,
        pause,
        tracking,
        watchedKeys,
      }),
      prefetcher: new Prefetcher(storage, commands),
      watchedKeys,
      locks,
      sites: undefined,
      barrier: undefined,
    };
    commands.add(...builtInCommands(this.parts, this));
    describeEngine(this.parts);
  }

  connect(transport: Transport): Session {
    const session = new Session(this.parts, ++this.#lastSessionId, transport);
    this.sessions.add(session);
    this.#sessionsById.set(session.id, session);
    session.onClose(() => this.sessions.delete(session) && this.#sessionsById.delete(session.id));
    this.parts.activity.totals.connections++;
    return session;
  }

  /** Opens a session that runs recorded commands. */
  replay(source: ReplaySource): Replayer {
    return new Replayer(this.parts, (transport) => this.connect(transport), source);
  }

  /** Has the guard asked before each command of a client. Returns a function that removes it. */
  addGuard(guard: Guard): () => void {
    const { guards } = this.parts.clientPolicy;
    guards.push(guard);
    return () => void guards.splice(guards.indexOf(guard), 1);
  }

  /** Makes all output wait for this barrier, or for none. */
  setBarrier(barrier: ReplyBarrier | undefined): void {
    this.parts.barrier = barrier;
  }

  /** The barrier of the log, if there is a log. */
  get barrier(): ReplyBarrier | undefined {
    return this.parts.barrier;
  }

  /** Makes clients' writes, expiry and eviction wait, until the function that it returns is called. */
  holdWrites(): () => void {
    return this.parts.pause.holdWrites();
  }

  /** Sets who hears each PUBLISH and SPUBLISH, so that a primary can pass it on to its replicas. */
  setPublishListener(listener: PublishListener | undefined): void {
    this.parts.broker.onPublish = listener;
  }

  /** Makes this engine a node of a cluster. */
  setRouter(router: Router, sites: Sites): void {
    this.parts.sites = sites;
    this.parts.clientPolicy.router = router;
  }

  /** Gives this node's subscribers a message that was published on another node. */
  deliver(channel: Span, message: Span, isSharded: boolean): void {
    this.parts.broker.publish(channel, message, isSharded);
  }

  /** Ends the watches, the blocked commands and the shard channels of the slots that this node no longer serves. */
  reviewListeners(
    refusalOf: (session: Session, slot: number) => CommandError | undefined,
    carriesChannels: (slot: number) => boolean,
  ): void {
    const { blocking, broker, watches } = this.parts;
    for (const session of this.sessions) {
      const [awaited] = blocking.keysOf(session);
      const refusal = awaited && refusalOf(session, slotOfKey(awaited));
      if (refusal) blocking.unblock(session, refusal);
      watches.endWhere(session, ({ keys, patterns }) => {
        const slot = keys.length > 0 ? slotOfKey(keys[0]) : patterns[0] && slotOfPattern(patterns[0]);
        return slot === undefined ? undefined : refusalOf(session, slot)?.message;
      });
    }
    broker.keepShardChannels((channel) => carriesChannels(slotOfKey(channel)));
  }

  /** Clears the counters of INFO, as CONFIG RESETSTAT does. */
  resetStats(): void {
    resetCounters(this.parts);
  }

  /** The time at which `maintain` next has something to do although nothing was written, or Infinity. */
  get nextDueMs(): number {
    return Math.min(this.keyspace.expiry.nextDueMs, this.parts.watches.nextDueMs);
  }

  /**
   * Does one bounded slice of expiry and clean-up. Call it between commands: again soon while it returns true, and
   * otherwise some ten times a second.
   */
  maintain(): boolean {
    if (this.locks.isEverythingHeld) return false;
    const { changes, clock, expiry, storage, usage } = this.keyspace;
    const { activity, blocking, memoryLimit, patternIndex, watches } = this.parts;
    this.parts.pause.endIfDue();
    clock.advance();
    usage.advance(this.host.monotonicMs());
    const hasExpired = expiry.removeSome();
    changes.commit();
    blocking.sweep();
    const hasRetired = this.keyspace.freeSome();
    const isOverLimit = memoryLimit.reclaimSome();
    const hasPostponed = watches.refreshPostponed();
    const hasUnswept = watches.sweep();
    patternIndex.sweep();
    activity.sample(storage.usedBytes);
    return storage.maintain() || hasExpired || hasRetired || isOverLimit || hasPostponed || hasUnswept;
  }
}
