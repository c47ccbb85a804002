import { wireAccess } from './access.js';
import { wireGateway } from './gateway.js';
import { wireMaintenance } from './maintenance.js';
import { PersistenceWiring } from './persistence.js';
import { wireReplicationAround } from './replication.js';
import { wireResp } from './resp.js';
import type { Wiring } from './wiring.js';

const persistence = new PersistenceWiring();

/** In the order of starting. */
export const WIRINGS: readonly Wiring[] = [
  // First the data, and what keeps it. Nothing expires until it is loaded.
  ...wireReplicationAround(persistence),
  wireMaintenance,
  // Users' rules may name any command that was added above.
  wireAccess,
  // Then the ways in.
  wireResp,
  wireGateway,
  // A new log is put in place only when nothing else can fail. Writers wait for it.
  persistence.start,
];
