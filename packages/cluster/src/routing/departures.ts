import { CommandError, type Engine, NO_KEY, visitChanged } from '@setwise/engine/internal';
import { slotOfKey, type Span } from '@setwise/protocol';
import type { Agent } from '../agent/agent.js';
import type { Peers, Roles, Word } from '../agent/ports.js';
import { hasSlot } from '../record/ranges.js';
import { findShard, primaryOf, replicasOf } from '../record/record.js';

export const CONFIRM_TIMEOUT_MS = 5000;

/** How one MIGRATE is to deal with its target. */
export interface Shipment {
  /** The commands to send before the keys and after them. Unless both succeed, the keys stay here. */
  readonly opening: readonly Word[];
  readonly closing: readonly Word[];
  /** Call it if some key may now be on both nodes. */
  leftCopies(): void;
}

interface Departure {
  readonly targetId: string;
  /** How many times keys of the slot have gone from here, and how many of those the replicas are known to have. */
  removals: number;
  confirmedRemovals: number;
  /** Whether the replicas and the target are known to have seen the move, and this term. */
  isAnnounced: boolean;
  /** Whether some key may be on both nodes. */
  isInDoubt: boolean;
  /** Whether the last try to confirm it failed. */
  hasFailed: boolean;
}

/**
 * The slots that are leaving this primary. A key belongs to the source while the source has it, and these rules keep
 * that true through a failover at either end:
 *
 * - The source deletes a key only once the target's replicas have it.
 * - The source sends clients to the target only once its own replicas have every deletion.
 * - While a key may be on both nodes, the source takes no write to the slot, so no deleted key comes back.
 * - Each MIGRATE names its term and attempt, so the target can refuse a key that arrives late.
 */
export class Departures {
  readonly #engine: Engine;
  readonly #agent: Agent;
  readonly #roles: Roles;
  readonly #peers: Peers;
  readonly #bySlot = new Map<number, Departure>();
  #term = 0;
  #attempt = 0;
  #confirming: Promise<void> | undefined;
  #unsubscribe: (() => void) | undefined;

  constructor(engine: Engine, agent: Agent, roles: Roles, peers: Peers) {
    this.#engine = engine;
    this.#agent = agent;
    this.#roles = roles;
    this.#peers = peers;
  }

  /** Call it after each change to the record or the role. */
  update(): void {
    const { keeper, shard, shared } = this.#agent;
    const term = keeper.role === 'primary' && keeper.term === shard?.term ? shard.term : 0;
    const isNewTerm = term !== this.#term;
    this.#term = term;
    const moves = shared.record.moves.filter(({ slot, isStarted }) => term && isStarted && hasSlot(shard!.slots, slot));
    for (const [slot, { targetId }] of this.#bySlot) {
      if (isNewTerm || !moves.some((move) => move.slot === slot && move.targetId === targetId))
        this.#bySlot.delete(slot);
    }
    for (const { slot, targetId } of moves.filter((move) => !this.#bySlot.has(move.slot))) {
      // The primary before this one may have been in the middle of a MIGRATE.
      const state = { removals: 0, confirmedRemovals: 0, isAnnounced: false, isInDoubt: isNewTerm, hasFailed: false };
      this.#bySlot.set(slot, { targetId, ...state });
    }
    this.#listen();
  }

  isInDoubt(slot: number): boolean {
    return this.#bySlot.get(slot)?.isInDoubt ?? false;
  }

  /** Whether clients may be sent to the target for the keys of this slot that are not here. */
  isConfirmed(slot: number): boolean {
    const departure = this.#bySlot.get(slot);
    return !departure || (departure.isAnnounced && departure.confirmedRemovals === departure.removals);
  }

  hasFailed(slot: number): boolean {
    return this.#bySlot.get(slot)?.hasFailed ?? false;
  }

  /** Tries once to confirm all that has happened so far. It never rejects. */
  confirm(): Promise<void> {
    return (this.#confirming ??= this.#confirm().finally(() => (this.#confirming = undefined)));
  }

  /** For the end of a move. It throws unless the replicas have every deletion. */
  async settle(slot: number): Promise<void> {
    const departure = this.#bySlot.get(slot);
    while (departure && departure.confirmedRemovals < departure.removals) {
      await this.confirm();
      if (departure.hasFailed) throw unconfirmed(slot);
    }
  }

  /** It is undefined for a MIGRATE that is no part of a slot's move. */
  shipmentOf(key: Span): Shipment | undefined {
    const departure = this.#bySlot.get(slotOfKey(key));
    return (
      departure && {
        opening: ['CLUSTER', 'SENDER', this.#term, this.#attempt],
        closing: ['CLUSTER', 'CONFIRM'],
        leftCopies: () => {
          departure.isInDoubt = true;
          departure.isAnnounced = false;
          this.#attempt++;
        },
      }
    );
  }

  async #confirm(): Promise<void> {
    const { record } = this.#agent.shared;
    const { shard } = this.#agent;
    const attempt = this.#attempt;
    const pending = [...this.#bySlot.values()].map((departure) => ({ departure, removals: departure.removals }));
    const replicas = shard ? replicasOf(record, shard).map(({ address }) => address) : [];
    const unannounced = pending.filter(({ departure }) => !departure.isAnnounced);
    const targets = unannounced.map(
      ({ departure }) => primaryOf(record, findShard(record, departure.targetId)!).address,
    );
    const listeners = unannounced.length > 0 ? [...replicas, ...targets] : [];
    const announcement = ['CLUSTER', 'CATCHUP', record.epoch, this.#term, attempt];
    const outcomes = await Promise.all([
      // The deletions must be in this node's own log as well.
      this.#engine.tick.next().then(() => this.#roles.reachReplicas(replicas, CONFIRM_TIMEOUT_MS)),
      ...listeners.map((address) =>
        this.#peers.call(address, announcement, CONFIRM_TIMEOUT_MS).then(
          () => true,
          () => false,
        ),
      ),
    ]);
    for (const { departure, removals } of pending) {
      departure.hasFailed = outcomes.includes(false);
      if (departure.hasFailed) continue;
      departure.confirmedRemovals = removals;
      departure.isAnnounced ||= attempt === this.#attempt;
    }
  }

  /** Listens to the changes only while some slot is leaving. */
  #listen(): void {
    const { changes, databases } = this.#engine.keyspace;
    if (this.#bySlot.size === 0) {
      this.#unsubscribe?.();
      this.#unsubscribe = undefined;
      return;
    }
    const noteKey = (_db: number, key: Span): void => {
      const departure = this.#bySlot.get(slotOfKey(key));
      if (departure && databases[0].table.names.find(key) === NO_KEY) departure.removals++;
    };
    const noteAll = (): void => this.#bySlot.forEach((departure) => departure.removals++);
    this.#unsubscribe ??= changes.subscribe({ change: (change) => visitChanged(change, noteKey, noteAll) });
  }
}

export const unconfirmed = (slot: number): CommandError =>
  new CommandError(`TRYAGAIN Hash slot ${slot} is moving, and its target or a replica does not answer`);
