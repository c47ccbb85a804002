export type { ReplicationOptions } from './options.js';
export { Replication } from './replication.js';
export { REPLICATION_DEFAULTS } from './settings.js';
export type { Address, ReplicationSettings } from './settings.js';
