import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Guard } from '@setwise/engine/internal';
import { persistenceCommands } from './commands.js';
import type { Context } from './context.js';
import { temporaryNameOf } from './disk/replacement.js';
import { AUX_BESIDE_LOG, AUX_BOOKMARK, AUX_METADATA_PREFIX, AUX_REPLACES_LOG } from './dump/dump-file.js';
import { Saver, type SavePlan } from './dump/saver.js';
import type { FolderClaim } from './folder-claim.js';
import { persistenceInfo } from './info.js';
import type { LoadedFolder } from './load-folder.js';
import type { Checkpoint, Metadata } from './log/checkpoint.js';
import { LOG_NAME, RETIRED_LOG_NAME } from './log/format.js';
import type { LogFile } from './log/log-file.js';
import { reopenLog } from './log/recovery.js';
import { WriteAheadLog } from './log/write-ahead-log.js';
import type { PreparedPersistence } from './persistence.js';
import { isPersistent } from './settings.js';

const POLL_MS = 100;

/** Decides when the write-ahead log and the snapshots are written, and keeps the two in step. */
export class PersistenceManager implements PreparedPersistence {
  readonly saver: Saver;
  /** Undefined while `appendonly` is off. */
  log: WriteAheadLog | undefined;
  isSaveScheduled = false;
  readonly #context: Context;
  readonly #claim: FolderClaim;
  readonly #folder: LoadedFolder;
  #metadata: Metadata;
  /** It holds until another group of changes follows this one. */
  #bookmark: { readonly text: string; readonly sequence: number } | undefined;
  /** The id of the log in the folder while that log is switched off. */
  #idleLogId: string | undefined;
  /** Lets the first log of the folder take its name. */
  #releaseFirstLog: (() => void) | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isSavedForStop = false;
  #isDumpInDoubt: boolean;

  constructor(context: Context, claim: FolderClaim, folder: LoadedFolder) {
    this.saver = new Saver(context, claim, folder.dumpName, folder.dump);
    this.#context = context;
    this.#claim = claim;
    this.#folder = folder;
    this.#metadata = folder.metadata;
    if (folder.bookmark !== undefined) this.setBookmark(folder.bookmark);
    this.#idleLogId = folder.logId;
    this.#isDumpInDoubt = folder.isDumpInDoubt;
  }

