import {
  type Args,
  type Command,
  type CommandError,
  type Engine,
  NO_KEY,
  Redirection,
  type RoutingMode,
  type Session,
} from '@setwise/engine/internal';
import { compareSpans, slotOfPattern, type Span } from '@setwise/protocol';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Agent } from '../agent/agent.js';
import { type Address, formatAddress, type Shard } from '../record/record.js';
import type { Arrivals } from './arrivals.js';
import { crossSlot, type Demand, demandOf } from './demand.js';
import { type Departures, unconfirmed } from './departures.js';
import { SlotMap } from './slot-map.js';

/** A command waits this long for a change of the record to end, and is then told to try again. */
const MAX_WAIT_MS = 6000;
const FENCE_POLL_MS = 2;

interface Modes {
  /** ASKING sets the first. The next command or transaction takes it over as the second. */
  hasJustAsked: boolean;
  isAsking: boolean;
  /** READONLY holds until READWRITE. */
  readsReplica: boolean;
  waitingSinceMs: number | undefined;
  /** The slot of the running command or transaction, once a key or a pattern has named one. */
  slot: number | undefined;
  /** The keys that it named. They are borrowed. */
  keys: readonly Span[];
}

const redirect = (kind: 'MOVED' | 'ASK', slot: number, address: Address): Redirection =>
  new Redirection(`${kind} ${slot} ${formatAddress(address)}`);
const tryAgain = (cause: string): Redirection => new Redirection(`TRYAGAIN ${cause}`);
const splitKeys = (): Redirection => tryAgain('Multiple keys request during rehashing of slot');
const moving = (slot: number): Redirection => tryAgain(`Hash slot ${slot} is moving`);
const noLease = (): Redirection => new Redirection('CLUSTERDOWN This node cannot tell that it is still the primary');
const noRecord = (): Redirection => new Redirection('CLUSTERDOWN This node has not reached etcd since it started');

/** The admission check that keeps each command on the one node that can answer it rightly. */
export class SlotRouter {
  map: SlotMap;
  readonly #engine: Engine;
  readonly #agent: Agent;
  readonly #departures: Departures;
  readonly #arrivals: Arrivals;
  readonly #modes = new WeakMap<Session, Modes>();
  #own: Shard | undefined;

  constructor(engine: Engine, agent: Agent, departures: Departures, arrivals: Arrivals) {
    this.#engine = engine;
    this.#agent = agent;
    this.#departures = departures;
    this.#arrivals = arrivals;
    this.map = new SlotMap(agent.shared.record);
  }

  /** Call it after each new view. */
  update(): void {
    const { shared, shard } = this.#agent;
    if (this.map.record.epoch !== shared.record.epoch) this.map = new SlotMap(shared.record);
    this.#own = this.map.record.shards.find(({ id }) => id === shard?.id);
  }

