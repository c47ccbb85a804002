import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { isIPv6, type AddressInfo, type Socket } from 'node:net';
import type { SecureContextOptions } from 'node:tls';
import { formatAddress, parseBindEntry, type Engine } from '@setwise/engine/internal';
import { WebSocketServer } from 'ws';
import { checkEntry, checkRoom, checkSource } from './access/door.js';
import { Logins } from './access/logins.js';
import { PeerRates } from './access/rate.js';
import { MAX_TOKEN_BYTES } from './access/read-token.js';
import { Refusal } from './access/refusal.js';
import type { GatewayContext } from './gateway-context.js';
import type { FileLookup } from './http/files.js';
import { Incoming } from './http/incoming.js';
import { refuseUpgrade } from './http/respond.js';
import { pathOf, serveRequest } from './http/routes.js';
import type { Settings } from './settings.js';
import { Connection } from './socket/connection.js';

export interface GatewayOptions {
  /** The console's files. */
  readonly files?: FileLookup;
  /** With certificates, the gateway speaks HTTPS and WSS only. */
  readonly tls?: SecureContextOptions | undefined;
}

const SWEEP_INTERVAL_MS = 500;
const HTTP_OPTIONS: http.ServerOptions = {
  IncomingMessage: Incoming,
  // The largest token must fit beside a browser's cookies and what proxies add.
  maxHeaderSize: 4 * MAX_TOKEN_BYTES,
  headersTimeout: 15_000,
  requestTimeout: 60_000,
  connectionsCheckingInterval: 5000,
};
const HANDSHAKE_TIMEOUT_MS = 10_000;

/** Serves an engine over WebSocket and HTTP. */
export class Gateway {
  readonly #context: GatewayContext;
  readonly #options: GatewayOptions;
  readonly #upgrader: WebSocketServer;
  readonly #servers: http.Server[] = [];
  /** Every TCP connection, whatever it has become. */
  readonly #sockets = new Set<Socket>();
  #sweeper: NodeJS.Timeout | undefined;

  /** The settings object is kept, so a change to it takes effect at once. */
  constructor(engine: Engine, settings: Settings, options: GatewayOptions = {}) {
    this.#options = options;
    this.#upgrader = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      // `Framed` relies on this.
      perMessageDeflate: false,
      maxPayload: settings.httpMaxFrameBytes,
    });
    this.#context = {
      engine,
      settings,
      logins: new Logins(engine, settings),
      restRates: new PeerRates(1000, () => settings.httpMaxCommandsPerSecond),
      connections: new Set(),
      totals: { requests: 0, refusals: 0, catchUps: 0 },
    };
  }

  /** Resolves with the addresses, as URLs. If it rejects, with the system's error as the cause, it listens nowhere. */
  async listen(): Promise<readonly string[]> {
    const { bind, httpPort: port } = this.#context.settings;
    for (const entry of bind) {
      const { host, isSkippedAfter } = parseBindEntry(entry);
      try {
        // Node would take an empty host as every address.
        if (host === '') throw new Error('bind has an empty address');
        const server = this.#createServer();
        await once(server.listen({ host, port, ipv6Only: isIPv6(host) }), 'listening');
        server.on('error', ({ message }) =>
          this.#context.engine.host.log.warn({ cause: message }, 'Could not accept a connection'),
        );
        this.#servers.push(server);
      } catch (cause) {
        if (isSkippedAfter(cause)) continue;
        this.close();
        throw new Error(`cannot listen on ${formatAddress(host, port)}`, { cause });
      }
    }
    this.#sweeper = setInterval(() => this.#sweep(), SWEEP_INTERVAL_MS).unref();
    return this.#servers.map((server) => {
      const { address, port } = server.address() as AddressInfo;
      return `${this.#options.tls ? 'https' : 'http'}://${formatAddress(address, port)}`;
    });
  }

  /** New connections get these certificates. */
  reloadTls(tls: SecureContextOptions): void {
    for (const server of this.#servers) if (server instanceof https.Server) server.setSecureContext(tls);
  }

  /** Stops listening and drops every client. No command starts after this call. */
  close(): void {
    clearInterval(this.#sweeper);
    for (const connection of this.#context.connections) connection.destroy();
    for (const server of this.#servers.splice(0)) server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #createServer(): http.Server {
    const { tls, files = () => undefined } = this.#options;
    const server = tls
      ? https.createServer({ ...HTTP_OPTIONS, ...tls, handshakeTimeout: HANDSHAKE_TIMEOUT_MS })
      : http.createServer(HTTP_OPTIONS);
    server.on('connection', (socket: Socket) => {
      // Twice, so that a client past `maxClients` can still be told why it is refused.
      if (this.#sockets.size > 2 * this.#context.settings.maxClients) return void socket.destroy();
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)));
    });
    server.on('request', (request, response) => void serveRequest(request, response, files, this.#context));
    server.on('upgrade', (request, socket: Socket, head) => this.#upgrade(request, socket, head));
    return server;
  }

  #upgrade(request: http.IncomingMessage, socket: Socket, head: Buffer): void {
    const { engine, settings, totals } = this.#context;
    totals.requests++;
    try {
      checkSource(request, settings);
      checkEntry(request, engine, settings);
      if (pathOf(request) !== '/') throw new Refusal(404, 'ERR the WebSocket is at /');
      checkRoom(engine, settings);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      totals.refusals++;
      return refuseUpgrade(socket, error);
    }
    this.#upgrader.handleUpgrade(
      request,
      socket,
      head,
      (webSocket) => new Connection(webSocket, socket, this.#context),
    );
  }

  #sweep(): void {
    const { connections, logins, restRates } = this.#context;
    const nowMs = performance.now();
    for (const swept of [...connections, logins.failures, restRates]) swept.sweep(nowMs);
  }
}
