import type { Context } from './context.js';
import {
  AUX_BESIDE_LOG,
  AUX_BOOKMARK,
  AUX_REPLACES_LOG,
  AUX_SAVE_ID,
  inspectDump,
  loadDump,
  standInFor,
} from './dump/dump-file.js';
import type { DumpInfo } from './dump/dump-file.js';
import type { DumpVersion, Metadata } from './log/checkpoint.js';
import { LOG_NAME, RETIRED_LOG_NAME } from './log/format.js';
import { Recovery, type RecoveredLog } from './log/recovery.js';
import { holdsSameData } from './dump/compare.js';
import { findRedisAof, type RedisAof } from './redis-aof/find.js';
import { loadRedisAof } from './redis-aof/load.js';

/** The entry of the metadata that holds the version of Redis's append-only files from which the data began. */
const IMPORTED_AOF = 'redis-aof';

export interface LoadedFolder {
  /** Where snapshots are to be saved. */
  readonly dumpName: string;
  /** The file of that name, if there is one. The server may overwrite it. */
  readonly dump: DumpVersion | undefined;
  /** Whether that file may hold data that the log lacks, so that it must be set aside and not overwritten. */
  readonly isDumpInDoubt: boolean;
  /** The id of the log in the folder, whether or not it was loaded. */
  readonly logId: string | undefined;
  /** Given if the data came from the log. */
  readonly recovered: RecoveredLog | undefined;
  readonly metadata: Metadata;
  /** Given if one was stored with exactly this data. */
  readonly bookmark: string | undefined;
}

/**
 * Loads the newest data in the folder, whatever the settings say of writing, and alters no file. It takes the first of:
 *
 *   1. the log, unless the snapshot says that it replaces this log;
 *   2. a snapshot that Setwise saved;
 *   3. the append-only files of a Redis;
 *   4. a snapshot that Redis saved.
 *
 * A snapshot that may hold anything that was not loaded is never overwritten. Saves then go to a stand-in, which later
 * starts prefer to it.
 */
export const loadFolder = (context: Context): Promise<LoadedFolder> => new FolderLoader(context).load();

class FolderLoader {
  readonly #context: Context;
  readonly #startedAtMs: number;
  #dumpName: string;
  #dump: DumpInfo | undefined;
  #logId: string | undefined;
  #bookmark: string | undefined;

  constructor(context: Context) {
    this.#context = context;
    this.#startedAtMs = context.engine.host.monotonicMs();
    this.#dumpName = context.settings.dumpName;
  }