  #modesOf(session: Session): Modes {
    let modes = this.#modes.get(session);
    if (!modes) {
      modes = {
        hasJustAsked: false,
        isAsking: false,
        readsReplica: false,
        waitingSinceMs: undefined,
        slot: undefined,
        keys: [],
      };
      this.#modes.set(session, modes);
    }
    return modes;
  }

  beginRequest(session: Session): void {
    const modes = this.#modesOf(session);
    modes.waitingSinceMs = undefined;
    // ASKING holds for the next command, or for the whole of the transaction that this begins.
    if (session.transaction) return;
    modes.isAsking = modes.hasJustAsked;
    modes.hasJustAsked = false;
  }

  setMode(session: Session, mode: RoutingMode): void {
    const modes = this.#modesOf(session);
    if (mode === 'ASKING') modes.hasJustAsked = !session.isAtomic;
    else modes.readsReplica = mode === 'READONLY';
  }

  route(session: Session, command: Command, args: Args): Promise<void> | undefined {
    const modes = this.#modesOf(session);
    if (command.id === 'reset') modes.readsReplica = false;
    const demand = demandOf(this.#engine, session, command, args);
    modes.slot = demand.slot;
    modes.keys = demand.keys;
    const wait = this.#check(session, modes, command, demand);
    if (!wait) return undefined;
    const nowMs = this.#engine.host.monotonicMs();
    modes.waitingSinceMs ??= nowMs;
    if (nowMs - modes.waitingSinceMs < MAX_WAIT_MS) return wait;
    throw tryAgain('The cluster is changing');
  }

  /** A script keeps to one slot. While that is moving, it also keeps to the keys that it has declared. */
  routeScriptCall(session: Session, command: Command, args: Args): void {
    const modes = this.#modesOf(session);
    const { slot, keys, writes } = demandOf(this.#engine, session, command, args);
    if (slot === undefined) return writes ? this.#requireLease() : undefined;
    const isDeclared = (key: Span): boolean => modes.keys.some((declared) => compareSpans(declared, key) === 0);
    if (modes.slot === slot && this.map.moveOf(slot)?.isStarted && keys.every(isDeclared)) return;
    this.#pin(modes, slot, writes);
  }

  routePattern(session: Session, pattern: Span): void {
    const slot = slotOfPattern(pattern);
    if (slot === undefined) {
      throw new Redirection('CROSSSLOT In a cluster, a pattern must name its slot by a hash tag before any wildcard');
    }
    this.#pin(this.#modesOf(session), slot, false);
  }

  /** Why the session can no longer follow this slot here, with a watch or a blocked command. */
  refusalToFollow(session: Session, slot: number): CommandError | undefined {
    return this.#refusalOfWhole(this.#modesOf(session), slot, false);
  }

  /** Why this node no longer carries the shard channels of this slot. */
  refusalToListen(slot: number): CommandError | undefined {
    const owner = this.map.ownerOf(slot);
    if (!owner) return this.#agent.shared.isLoaded ? new Redirection('CLUSTERDOWN Hash slot not served') : noRecord();
    return owner === this.#own ? undefined : redirect('MOVED', slot, this.map.addressOf(owner.id));
  }

  #check(session: Session, modes: Modes, command: Command, demand: Demand): Promise<void> | undefined {
    const { shared, keeper } = this.#agent;
    const { slot, keys, writes } = demand;
    if (slot === undefined) {
      if (!writes || keeper.role === 'replica') return undefined;
      return shared.isFenced() ? sleep(FENCE_POLL_MS) : void this.#requireLease();
    }
    if (keys.length === 0) return throwIfAny(this.refusalToListen(slot));
    if (shared.isFenced(slot)) return sleep(FENCE_POLL_MS);
    const move = this.map.moveOf(slot);
    const isRestore = command.has('asking');
    const isImporting = move !== undefined && move.targetId === this.#own?.id;
    if (isRestore) this.#arrivals.check(session, isImporting);
    if (!move || !this.#isPrimary || command.id === 'sq.watch')
      return throwIfAny(this.#refusalOfWhole(modes, slot, writes));

    if (isImporting && (modes.isAsking || isRestore || command.id === 'migrate')) {
      this.#requireLease();
      const isSplit = command.id !== 'migrate' && isSeveral(keys) && this.#countHere(keys) < keys.length;
      return isSplit ? throwIfAny(splitKeys()) : undefined;
    }
    if (!move.isStarted || this.map.ownerOf(slot) !== this.#own)
      return throwIfAny(this.#refusalOfWhole(modes, slot, writes));
    this.#requireLease();
    return this.#checkDeparture(command, slot, demand, this.map.addressOf(move.targetId));
  }

  #checkDeparture(
    command: Command,
    slot: number,
    { keys, writes }: Demand,
    target: Address,
  ): Promise<void> | undefined {
    const departures = this.#departures;
    const countHere = this.#countHere(keys);
    if (command.id !== 'migrate' && countHere > 0) {
      if (countHere < keys.length) throw splitKeys();
      if (!writes || !departures.isInDoubt(slot)) return undefined;
      throw tryAgain(`The move of hash slot ${slot} was interrupted, and must be finished before this key can change`);
    }
    if (!departures.isConfirmed(slot)) {
      const confirming = departures.confirm();
      // Only MIGRATE waits for another try, since clients retry by themselves.
      if (departures.hasFailed(slot) && command.id !== 'migrate') throw new Redirection(unconfirmed(slot).message);
      return departures.hasFailed(slot) ? confirming.then(() => sleep(50 * FENCE_POLL_MS)) : confirming;
    }
    return command.id === 'migrate' ? undefined : throwIfAny(redirect('ASK', slot, target));
  }

  /** Ties the running command to a slot, all of which must be here. */
  #pin(modes: Modes, slot: number, writes: boolean): void {
    if (slot !== (modes.slot ??= slot)) throw crossSlot();
    if (this.#agent.shared.isFenced(slot)) throw moving(slot);
    throwIfAny(this.#refusalOfWhole(modes, slot, writes));
  }

  /** Why this node cannot answer for every key of the slot. */
  #refusalOfWhole(modes: Modes, slot: number, writes: boolean): CommandError | undefined {
    const owner = this.map.ownerOf(slot);
    if (!owner || owner !== this.#own) return this.refusalToListen(slot);
    const isMoving = this.map.moveOf(slot)?.isStarted;
    if (this.#isPrimary) return !this.#agent.mayServe ? noLease() : isMoving ? moving(slot) : undefined;
    const mayRead = modes.readsReplica && !writes && !isMoving && this.#agent.keeper.hasSynced;
    return mayRead ? undefined : redirect('MOVED', slot, this.map.addressOf(owner.id));
  }

  get #isPrimary(): boolean {
    return this.#own?.primaryId === this.#agent.self.id;
  }

  /** A node outside the cluster needs no lease, and replication refuses the writes to a replica. */
  #requireLease(): void {
    const { shared, mayServe } = this.#agent;
    if (!shared.isLoaded) throw noRecord();
    if (this.#isPrimary && (!mayServe || shared.isFenced())) throw noLease();
  }

  /** An overdue key counts, because its removal has yet to reach the replicas. */
  #countHere(keys: readonly Span[]): number {
    const { names } = this.#engine.keyspace.databases[0].table;
    return keys.filter((key) => names.find(key) !== NO_KEY).length;
  }
}

const isSeveral = (keys: readonly Span[]): boolean => keys.some((key) => compareSpans(key, keys[0]) !== 0);

function throwIfAny(error: CommandError | undefined): undefined {
  if (error) throw error;
  return undefined;
}
