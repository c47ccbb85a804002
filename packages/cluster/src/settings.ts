/** These are read once, at the start. */
export interface ClusterSettings {
  clusterEnabled: boolean;
  /** The file in the data folder that holds this node's id. */
  clusterIdFile: string;
  /** How long a primary may be silent before a replica takes its place. */
  clusterTimeoutMs: number;
  /** Where clients and other nodes reach this one. Empty and 0 leave it to the addresses that it listens on. */
  clusterAnnouncedIp: string;
  clusterAnnouncedHostname: string;
  clusterAnnouncedPort: number;
  clusterAnnouncedTlsPort: number;
  etcdUrls: readonly string[];
  /** Each cluster that shares an etcd has a prefix of its own. */
  etcdPrefix: string;
  etcdUser: string;
  etcdPassword: string;
  etcdCaCertFile: string;
  etcdCertFile: string;
  etcdKeyFile: string;
}

export const CLUSTER_DEFAULTS: Readonly<ClusterSettings> = {
  clusterEnabled: false,
  clusterIdFile: 'node-id',
  clusterTimeoutMs: 15_000,
  clusterAnnouncedIp: '',
  clusterAnnouncedHostname: '',
  clusterAnnouncedPort: 0,
  clusterAnnouncedTlsPort: 0,
  etcdUrls: [],
  etcdPrefix: '/setwise',
  etcdUser: '',
  etcdPassword: '',
  etcdCaCertFile: '',
  etcdCertFile: '',
  etcdKeyFile: '',
};
