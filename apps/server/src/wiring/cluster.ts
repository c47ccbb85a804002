import type { ClusterNode } from '@setwise/cluster';
import { clusterCommands } from '@setwise/cluster/commands';
import { parseBindEntry } from '@setwise/engine/internal';
import type { Settings } from '../settings/table.js';
import { causeOf, StartError } from '../start-error.js';
import type { PersistenceWiring } from './persistence.js';
import type { ReplicationWiring } from './replication.js';
import type { Wiring } from './wiring.js';

const WILDCARDS = ['0.0.0.0', '::'];
const MIN_TIMEOUT_MS = 500;

/** Keys are indexed by slot as they are loaded, so one step comes before the data and one after it. */
export class ClusterWiring {
  /** Set by `start`, in cluster mode. */
  node: ClusterNode | undefined;
  readonly #data: PersistenceWiring;
  readonly #replication: ReplicationWiring;

  constructor(data: PersistenceWiring, replication: ReplicationWiring) {
    this.#data = data;
    this.#replication = replication;
  }

  readonly prepare: Wiring = ({ engine, settings }) => {
    engine.commands.add(...clusterCommands(() => this.node));
    const fault = faultOf(settings);
    if (fault !== undefined) throw new StartError(fault);
    if (!settings.clusterEnabled) return undefined;
    engine.keyspace.indexSlots();
    // Nothing may expire before the node knows its role, or a replica would differ from its primary.
    engine.keyspace.expiry.actAs('replica');
    return undefined;
  };

  readonly start: Wiring = async ({ engine, settings, log, onRewrite }) => {
    if (!settings.clusterEnabled) return undefined;
    const other = engine.keyspace.databases.find(({ index, size }) => index > 0 && size > 0);
    if (other) throw new StartError(`A cluster has only database 0, and the data has keys in database ${other.index}`);
    const { startNode } = await import('@setwise/cluster');
    const replication = this.#replication.replication.joinCluster(
      (key) => this.node?.shipmentOf(key),
      this.#data.persistence,
    );
    const address = { host: announcedHostOf(settings), port: announcedPortOf(settings) };
    try {
      this.node = await startNode({ engine, settings, dir: settings.dir, ...address, replication });
    } catch (cause) {
      throw new StartError(`Cannot join the cluster: ${causeOf(cause)}`, { cause });
    }
    // The role is in etcd.
    onRewrite(() => ({ replicaOf: undefined }));
    const { self } = this.node.parts.agent;
    log.info({ id: self.id, ...self.address }, 'Running as a node of a cluster');
    return { stop: () => this.node?.stop() };
  };
}

function faultOf(settings: Settings): string | undefined {
  const { clusterEnabled, etcdUrls, replicaOf, migrateUsesTls, replicationUsesTls } = settings;
  if (!clusterEnabled) return etcdUrls.length > 0 ? 'cluster-etcd needs cluster-enabled yes' : undefined;
  if (etcdUrls.length === 0) return 'cluster-enabled needs cluster-etcd, such as http://127.0.0.1:2379';
  if (settings.clusterTimeoutMs < MIN_TIMEOUT_MS) return `cluster-node-timeout must be at least ${MIN_TIMEOUT_MS}`;
  if (replicaOf) return 'replicaof is not allowed in cluster mode: use CLUSTER REPLICATE';
  if (migrateUsesTls !== replicationUsesTls) return 'In a cluster, tls-cluster and tls-replication must be the same';
  if ((migrateUsesTls ? settings.tlsPort : settings.port) !== 0) return undefined;
  return 'A node of a cluster needs a port, or else tls-port, tls-cluster and tls-replication';
}

function announcedHostOf({ clusterAnnouncedHostname, clusterAnnouncedIp, bind }: Settings): string | undefined {
  const bound = bind.map((entry) => parseBindEntry(entry).host).at(0);
  return clusterAnnouncedHostname || clusterAnnouncedIp || (bound && !WILDCARDS.includes(bound) ? bound : undefined);
}

const announcedPortOf = (settings: Settings): number =>
  settings.migrateUsesTls
    ? settings.clusterAnnouncedTlsPort || settings.tlsPort
    : settings.clusterAnnouncedPort || settings.port;
