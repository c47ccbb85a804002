import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { dirname } from 'node:path';
import type tls from 'node:tls';
import { formatAddress, isLoopback, parseBindEntry, type Logger } from '@setwise/engine/internal';
import type { RespServerSettings } from '../settings.js';
import { ListenError } from './listen-error.js';
import { readTlsOptions } from './tls-options.js';

const HANDSHAKE_TIMEOUT_MS = 10_000;
const PLAIN = { allowHalfOpen: true, pauseOnConnect: true };
/** The most that Linux takes. */
const MAX_KEEP_ALIVE_SECONDS = 32_767;

type Accept = (socket: net.Socket, isLocal: boolean) => void;

/** The listening sockets. They hand over connections that are ready for RESP, unread and able to be half closed. */
export class Listeners {
  /** As URLs: `redis://`, `rediss://` or `unix://`. */
  readonly addresses: string[] = [];

  readonly #settings: Readonly<RespServerSettings>;
  readonly #log: Logger;
  readonly #accept: Accept;
  readonly #servers: net.Server[] = [];
  readonly #tlsServers: tls.Server[] = [];
  /** The TCP sockets under TLS, whether or not their handshake is done. */
  readonly #tlsCarriers = new Set<net.Socket>();

  constructor(settings: Readonly<RespServerSettings>, log: Logger, accept: Accept) {
    this.#settings = settings;
    this.#log = log;
    this.#accept = accept;
  }

  /** @throws ListenError */
  async open(): Promise<void> {
    const { port, tlsPort, unixSocket } = this.#settings;
    if (port !== 0) await this.#openTcp('redis', port, () => net.createServer(PLAIN, this.#acceptTcp));
    if (tlsPort !== 0) {
      const { createServer } = await import('node:tls');
      await this.#openTcp('rediss', tlsPort, () => this.#secure(createServer));
    }
    if (unixSocket !== '') await this.#openUnix(net.createServer(PLAIN, (socket) => this.#accept(socket, true)));
  }

  /**
   * New connections get the certificates that the settings now name.
   * @throws ListenError, and keeps the old ones.
   */
  reloadTls(): void {
    for (const server of this.#tlsServers) this.#setCertificates(server);
  }

  close(): void {
    for (const server of this.#servers.splice(0)) server.close();
    for (const socket of this.#tlsCarriers) socket.destroy();
  }

  readonly #acceptTcp = (socket: net.Socket): void => {
    const keepAliveSeconds = Math.min(this.#settings.tcpKeepAliveSeconds, MAX_KEEP_ALIVE_SECONDS);
    socket.setNoDelay().setKeepAlive(keepAliveSeconds > 0, keepAliveSeconds * 1000);
    this.#accept(socket, isLoopback(socket.remoteAddress));
  };

  async #openTcp(scheme: string, port: number, create: () => net.Server): Promise<void> {
    for (const entry of this.#settings.bind) {
      const { host, isSkippedAfter } = parseBindEntry(entry);
      // Node would take an empty host as every address.
      if (host === '') throw new ListenError(`bind: "${entry}" is not an address`);
      const server = create();
      try {
        await this.#listen(server, { host, port, ipv6Only: net.isIPv6(host) });
        this.addresses.push(`${scheme}://${formatAddress(host, port)}`);
      } catch (error) {
        if (!isSkippedAfter(error)) throw new ListenError(`cannot listen on ${formatAddress(host, port)}`, error);
      }
    }
  }

  async #openUnix(server: net.Server): Promise<void> {
    const { unixSocket: path, unixSocketMode: mode } = this.#settings;
    // The system would cut a longer path short without a word.
    const maxBytes = process.platform === 'linux' ? 107 : 103;
    if (Buffer.byteLength(path) > maxBytes) throw new ListenError(`unixsocket ${path} is over ${maxBytes} bytes long`);
    try {
      // Node reports a missing folder as `permission denied`.
      fs.accessSync(dirname(path));
      if (await isAbandoned(path)) fs.unlinkSync(path);
      await this.#listen(server, { path });
      if (mode !== 0) fs.chmodSync(path, mode);
    } catch (error) {
      throw new ListenError(`cannot listen on ${path}`, error);
    }
    this.addresses.push(`unix://${path}`);
  }

  async #listen(server: net.Server, address: net.ListenOptions): Promise<void> {
    await once(server.listen({ ...address, backlog: this.#settings.tcpBacklog }), 'listening');
    this.#servers.push(server);
    server.on('error', (error) => this.#log.warn({ cause: error.message }, 'Could not accept a connection'));
  }

  #secure(createServer: typeof tls.createServer): tls.Server {
    const { tlsAuthClients } = this.#settings;
    const server = createServer({
      allowHalfOpen: true,
      handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
      requestCert: tlsAuthClients !== 'no',
      rejectUnauthorized: tlsAuthClients === 'yes',
    });
    this.#setCertificates(server);
    this.#tlsServers.push(server);
    server.on('connection', (socket: net.Socket) => {
      // Twice, so that a client past `maxClients` can still finish its handshake and be told why it is refused.
      if (this.#tlsCarriers.size >= 2 * this.#settings.maxClients) return void socket.destroy();
      this.#tlsCarriers.add(socket.once('close', () => this.#tlsCarriers.delete(socket)));
    });
    server.on('secureConnection', (socket) => {
      if (socket.authorized || !socket.getPeerX509Certificate()) return this.#acceptTcp(socket);
      this.#log.debug({ cause: socket.authorizationError }, 'Refused a client’s certificate');
      socket.destroy();
    });
    server.on('tlsClientError', (error, socket) => {
      this.#log.debug({ cause: error.message }, 'A TLS handshake failed');
      socket.destroy();
    });
    return server;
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

/** Whether `path` is a socket that a killed server left behind. */
async function isAbandoned(path: string): Promise<boolean> {
  if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return false;
  const probe = net.connect(path);
  try {
    await once(probe, 'connect');
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ECONNREFUSED';
  } finally {
    probe.destroy();
  }
}
