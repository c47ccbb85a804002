import { MEMORY_DEFAULTS } from '../environment/settings.js';
import { REDIS_VERSION, REDIS_VERSION_IN_CLUSTER, VERSION } from '../environment/version.js';
import { sourceBytesOf } from '../keyspace/libraries.js';
import { sizeFields, type InfoFields } from '../observe/info.js';
import type { Session } from '../sessions/session.js';
import type { EngineParts } from './engine-parts.js';

const SECONDS_PER_DAY = 86_400;

/** Adds the figures that the engine knows to INFO, under Redis's names. */
export function describeEngine(parts: EngineParts): void {
  const { activity, broker, clientMemory, clientPolicy, evictor, host, info, keyspace, sessions, watches } = parts;
  const { storage } = keyspace;
  const startedMs = host.monotonicMs();
  const countSessions = (test: (session: Session) => boolean): number => [...sessions].filter(test).length;

  info.add('Server', () => {
    const uptimeSeconds = Math.floor((host.monotonicMs() - startedMs) / 1000);
    return {
      redis_version: clientPolicy.router ? REDIS_VERSION_IN_CLUSTER : REDIS_VERSION,
      setwise_version: VERSION,
      redis_mode: clientPolicy.router ? 'cluster' : 'standalone',
      set_kernel: storage.kernelName,
      server_time_usec: host.nowMs() * 1000,
      uptime_in_seconds: uptimeSeconds,
      uptime_in_days: Math.floor(uptimeSeconds / SECONDS_PER_DAY),
    };
  });
  info.add('Clients', () => ({
    connected_clients: countSessions(({ kind }) => kind !== 'replica'),
    blocked_clients: countSessions(({ isParked }) => isParked),
    tracking_clients: parts.tracking.clientCount,
    live_queries: watches.queryCount,
    live_watches: watches.watchCount,
  }));
  info.add('Memory', () => memoryFields(parts));
  info.add('Persistence', () => ({ loading: 0 }));
  info.add('Stats', () => ({
    total_connections_received: activity.totals.connections,
    total_commands_processed: activity.totals.commands,
    instantaneous_ops_per_sec: activity.commandsPerSecond,
    expired_keys: keyspace.expiry.removed.keys,
    expired_members: keyspace.expiry.removed.members,
    evicted_keys: evictor.evictedKeys,
    evicted_clients: clientMemory.evictedClients,
    keyspace_hits: keyspace.lookups.hits,
    keyspace_misses: keyspace.lookups.misses,
    tracking_total_keys: parts.tracking.keyCount,
    pubsub_channels: broker.topics.channels.size,
    pubsub_patterns: broker.topics.patterns.size,
    pubsubshard_channels: broker.topics.shardChannels.size,
    total_error_replies: [...activity.errorCounts.values()].reduce((sum, count) => sum + count, 0),
  }));
  info.add('Replication', () => ({ role: 'master', connected_slaves: 0 }));
  info.add('Commandstats', () => commandFields(parts));
  info.add('Errorstats', () =>
    Object.fromEntries([...activity.errorCounts].map(([code, count]) => [`errorstat_${code}`, `count=${count}`])),
  );
  info.add('Cluster', () => ({ cluster_enabled: clientPolicy.router ? 1 : 0 }));
  info.add('Keyspace', () => keyspaceFields(parts));
}

function memoryFields({ activity, clientMemory, keyspace, settings }: EngineParts): InfoFields {
  const { storage } = keyspace;
  const clientBytes = Math.round(clientMemory.totalBytes);
  // A result that shares its blocks with a key is charged in full, so the data can seem smaller than it is.
  const dataBytes = Math.max(0, storage.usedBytes - clientMemory.pageBytes);
  const { limitBytes } = clientMemory;
  return {
    ...sizeFields('used_memory', dataBytes + clientBytes),
    ...sizeFields('used_memory_peak', Math.max(activity.totals.peakBytes, dataBytes + clientBytes)),
    used_memory_dataset: dataBytes,
    allocator_active: storage.reservedBytes,
    ...sizeFields('maxmemory', settings.maxMemoryBytes),
    maxmemory_policy: settings.evictionPolicy ?? MEMORY_DEFAULTS.evictionPolicy,
    maxmemory_clients: limitBytes === Infinity ? 0 : limitBytes,
    mem_clients_normal: clientBytes,
    number_of_libraries: keyspace.libraries.all.length,
    used_memory_functions: sourceBytesOf(keyspace.libraries.all),
  };
}

function commandFields({ commands }: EngineParts): InfoFields {
  const fields: InfoFields = {};
  for (const { id, stats } of commands.all) {
    if (stats.calls + stats.rejected === 0) continue;
    const usec = Math.round(stats.durationMs * 1000);
    const perCall = (usec / Math.max(1, stats.calls)).toFixed(2);
    fields[`cmdstat_${id}`] =
      `calls=${stats.calls},usec=${usec},usec_per_call=${perCall},rejected_calls=${stats.rejected},failed_calls=${stats.failed}`;
  }
  return fields;
}

function keyspaceFields({ keyspace, host }: EngineParts): InfoFields {
  const fields: InfoFields = {};
  for (const { index, size, table } of keyspace.databases) {
    if (size === 0) continue;
    const { count, deadlineSumMs } = table.expiring;
    const averageTtlMs = count > 0 ? Math.max(0, Math.round(deadlineSumMs / count - host.nowMs())) : 0;
    fields[`db${index}`] = `keys=${size},expires=${count},avg_ttl=${averageTtlMs}`;
  }
  return fields;
}

/** Clears the counters among the figures above. */
export function resetCounters({ activity, clientMemory, commands, evictor, keyspace }: EngineParts): void {
  for (const counters of [activity.totals, keyspace.expiry.removed, ...commands.all.map(({ stats }) => stats)]) {
    Object.assign(counters, Object.fromEntries(Object.keys(counters).map((name) => [name, 0])));
  }
  for (const { callsByDuration } of commands.all) callsByDuration.fill(0);
  keyspace.lookups.hits = keyspace.lookups.misses = 0;
  evictor.evictedKeys = clientMemory.evictedClients = 0;
  activity.errorCounts.clear();
}
