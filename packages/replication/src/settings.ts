export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Read at each use, so that a change to the object applies to the next connection at the latest. */
export interface ReplicationSettings {
  /** The primary to follow. REPLICAOF changes it. */
  replicaOf: Address | undefined;
  primaryUser: string;
  primaryPassword: string;
  /** Sentinel promotes the replica with the lowest, and never one with 0. */
  replicaPriority: number;
  /** What the primary is told of this server. Empty and 0 are the connection's address and the listening port. */
  announcedHost: string;
  announcedPort: number;
  backlogBytes: number;
  linkTimeoutSeconds: number;
  pingPeriodSeconds: number;
  /** Writes are refused unless this many replicas have acknowledged within `maxReplicaLagSeconds`. 0 in either is off. */
  minReplicasToWrite: number;
  maxReplicaLagSeconds: number;
  replicationUsesTls: boolean;
  migrateUsesTls: boolean;
  /** Where MIGRATE may connect. Empty is anywhere. */
  migrateTargets: readonly Address[];
}

export const REPLICATION_DEFAULTS: Readonly<ReplicationSettings> = {
  replicaOf: undefined,
  primaryUser: '',
  primaryPassword: '',
  replicaPriority: 100,
  announcedHost: '',
  announcedPort: 0,
  backlogBytes: 2 ** 20,
  linkTimeoutSeconds: 60,
  pingPeriodSeconds: 10,
  minReplicasToWrite: 0,
  maxReplicaLagSeconds: 10,
  replicationUsesTls: false,
  migrateUsesTls: false,
  migrateTargets: [],
};

/** Names are compared as they are written, and never resolved. */
export const isSameAddress = (a: Address, b: Address): boolean =>
  a.port === b.port && a.host.toLowerCase() === b.host.toLowerCase();
