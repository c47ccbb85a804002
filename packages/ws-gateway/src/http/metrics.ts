import type { InfoFields } from '@setwise/engine/internal';
import { Counter, Gauge, Registry } from 'prom-client';
import type { GatewayContext } from '../gateway-context.js';

const SECTIONS = ['Server', 'Clients', 'Memory', 'Persistence', 'Stats', 'Replication'] as const;

/** The metric's name, INFO's field, and the help. A name that ends in `_total` is a counter. */
const FROM_INFO = [
  ['uptime_seconds', 'uptime_in_seconds', 'Time since the start.'],
  ['connected_clients', 'connected_clients', 'Connections, over RESP and the gateway.'],
  ['blocked_clients', 'blocked_clients', 'Connections whose command is waiting.'],
  ['live_queries', 'live_queries', 'Distinct queries that are watched.'],
  ['live_watches', 'live_watches', 'Watches of those queries.'],
  ['memory_used_bytes', 'used_memory', 'Memory that the data takes.'],
  ['memory_resident_bytes', 'used_memory_rss', 'Memory that the process takes.'],
  ['memory_max_bytes', 'maxmemory', 'The setting maxmemory.'],
  ['connected_replicas', 'connected_slaves', 'Replicas that follow this server.'],
  ['connections_received_total', 'total_connections_received', 'Connections and REST requests accepted.'],
  ['error_replies_total', 'total_error_replies', 'Commands answered with an error.'],
  ['expired_keys_total', 'expired_keys', 'Keys removed at their deadline.'],
  ['expired_members_total', 'expired_members', 'Members removed at their deadline.'],
  ['keyspace_hits_total', 'keyspace_hits', 'Reads that found their key.'],
  ['keyspace_misses_total', 'keyspace_misses', 'Reads that did not find their key.'],
] as const;

type Sample = readonly [labels: Record<string, string | number>, value: number];

/** The figures of this moment, in Prometheus's text format. */
export async function renderMetrics({
  engine,
  connections,
  logins,
  totals,
}: GatewayContext): Promise<{ contentType: string; text: string }> {
  const registry = new Registry();
  const add = (suffix: string, help: string, samples: number | readonly Sample[]): void => {
    const all: readonly Sample[] = typeof samples === 'number' ? [[{}, samples]] : samples;
    if (all.length === 0) return;
    const options = { name: `setwise_${suffix}`, help, labelNames: Object.keys(all[0][0]), registers: [registry] };
    const metric = suffix.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of all) metric.inc(labels, value);
  };

  const info: InfoFields = Object.assign({}, ...SECTIONS.map((section) => engine.info.fields(section)));
  add('info', 'Always 1.', [[{ version: info.setwise_version, kernel: info.set_kernel, role: info.role }, 1]]);
  for (const [name, field, help] of FROM_INFO) if (field in info) add(name, help, Number(info[field]));
  if ('aof_last_write_status' in info) {
    add('log_healthy', '0 while the log cannot be written.', Number(info.aof_last_write_status === 'ok'));
  }
  add(
    'keys',
    'Keys in each database.',
    engine.keyspace.databases.map(({ index, size }) => [{ db: index }, size]),
  );

  const used = engine.commands.all.filter(({ stats }) => stats.calls > 0);
  add(
    'commands_total',
    'Commands run.',
    used.map(({ id, stats }) => [{ command: id }, stats.calls]),
  );
  add(
    'command_seconds_total',
    'Time in commands.',
    used.map(({ id, stats }) => [{ command: id }, stats.durationMs / 1000]),
  );

  add('gateway_websockets', 'Open WebSockets.', connections.size);
  add('gateway_requests_total', 'HTTP requests, those to upgrade included.', totals.requests);
  add('gateway_refusals_total', 'HTTP requests that were turned away.', totals.refusals);
  add('gateway_failed_logins_total', 'Wrong passwords and tokens.', logins.failureCount);
  add('gateway_catch_ups_total', 'Times that a slow reader had its live results reset.', totals.catchUps);
  return { contentType: registry.contentType, text: await registry.metrics() };
}
