import type { PersistenceManager } from './persistence-manager.js';

const seconds = (durationMs: number | undefined): number =>
  durationMs === undefined ? -1 : Math.floor(durationMs / 1000);
const status = (hasFailed: boolean | undefined): string => (hasFailed ? 'err' : 'ok');
const flag = (isSet: boolean | undefined): number => (isSet ? 1 : 0);

/** The fields have Redis's names. The ports open only after the load, so no client sees `loading:1`. */
export function persistenceInfo({ saver, log }: PersistenceManager): Record<string, string | number> {
  return {
    loading: 0,
    async_loading: 0,
    rdb_changes_since_last_save: saver.unsavedChanges,
    rdb_bgsave_in_progress: flag(saver.saves.isRunning),
    rdb_last_save_time: seconds(saver.lastSavedAtMs),
    rdb_last_bgsave_status: status(saver.saves.hasFailed),
    rdb_last_bgsave_time_sec: seconds(saver.saves.lastDurationMs),
    rdb_current_bgsave_time_sec: seconds(saver.saves.runningMs),
    rdb_saves: saver.saves.successes,
    aof_enabled: flag(log !== undefined),
    aof_rewrite_in_progress: flag(log?.rewrites.isRunning),
    aof_rewrite_scheduled: flag(log?.isRewriteScheduled),
    aof_last_rewrite_time_sec: seconds(log?.rewrites.lastDurationMs),
    aof_current_rewrite_time_sec: seconds(log?.rewrites.runningMs),
    aof_last_bgrewrite_status: status(log?.rewrites.hasFailed),
    aof_rewrites: log?.rewrites.successes ?? 0,
    aof_last_write_status: status(log?.failure !== undefined),
    ...(log?.file && {
      aof_current_size: log.file.sizeBytes,
      aof_base_size: log.file.baseBytes,
      aof_buffer_length: log.file.backlogBytes,
    }),
  };
}
