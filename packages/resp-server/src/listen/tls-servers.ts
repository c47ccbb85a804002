import type net from 'node:net';
import type tls from 'node:tls';
import type { Logger } from '@setwise/engine/internal';
import type { RespServerSettings } from '../settings.js';
import { ListenError } from './listen-error.js';
import { readTlsOptions } from './tls-options.js';

const HANDSHAKE_TIMEOUT_MS = 10_000;

/** Makes the servers that speak TLS, and keeps their certificates up to date. */
export class TlsServers {
  readonly #settings: Readonly<RespServerSettings>;
  readonly #log: Logger;
  readonly #servers: tls.Server[] = [];
  /** The TCP sockets under TLS, whether or not their handshake is done. */
  readonly #carriers = new Set<net.Socket>();

  constructor(settings: Readonly<RespServerSettings>, log: Logger) {
    this.#settings = settings;
    this.#log = log;
  }

  /** @throws ListenError */
  create(createServer: typeof tls.createServer, accept: (socket: net.Socket) => void): tls.Server {
    const { tlsAuthClients } = this.#settings;
    const server = createServer({
      allowHalfOpen: true,
      handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
      requestCert: tlsAuthClients !== 'no',
      rejectUnauthorized: tlsAuthClients === 'yes',
    });
    this.#setCertificates(server);
    this.#servers.push(server);
    server.on('connection', (socket: net.Socket) => {
      // Twice, so that a client past `maxClients` can still finish its handshake and be told why it is refused.
      if (this.#carriers.size >= 2 * this.#settings.maxClients) return void socket.destroy();
      this.#carriers.add(socket.once('close', () => this.#carriers.delete(socket)));
    });
    server.on('secureConnection', (socket) => {
      if (socket.authorized || !socket.getPeerX509Certificate()) return accept(socket);
      this.#log.debug({ cause: socket.authorizationError }, 'Refused a client’s certificate');
      socket.destroy();
    });
    server.on('tlsClientError', (error, socket) => {
      this.#log.debug({ cause: error.message }, 'A TLS handshake failed');
      socket.destroy();
    });
    return server;
  }

  /** @throws ListenError, and keeps the old certificates. */
  reload(): void {
    for (const server of this.#servers) this.#setCertificates(server);
  }

  dropConnections(): void {
    for (const socket of this.#carriers) socket.destroy();
  }

  #setCertificates(server: tls.Server): void {
    const options = readTlsOptions(this.#settings);
    if (!options.cert || !options.key) throw new ListenError('tls-port needs tls-cert-file and tls-key-file');
    // Without it, any certificate from a public authority would be let in.
    if (!options.ca && this.#settings.tlsAuthClients !== 'no') {
      throw new ListenError('tls-port needs tls-ca-cert-file to check clients, or tls-auth-clients no');
    }
    try {
      server.setSecureContext(options);
    } catch (error) {
      throw new ListenError('cannot use the TLS certificate, key or ciphers', error);
    }
  }
}
