import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { dirname } from 'node:path';
import {
  formatAddress,
  parseBindEntry,
  type Channel,
  type ListenOptions,
  type Logger,
  type Network,
} from '@setwise/engine/internal';
import { NodeNetwork } from '../node/node-network.js';
import type { RespServerSettings } from '../settings.js';
import { ListenError } from './listen-error.js';
import { TlsServers } from './tls-servers.js';

/** The most that Linux takes. */
const MAX_KEEP_ALIVE_SECONDS = 32_767;

/** Listens where the settings say, and hands over connections that are ready for RESP. */
export class Listeners {
  /** As URLs: `redis://`, `rediss://` or `unix://`. */
  readonly addresses: string[] = [];

  readonly #settings: Readonly<RespServerSettings>;
  readonly #log: Logger;
  readonly #accept: (channel: Channel) => void;
  readonly #plain: Network;
  readonly #tlsServers: TlsServers;
  #secure: Network | undefined;

  constructor(settings: Readonly<RespServerSettings>, log: Logger, plain: Network, accept: (channel: Channel) => void) {
    this.#settings = settings;
    this.#log = log;
    this.#plain = plain;
    this.#accept = accept;
    this.#tlsServers = new TlsServers(settings, log);
  }

  /** @throws ListenError */
  async open(): Promise<void> {
    const { port, tlsPort, unixSocket } = this.#settings;
    if (port !== 0) await this.#openTcp('redis', port, this.#plain);
    if (tlsPort !== 0) {
      const { createServer } = await import('node:tls');
      this.#secure = new NodeNetwork((accept) => this.#tlsServers.create(createServer, accept));
      await this.#openTcp('rediss', tlsPort, this.#secure);
    }
    if (unixSocket !== '') await this.#openUnix();
  }

  /**
   * New connections get the certificates that the settings now name.
   * @throws ListenError, and keeps the old ones.
   */
  reloadTls(): void {
    this.#tlsServers.reload();
  }

  close(): void {
    this.#plain.close();
    this.#secure?.close();
    this.#tlsServers.dropConnections();
  }

  async #openTcp(scheme: string, port: number, network: Network): Promise<void> {
    for (const entry of this.#settings.bind) {
      const { host, isSkippedAfter } = parseBindEntry(entry);
      // Node would take an empty host as every address.
      if (host === '') throw new ListenError(`bind: "${entry}" is not an address`);
      try {
        await this.#listen(network, { host: (await lookup(host)).address, port });
        this.addresses.push(`${scheme}://${formatAddress(host, port)}`);
      } catch (error) {
        if (error instanceof ListenError) throw error;
        if (!isSkippedAfter(error)) throw new ListenError(`cannot listen on ${formatAddress(host, port)}`, error);
      }
    }
  }

  async #openUnix(): Promise<void> {
    const { unixSocket: path, unixSocketMode: mode } = this.#settings;
    // The system would cut a longer path short without a word.
    const maxBytes = process.platform === 'linux' ? 107 : 103;
    if (Buffer.byteLength(path) > maxBytes) throw new ListenError(`unixsocket ${path} is over ${maxBytes} bytes long`);
    try {
      // Node reports a missing folder as `permission denied`.
      fs.accessSync(dirname(path));
      if (await isAbandoned(path)) fs.unlinkSync(path);
      await this.#listen(this.#plain, path);
      if (mode !== 0) fs.chmodSync(path, mode);
    } catch (error) {
      throw new ListenError(`cannot listen on ${path}`, error);
    }
    this.addresses.push(`unix://${path}`);
  }

  #listen(network: Network, address: ListenOptions['address']): Promise<void> {
    return network.listen({
      address,
      backlog: this.#settings.tcpBacklog,
      keepAliveSeconds: () => Math.min(this.#settings.tcpKeepAliveSeconds, MAX_KEEP_ALIVE_SECONDS),
      onAccept: this.#accept,
      onError: (error) => this.#log.warn({ cause: error.message }, 'Could not accept a connection'),
    });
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
