import { ListenError, RespServer } from '@setwise/resp-server';
import { TLS_KEYS } from '../settings/areas/tls.js';
import { StartError } from '../start-error.js';
import type { Wiring } from './wiring.js';

export const wireResp: Wiring = async ({ engine, settings, log, onChange, onResetStats }) => {
  const server = new RespServer(engine, settings);
  const { traffic } = server;
  engine.info.add('Server', () => ({ tcp_port: settings.port || settings.tlsPort }));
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

  let addresses: readonly string[];
  try {
    addresses = await server.listen();
  } catch (error) {
    throw error instanceof ListenError ? new StartError(error.message) : error;
  }
  if (addresses.length === 0 && settings.httpPort === 0) {
    throw new StartError('nowhere to listen: set port and bind, tls-port, unixsocket or http-port');
  }
  for (const address of addresses) log.info({ address }, 'Listening for Redis clients');
  return { stop: () => server.close() };
};
