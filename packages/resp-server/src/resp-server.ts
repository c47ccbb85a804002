import { isLoopback, PROTECTED_MODE_ERROR, type Channel, type Engine, type Network } from '@setwise/engine/internal';
import { Connection } from './connection/connection.js';
import { turnAway } from './connection/hang-up.js';
import { ReplyBurst } from './connection/reply-burst.js';
import { Listeners } from './listen/listeners.js';
import { NodeNetwork } from './node/node-network.js';
import type { ServerContext } from './server-context.js';
import type { RespServerSettings } from './settings.js';
import { Traffic } from './traffic.js';

const SWEEP_INTERVAL_MS = 500;
const TOO_MANY_CLIENTS = 'ERR max number of clients reached';

/** Serves an engine to Redis clients. */
export class RespServer {
  readonly #context: ServerContext;
  readonly #listeners: Listeners;
  #sweeper: NodeJS.Timeout | undefined;

  /**
   * The settings object is kept, so a change to it takes effect at once.
   * @param network Carries the connections without TLS, and is closed with the server. By default Node's sockets do.
   */
  constructor(engine: Engine, settings: Readonly<RespServerSettings>, network: Network = new NodeNetwork()) {
    this.#context = {
      engine,
      settings,
      traffic: new Traffic(),
      burst: new ReplyBurst(engine, network),
      connections: new Set(),
    };
    this.#listeners = new Listeners(settings, engine.host.log, network, (channel) => this.#accept(channel));
  }

  /** For INFO. */
  get traffic(): Traffic {
    return this.#context.traffic;
  }

  /**
   * Resolves with the addresses, as `redis://`, `rediss://` and `unix://` URLs.
   * @throws ListenError, and then listens nowhere.
   */
  async listen(): Promise<readonly string[]> {
    try {
      await this.#listeners.open();
    } catch (error) {
      this.#listeners.close();
      throw error;
    }
    this.#sweeper = setInterval(() => this.#sweep(), SWEEP_INTERVAL_MS).unref();
    return this.#listeners.addresses;
  }

  /**
   * New connections get the certificates that the settings now name.
   * @throws ListenError, and keeps the old ones.
   */
  reloadTls(): void {
    this.#listeners.reloadTls();
  }

  /** Stops listening and drops every client. No command starts after this call. */
  close(): void {
    clearInterval(this.#sweeper);
    for (const connection of this.#context.connections) connection.destroy();
    this.#listeners.close();
  }

  #accept(channel: Channel): void {
    const { engine, settings, traffic, connections } = this.#context;
    const isLocal = !channel.endpoints || isLoopback(channel.endpoints[0].host);
    const isProtected = !isLocal && settings.protectedMode && !engine.users.isLoginRequired;
    const refusal = isProtected
      ? PROTECTED_MODE_ERROR
      : engine.sessions.size >= settings.maxClients && TOO_MANY_CLIENTS;
    if (!refusal) return void connections.add(new Connection(channel, this.#context));
    traffic.rejectedConnections++;
    turnAway(channel, refusal);
  }

  #sweep(): void {
    const nowMs = this.#context.engine.host.monotonicMs();
    for (const connection of this.#context.connections) connection.sweep(nowMs);
  }
}
