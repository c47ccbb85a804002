export type { Disk, DiskFile } from './disk/disk.js';
export { RealDisk } from './disk/real-disk.js';
export { preparePersistence, startPersistence, type Persistence, type PreparedPersistence } from './persistence.js';
export { PERSISTENCE_DEFAULTS, type PersistenceSettings, type SaveRule } from './settings.js';
