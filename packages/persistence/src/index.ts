export type { Disk, DiskFile } from './disk/disk.js';
export { RealDisk } from './disk/real-disk.js';
export { startPersistence, type Persistence } from './persistence.js';
export { PERSISTENCE_DEFAULTS, type PersistenceSettings, type SaveRule } from './settings.js';
