import { ListenError, RespServer } from '@setwise/resp-server';
import { chooseNetwork } from '../process/network.js';
import { TLS_KEYS } from '../settings/areas/tls.js';
import { StartError } from '../start-error.js';
import { listenFailure } from './listen-failure.js';
import type { Wiring } from './wiring.js';

export const wireResp: Wiring = async ({ engine, settings, log, addresses, onChange, onResetStats }) => {
  const network = chooseNetwork(engine, settings.ioThreads, log);
  const server = new RespServer(engine, settings, network);
  const hasIoThreads = network !== undefined && settings.ioThreads > 1;
  const { traffic } = server;
  engine.info.add('Server', () => ({
    multiplexing_api: network ? 'mio' : 'libuv',
    tcp_port: settings.port || settings.tlsPort,
    io_threads_active: Number(hasIoThreads),
  }));
  engine.info.add('Clients', () => ({ maxclients: settings.maxClients }));
  engine.info.add('Stats', () => ({
    total_net_input_bytes: traffic.inputBytes,
    total_net_output_bytes: traffic.outputBytes,
    rejected_connections: traffic.rejectedConnections,
    total_reads_processed: traffic.reads,
    total_writes_processed: traffic.writes,
    client_query_buffer_limit_disconnections: traffic.queryLimitDisconnections,
    client_output_buffer_limit_disconnections: traffic.outputLimitDisconnections,
  }));
  onResetStats(() => traffic.reset());
  onChange(TLS_KEYS, () => server.reloadTls());

  try {
    addresses.redis.push(...(await server.listen()));
  } catch (error) {
    throw error instanceof ListenError ? listenFailure(error, settings) : error;
  }
  if (addresses.redis.length === 0 && settings.httpPort === 0) {
    throw new StartError('nowhere to listen: set port and bind, tls-port, unixsocket or http-port');
  }
  for (const address of addresses.redis) log.info({ address }, 'Listening for Redis clients');
  return { stop: () => server.close() };
};
