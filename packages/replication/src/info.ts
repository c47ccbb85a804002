import type { InfoFields } from '@setwise/engine/internal';
import type { ReplicationOptions } from './options.js';
import type { Replica } from './primary/replica.js';
import type { Link } from './replica/link.js';
import type { Role } from './role.js';

const STATE_OF_STAGE = { counting: 'wait_bgsave', sending: 'send_bulk', loading: 'send_bulk', online: 'online' };

/** INFO's Replication section, in Redis's names and order, which Sentinel relies on. */
export function replicationFields(role: Role, options: ReplicationOptions): InfoFields {
  const { history, link, replicas } = role;
  const { backlog, previous } = history;
  const { settings } = options;
  role.changedOffset();
  return {
    role: link ? 'slave' : 'master',
    ...(link && linkFields(link, role, options)),
    connected_slaves: replicas.all.length,
    ...(settings.minReplicasToWrite > 0 && { min_slaves_good_slaves: replicas.goodCount }),
    ...Object.fromEntries(replicas.all.map((replica, index) => [`slave${index}`, describe(replica)])),
    master_failover_state: role.failover?.state ?? 'no-failover',
    master_replid: history.id,
    master_replid2: previous?.id ?? '0'.repeat(history.id.length),
    master_repl_offset: history.offset,
    second_repl_offset: previous ? previous.offset + 1 : -1,
    repl_backlog_active: backlog ? 1 : 0,
    repl_backlog_size: settings.backlogBytes,
    repl_backlog_first_byte_offset: backlog ? history.offset - backlog.length + 1 : 0,
    repl_backlog_histlen: backlog?.length ?? 0,
  };
}

function linkFields(link: Link, { history, skips }: Role, { engine, settings }: ReplicationOptions): InfoFields {
  const secondsSince = (thenMs: number | undefined): number =>
    thenMs === undefined ? -1 : Math.floor((engine.host.monotonicMs() - thenMs) / 1000);
  return {
    master_host: link.address.host,
    master_port: link.address.port,
    master_link_status: link.isUp ? 'up' : 'down',
    master_last_io_seconds_ago: link.isUp ? secondsSince(link.heardAtMs) : -1,
    master_sync_in_progress: link.state === 'sync' ? 1 : 0,
    slave_repl_offset: history.offset,
    ...(link.state === 'sync' && { master_sync_read_bytes: link.snapshotBytes }),
    ...(!link.isUp && { master_link_down_since_seconds: secondsSince(link.downSinceMs) }),
    slave_priority: settings.replicaPriority,
    slave_read_only: 1,
    replica_announced: 1,
    ...skips.fields,
  };
}

function describe({ host, port, stage, acknowledgedOffset, silentSeconds }: Replica): string {
  const offset = Math.max(0, acknowledgedOffset);
  return `ip=${host},port=${port},state=${STATE_OF_STAGE[stage]},offset=${offset},lag=${silentSeconds}`;
}