  async load(): Promise<LoadedFolder> {
    this.#findDump();
    const recovered = await this.#loadLog();
    const metadata = recovered ? this.#checkBesideLog(recovered) : await this.#loadWithoutLog();
    const dump = this.#dump?.version;
    // In a folder of Setwise 0.1, a snapshot that is merely older than the log looks the same as a restored backup.
    const lacksCheckpoint = recovered !== undefined && recovered.checkpoint === undefined;
    const isDumpInDoubt = lacksCheckpoint && dump !== undefined && !holdsSameData(this.#context, this.#dumpName);
    const bookmark = recovered?.bookmark ?? this.#bookmark;
    return { dumpName: this.#dumpName, dump, isDumpInDoubt, logId: this.#logId, recovered, metadata, bookmark };
  }

  #findDump(): void {
    const { disk } = this.#context;
    while (disk.exists(standInFor(this.#dumpName))) {
      const standIn = standInFor(this.#dumpName);
      if (disk.exists(this.#dumpName)) {
        this.#leaveDumpAlone(
          `This file is not loaded. To start from it, move ${standIn} away, and ${LOG_NAME} if it is there.`,
        );
      }
      this.#dumpName = standIn;
    }
    this.#dump = inspectDump(disk, this.#dumpName);
  }

  async #loadLog(): Promise<RecoveredLog | undefined> {
    const { engine, disk } = this.#context;
    if (!disk.exists(LOG_NAME)) return undefined;
    const file = disk.open(LOG_NAME, 'read');
    try {
      const recovery = new Recovery(this.#context, file);
      this.#logId = recovery.id;
      if (this.#dump?.aux.get(AUX_REPLACES_LOG) === recovery.id) {
        engine.host.log.warn(
          { file: disk.pathOf(LOG_NAME) },
          `This log is not loaded, because ${this.#dumpName} was saved after it was switched off. It will be set aside ` +
            `as ${RETIRED_LOG_NAME}. To start from it, put it alone in a folder as ${LOG_NAME}.`,
        );
        return undefined;
      }
      const recovered = await recovery.load();
      this.#reportLoaded(LOG_NAME);
      return recovered;
    } finally {
      file.close();
    }
  }

  /** Warns of the other files that may hold data which the log lacks. Returns the log's metadata. */
  #checkBesideLog(recovered: RecoveredLog): Metadata {
    const metadata = recovered.checkpoint?.metadata ?? {};
    if (this.#dump && !this.#isKnownToLog(this.#dump, recovered)) {
      this.#leaveDumpAlone(
        `This file may hold data that the log lacks. To start from it, move ${LOG_NAME} away, and ` +
          `${standInFor(this.#dumpName)} if it is there.`,
      );
    }
    const aof = this.#findAofBesideLog();
    if (aof && aof.version !== metadata[IMPORTED_AOF]) this.#warnOfUnloadedAof(aof, LOG_NAME);
    return metadata;
  }

  /** Whether the snapshot is the one that the server last saved or loaded, as it was left. */
  #isKnownToLog({ version, aux }: DumpInfo, { checkpoint }: RecoveredLog): boolean {
    if (!checkpoint) {
      // Setwise 0.1 named its log in each snapshot, and gave a new log the id of the snapshot that it began from.
      return !aux.has(AUX_SAVE_ID) && (aux.get(AUX_BESIDE_LOG) === this.#logId || version.id === this.#logId);
    }
    const known = checkpoint.dumps.find(({ id }) => id === version.id);
    if (!known) return false;
    // A backup of the last snapshot that was put back has the same bytes, and shows only by its time.
    const isCopiedFolder = checkpoint.logFileId !== this.#context.disk.stat?.(LOG_NAME)?.fileId;
    return isCopiedFolder || known.modifiedAtMs === undefined || known.modifiedAtMs === version.modifiedAtMs;
  }

  /** A fault in Redis's files does not stop a start that has no need of them. */
  #findAofBesideLog(): RedisAof | undefined {
    try {
      return findRedisAof(this.#context);
    } catch (error) {
      const fields = { cause: (error as Error).message };
      return void this.#context.engine.host.log.warn(fields, "Redis's append-only files in this folder are not loaded");
    }
  }

  async #loadWithoutLog(): Promise<Metadata> {
    const dump = this.#dump;
    const aof = findRedisAof(this.#context);
    if (aof && aof.version !== dump?.metadata[IMPORTED_AOF]) {
      if (!dump?.aux.has('setwise-ver')) return this.#loadAof(aof);
      if (!isSavedAfter(dump, aof)) throw this.#conflictWith(aof, 'were written after');
      this.#warnOfUnloadedAof(aof, this.#dumpName);
    }
    if (!dump) return {};
    const skipped = loadDump(this.#context, this.#dumpName);
    this.#reportLoaded(this.#dumpName);
    if (skipped) this.#leaveDumpAlone('Skipped the types in this file that Setwise lacks.', { skipped });
    else this.#bookmark = dump.aux.get(AUX_BOOKMARK);
    return dump.metadata;
  }

  async #loadAof(aof: RedisAof): Promise<Metadata> {
    const dump = this.#dump;
    await loadRedisAof(this.#context, aof);
    // Redis leaves its files behind when appendonly is switched off. A later snapshot then holds other data.
    if (dump && isSavedAfter(dump, aof) && !holdsSameData(this.#context, this.#dumpName)) {
      throw this.#conflictWith(aof, 'are older than, and differ from,');
    }
    this.#reportLoaded(aof.name);
    if (dump) this.#leaveDumpAlone("This file is not loaded, because the data came from Redis's append-only files.");
    return { [IMPORTED_AOF]: aof.version };
  }

  #conflictWith(aof: RedisAof, relation: string): Error {
    const { disk } = this.#context;
    return new Error(
      `Redis's append-only files in ${disk.pathOf(aof.name)} ${relation} ${disk.pathOf(this.#dumpName)}. ` +
        'No file was changed. Move away the one that you do not want, and start again.',
    );
  }

  #warnOfUnloadedAof(aof: RedisAof, loadedName: string): void {
    const { engine, disk } = this.#context;
    engine.host.log.warn(
      { file: disk.pathOf(aof.name) },
      `Redis's append-only files may hold data that ${loadedName} lacks, and are not loaded. To start from them, ` +
        "move Setwise's log and snapshots away.",
    );
  }

  #leaveDumpAlone(why: string, fields = {}): void {
    const { engine, disk } = this.#context;
    const file = disk.pathOf(this.#dumpName);
    this.#dumpName = standInFor(this.#dumpName);
    this.#dump = undefined;
    engine.host.log.warn({ file, ...fields, snapshots: disk.pathOf(this.#dumpName) }, `${why} It is left as it is.`);
  }

  #reportLoaded(name: string): void {
    const { engine, disk } = this.#context;
    const durationMs = Math.round(engine.host.monotonicMs() - this.#startedAtMs);
    engine.host.log.info({ file: disk.pathOf(name), durationMs }, 'Loaded the data');
  }
}

/**
 * The snapshot's own time is in whole seconds. The file's time is finer, but a copy makes it later. Files that are written
 * within a few milliseconds get the same time, and then the append-only files may well have the last write.
 */
function isSavedAfter({ aux, version }: DumpInfo, aof: RedisAof): boolean {
  const endOfSecondMs = (Number(aux.get('ctime') ?? Infinity) + 1) * 1000;
  return Math.min(endOfSecondMs, version.modifiedAtMs ?? Infinity) > (aof.modifiedAtMs ?? -Infinity);
}
