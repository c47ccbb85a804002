import { wireAccess } from './access.js';
import { ClusterWiring } from './cluster.js';
import { wireGateway } from './gateway.js';
import { wireMaintenance } from './maintenance.js';
import { PersistenceWiring } from './persistence.js';
import { ReplicationWiring } from './replication.js';
import { wireResp } from './resp.js';
import type { Wiring } from './wiring.js';

const persistence = new PersistenceWiring();
const replication = new ReplicationWiring(persistence);
const cluster = new ClusterWiring(persistence, replication);

/** In the order of starting. */
export const WIRINGS: readonly Wiring[] = [
  // First the data, and what keeps it. Nothing expires until it is loaded.
  replication.addCommands,
  cluster.prepare,
  persistence.load,
  replication.start,
  wireMaintenance,
  // Users' rules may name any command that was added above.
  wireAccess,
  // A node knows its role and its slots before any client comes.
  cluster.start,
  // Then the ways in.
  wireResp,
  wireGateway,
  // A new log is put in place only when nothing else can fail. Writers wait for it.
  persistence.start,
];
