import type { Args, Command, Engine, Redirection, Router, RoutingMode, Session } from '@setwise/engine/internal';
import { copyOf, type Request, type Span } from '@setwise/protocol';
import { Agent } from './agent/agent.js';
import { clockOf } from './agent/clock.js';
import type { Data, Roles } from './agent/ports.js';
import type { NodeParts } from './commands/parts.js';
import { Relay } from './parts/relay.js';
import { type Connect, PeerPool } from './peers.js';
import { type Address, formatAddress, type Identity } from './record/record.js';
import { Arrivals } from './routing/arrivals.js';
import { Departures, type Shipment } from './routing/departures.js';
import { SlotRouter } from './routing/router.js';
import type { Store } from './store/store.js';

export interface ClusterNodeOptions {
  readonly engine: Engine;
  readonly self: Identity;
  readonly store: Store;
  readonly roles: Roles;
  readonly connect: Connect;
}

/** Only the record says who follows whom, and a cluster has one database. */
const REFUSED_COMMANDS = new Set(['replicaof', 'slaveof', 'failover', 'move', 'swapdb']);

/** Makes an engine one node of a cluster. */
export class ClusterNode implements Router {
  readonly parts: NodeParts;
  readonly #peers: PeerPool;
  readonly #relay: Relay;
  /** The state for which watches, blocked clients and shard channels were last reviewed. */
  #reviewed = '';

  constructor({ engine, self, store, roles, connect }: ClusterNodeOptions) {
    const { host, keyspace, locks } = engine;
    const data: Data = {
      hasKeys: () => keyspace.databases[0].size > 0,
      async whenIdle(action) {
        while (locks.isAnyHeld) await locks.nextRelease();
        action();
      },
    };
    const peers = (this.#peers = new PeerPool(connect, host.log));
    const onChange = (): void => this.#update();
    const agent = new Agent({ self, store, roles, data, peers, clock: clockOf(host), log: host.log, onChange });
    const departures = new Departures(engine, agent, roles, peers);
    const arrivals = new Arrivals(agent.shared);
    const router = new SlotRouter(engine, agent, departures, arrivals);
    this.parts = { engine, agent, roles, data, peers, router, departures, arrivals };
    const atlas = {
      self: self.address,
      timeoutMs: self.timeoutMs,
      addressOf(slot: number): Address | undefined {
        const shard = router.map.ownerOf(slot);
        return shard && router.map.addressOf(shard.id);
      },
      isMember: (address: Address) =>
        router.map.record.members.some((it) => formatAddress(it.address) === formatAddress(address)),
    };
    this.#relay = new Relay(engine, atlas, connect, peers);
  }

  async start(): Promise<void> {
    const { engine, agent } = this.parts;
    engine.setRouter(this, this.#relay);
    engine.addGuard(({ id, record }) =>
      REFUSED_COMMANDS.has(id) ? `ERR ${record.name} is not allowed in cluster mode.` : undefined,
    );
    await agent.start();
  }

  async stop(): Promise<void> {
    await this.parts.agent.stop();
    this.#relay.close();
    this.#peers.close();
  }

  shipmentOf(key: Span): Shipment | undefined {
    return this.parts.departures.shipmentOf(key);
  }

  beginRequest(session: Session): void {
    this.parts.router.beginRequest(session);
  }

  setMode(session: Session, mode: RoutingMode): void {
    this.parts.router.setMode(session, mode);
  }

  route(session: Session, command: Command, args: Args): Promise<void> | undefined {
    return this.parts.router.route(session, command, args);
  }

  routeScriptCall(session: Session, command: Command, args: Args): void {
    this.parts.router.routeScriptCall(session, command, args);
  }

  routePattern(session: Session, pattern: Span): void {
    this.parts.router.routePattern(session, pattern);
  }

  carry(session: Session, errand: Request | readonly Request[], redirection: Redirection): Promise<void> {
    return this.#relay.carry(session, errand, redirection);
  }

  spread(channel: Span, message: Span, isSharded: boolean): void {
    const { self, shard, shared } = this.parts.agent;
    if (!shard) return;
    const words = ['CLUSTER', 'DELIVER', isSharded ? 'SPUBLISH' : 'PUBLISH', copyOf(channel), copyOf(message)];
    for (const { id, address, shardId } of shared.record.members) {
      const isWanted = id !== self.id && (!isSharded || shardId === shard.id);
      if (isWanted) this.#peers.post(address, words, self.timeoutMs);
    }
  }

  #update(): void {
    const { agent, departures, engine, router } = this.parts;
    router.update();
    const state = [agent.shared.record.epoch, agent.keeper.role, agent.keeper.term, agent.mayServe].join();
    if (state === this.#reviewed) return;
    this.#reviewed = state;
    departures.update();
    engine.reviewListeners(
      (session, slot) => router.refusalToFollow(session, slot),
      (slot) => router.refusalToListen(slot) === undefined,
    );
  }
}
