/** Save when at least this many seconds have passed and this many changes were made. */
export interface SaveRule {
  readonly seconds: number;
  readonly changes: number;
}

/** The settings are read at each use, except for the names of files and `skipOtherTypes`, which apply at the start. */
export interface PersistenceSettings {
  appendOnly: boolean;
  appendFsync: 'always' | 'everysec' | 'no';
  /** How much the log must have outgrown its snapshot to be compacted. With 0 it never is. */
  rewriteGrowthPercent: number;
  rewriteMinBytes: number;
  saveRules: readonly SaveRule[];
  dumpName: string;
  stopWritesOnSaveError: boolean;
  skipOtherTypes: boolean;
  /** The name that Redis gave its append-only files. They are only ever read. */
  redisAofName?: string;
  /** The subfolder in which Redis kept its append-only files. */
  redisAofFolder?: string;
}

/** The names that Redis uses unless it is told otherwise. */
export const REDIS_AOF_DEFAULTS = { redisAofName: 'appendonly.aof', redisAofFolder: 'appendonlydir' };

export const PERSISTENCE_DEFAULTS: Readonly<PersistenceSettings> = {
  appendOnly: true,
  appendFsync: 'everysec',
  rewriteGrowthPercent: 100,
  rewriteMinBytes: 64 * 1024 * 1024,
  saveRules: [
    { seconds: 3600, changes: 1 },
    { seconds: 300, changes: 100 },
    { seconds: 60, changes: 10_000 },
  ],
  dumpName: 'dump.rdb',
  stopWritesOnSaveError: true,
  skipOtherTypes: false,
  ...REDIS_AOF_DEFAULTS,
};

/** A server that is not persistent only reads the folder. It creates and locks it when a command asks for a snapshot. */
export const isPersistent = ({ appendOnly, saveRules }: PersistenceSettings): boolean =>
  appendOnly || saveRules.length > 0;