  /** Opens the log, or writes a new one under a temporary name, and adds the commands to the engine. */
  async prepare(): Promise<void> {
    const { engine, disk, settings } = this.#context;
    const { recovered, logId } = this.#folder;
    if (isPersistent(settings)) for (const name of [LOG_NAME, this.saver.name]) disk.remove(temporaryNameOf(name));
    if (settings.appendOnly && recovered) this.#openLog(logId!, reopenLog(this.#context, recovered));
    else if (settings.appendOnly) await this.#writeFirstLog();
    else if (recovered) {
      const fields = { tornBytes: recovered.tornBytes };
      engine.host.log.warn(fields, 'appendonly is off: the log was loaded, but takes no new writes');
    }
    engine.addGuard(this.#guard);
    engine.commands.add(...persistenceCommands(this));
    engine.info.add('Persistence', () => persistenceInfo(this));
  }

  async start(): Promise<void> {
    const { recovered, logId, dump } = this.#folder;
    const { log } = this;
    if (log && !recovered) {
      if (logId !== undefined && !log.isInFolder) this.#retireLog();
      this.#releaseFirstLog?.();
      await log.rewritten();
      this.#throwIfFailed(log);
    } else if (log && dump && !this.#isCheckpointCurrent()) {
      this.isSaveScheduled ||= this.#isDumpInDoubt;
      this.#setDoubtfulDumpAside();
      log.checkpoint();
    }
    this.#timer = setInterval(() => this.#poll(), POLL_MS).unref();
  }

  getMetadata(name: string): string | undefined {
    return this.#metadata[name];
  }

  setMetadata(name: string, value: string | undefined): void {
    if (value === this.#metadata[name]) return;
    const others = Object.entries(this.#metadata).filter(([other]) => other !== name);
    this.#metadata = Object.fromEntries(value === undefined ? others : [...others, [name, value]]);
    this.log?.checkpoint();
  }

  getBookmark(): string | undefined {
    const bookmark = this.#bookmark;
    return bookmark?.sequence === this.#context.engine.keyspace.changes.sequence ? bookmark.text : undefined;
  }

  setBookmark(text: string): void {
    this.#bookmark = { text, sequence: this.#context.engine.keyspace.changes.sequence };
  }

  applySettings(): void {
    const { engine, settings } = this.#context;
    const { log } = this;
    if (isPersistent(settings)) this.#claim.acquire();
    if (settings.appendOnly && !log) {
      // A running save would finish by saying that it replaces the log.
      this.saver.cancel('the log was switched on');
      this.#setDoubtfulDumpAside();
      this.#openLog(newLogId()).rewrite();
    } else if (!settings.appendOnly && log) {
      // This is the last chance to tell the log of the snapshot that is being saved.
      if (this.saver.saves.isRunning) log.checkpoint();
      if (log.isInFolder) this.#idleLogId = log.id;
      log.close();
      log.gate.remove();
      this.log = undefined;
      engine.setBarrier(undefined);
    }
  }

  async prepareToStop(save?: boolean): Promise<void> {
    await this.#whenSavable(() => {
      if (!(save ?? this.#context.settings.saveRules.length > 0)) return;
      try {
        this.saver.saveNow(this.#planSave());
        this.#isSavedForStop = true;
      } catch (error) {
        // The log has all that the snapshot would have had.
        if (save || !this.log) throw error;
      }
    });
  }

  stop(): void {
    const { engine, disk } = this.#context;
    clearInterval(this.#timer);
    this.saver.cancel('the server is stopping');
    try {
      // A command that was parked may have finished since the last snapshot.
      const isSaveStale = this.#isSavedForStop && this.saver.unsavedChanges > 0 && !engine.keyspace.changes.isGroupOpen;
      if (this.log) this.log.close();
      else if (isSaveStale) this.saver.saveNow(this.#planSave());
    } finally {
      disk.unlock();
    }
  }

  /** Saves a snapshot of this instant, or of the first instant at which one may be saved. */
  save(): Promise<void> {
    return this.#whenSavable(() => {
      if (this.saver.saves.isRunning) throw new Error('another save is under way');
      this.isSaveScheduled = false;
      return this.saver.save(this.#planSave());
    });
  }

  saveInBackground(): void {
    this.isSaveScheduled = !this.#isSavable;
    // The saver logs a failure.
    if (!this.isSaveScheduled) this.save().catch(() => {});
  }

  /**
   * A snapshot may be saved when no transaction is half-way and no new log is awaited. Until the new log is in place,
   * a start would prefer the old log to the newer snapshot.
   */
  get #isSavable(): boolean {
    return !this.#context.engine.keyspace.changes.isGroupOpen && (!this.log || this.log.file !== undefined);
  }

  /** Runs the action as soon as a snapshot may be saved. Rejects if the log is on and cannot be written. */
  async #whenSavable(action: () => void | Promise<void>): Promise<void> {
    while (!this.#isSavable) {
      const { log } = this;
      if (log && !log.file && !log.rewrites.isRunning) log.rewrite();
      await log?.rewritten();
      if (log && !log.file && log.rewrites.hasFailed) throw new Error(`the log cannot be written (${log.failure})`);
      await this.#context.engine.host.pause();
    }
    return action();
  }

  #poll(): void {
    this.log?.poll();
    if (!this.saver.saves.isRunning && (this.isSaveScheduled || this.saver.isDue)) this.saveInBackground();
  }

  readonly #guard: Guard = (command, session) => {
    if (!command.writes) return undefined;
    const { log, saver } = this;
    if (log?.failure !== undefined) return refusal('The log cannot be written', log.failure);
    if (log) return void log.gate.beforeWrite(session);
    const { saveRules, stopWritesOnSaveError } = this.#context.settings;
    if (!stopWritesOnSaveError || saveRules.length === 0) return undefined;
    return saver.failure && refusal('Snapshots cannot be saved', saver.failure);
  };

  #openLog(id: string, file?: LogFile): WriteAheadLog {
    const checkpoint = (): Checkpoint => ({ dumps: this.saver.versions, metadata: this.#metadata });
    this.log = new WriteAheadLog(this.#context, id, { checkpoint, bookmark: () => this.getBookmark() }, file);
    this.#context.engine.setBarrier(this.log.gate);
    return this.log;
  }

  /** The file gets its name in `start`. A log that a failed start left behind would hide a snapshot brought later. */
  async #writeFirstLog(): Promise<void> {
    const log = this.#openLog(newLogId());
    const released = new Promise<void>((resolve) => (this.#releaseFirstLog = resolve));
    await new Promise<void>((resolve) => {
      log.rewrite(() => {
        resolve();
        return released;
      });
      void log.rewritten().then(resolve);
    });
    this.#throwIfFailed(log);
  }

  #throwIfFailed({ failure }: WriteAheadLog): void {
    if (failure !== undefined) throw new Error(`${this.#context.disk.pathOf(LOG_NAME)} cannot be written: ${failure}`);
  }

  /** The checkpoint is out of date in a log of Setwise 0.1, in a copied folder, and after a crash during a save. */
  #isCheckpointCurrent(): boolean {
    const checkpoint = this.#folder.recovered?.checkpoint;
    const isSameFile = checkpoint?.logFileId === this.#context.disk.stat?.(LOG_NAME)?.fileId;
    const versions = checkpoint?.dumps.map(({ id, modifiedAtMs }) => ({ id, modifiedAtMs }));
    return isSameFile && isDeepStrictEqual(versions, this.saver.versions);
  }

  #planSave(): SavePlan {
    const { log } = this;
    const aux: Record<string, string> = {};
    for (const [name, value] of Object.entries(this.#metadata)) aux[AUX_METADATA_PREFIX + name] = value;
    const bookmark = this.getBookmark();
    if (bookmark !== undefined) aux[AUX_BOOKMARK] = bookmark;
    if (log) {
      // The first checkpoint names both snapshots, so a crash may leave either. The second names only the new one.
      const checkpoint = (): void => this.log?.checkpoint();
      this.#setDoubtfulDumpAside();
      aux[AUX_BESIDE_LOG] = log.id;
      return { aux, prepare: () => log.sync(), beforeInstall: checkpoint, afterInstall: checkpoint };
    }
    if (this.#idleLogId === undefined) return { aux };
    aux[AUX_REPLACES_LOG] = this.#idleLogId;
    return { aux, beforeInstall: () => this.#setDoubtfulDumpAside(), afterInstall: () => this.#retireLog() };
  }

  #setDoubtfulDumpAside(): void {
    if (this.#isDumpInDoubt) this.saver.setAside();
    this.#isDumpInDoubt = false;
  }

  #retireLog(): void {
    const { engine, disk } = this.#context;
    if (!disk.exists(LOG_NAME)) return;
    disk.rename(LOG_NAME, RETIRED_LOG_NAME);
    disk.syncFolder();
    engine.host.log.info({ file: disk.pathOf(RETIRED_LOG_NAME) }, 'The snapshot replaces the log, which was set aside');
  }
}

const newLogId = (): string => randomBytes(8).toString('hex');

const refusal = (what: string, cause: string): string =>
  `MISCONF ${what} (${cause}). Writes are refused until that is put right, and then resume by themselves.`;
