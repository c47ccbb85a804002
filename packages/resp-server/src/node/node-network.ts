import { once } from 'node:events';
import net from 'node:net';
import type { ListenOptions, Network } from '@setwise/engine/internal';
import { NodeChannel } from './node-channel.js';

/** Makes a server that is not listening yet, and calls `accept` with each socket that is ready for use. */
export type CreateServer = (accept: (socket: net.Socket) => void) => net.Server;

const createPlainServer: CreateServer = (accept) =>
  net.createServer({ allowHalfOpen: true, pauseOnConnect: true }, accept);

/** Node's own sockets. They carry TLS, and everything else where there is no native addon. */
export class NodeNetwork implements Network {
  readonly #createServer: CreateServer;
  readonly #servers: net.Server[] = [];

  constructor(createServer = createPlainServer) {
    this.#createServer = createServer;
  }

  async listen(options: ListenOptions): Promise<void> {
    const { address, backlog } = options;
    const server = this.#createServer((socket) =>
      options.onAccept(new NodeChannel(socket, options.keepAliveSeconds())),
    );
    const place = typeof address === 'string' ? { path: address } : { ...address, ipv6Only: net.isIPv6(address.host) };
    await once(server.listen({ ...place, backlog }), 'listening');
    this.#servers.push(server);
    server.on('error', (error) => options.onError(error));
  }

  flush(): void {
    // Every write has gone to its socket already.
  }

  close(): void {
    for (const server of this.#servers.splice(0)) server.close();
  }
}
