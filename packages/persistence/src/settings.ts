/** Save when at least this many seconds have passed and this many changes were made. */
export interface SaveRule {
  readonly seconds: number;
  readonly changes: number;
}

/** Read at each use, save that `dumpName` and `skipOtherTypes` count only at the start. */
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
}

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
};

/** If not, the folder is only read, and is neither made nor locked, until a command asks for a snapshot. */
export const writesUnasked = ({ appendOnly, saveRules }: PersistenceSettings): boolean =>
  appendOnly || saveRules.length > 0;
