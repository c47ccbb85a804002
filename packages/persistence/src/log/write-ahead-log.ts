import { ChangeBatcher, type Change } from '@setwise/engine/internal';
import type { Context } from '../context.js';
import { messageOf } from '../disk/disk.js';
import { temporaryNameOf } from '../disk/replacement.js';
import { JobRecord } from '../job-record.js';
import { encodeBookmark } from './bookmark.js';
import { encodeCheckpoint, type Checkpoint } from './checkpoint.js';
import { LOG_NAME } from './format.js';
import { LogLostError, type LogFile } from './log-file.js';
import { ReplyGate } from './reply-gate.js';
import { Reserve } from './reserve.js';
import { Rewrite } from './rewrite.js';

const SYNC_INTERVAL_MS = 1000;
const RESUME_INTERVAL_MS = 250;
/** Writes resume when the log has this much room, besides the reserve. */
const RESUME_ROOM_BYTES = 256 * 1024;

/** What the log records beside the changes. Each is asked for when it is to be written. */
interface Notes {
  checkpoint(): Checkpoint;
  /** It is undefined unless it describes the data after the last finished group of changes. */
  bookmark(): string | undefined;
}

/**
 * Logs each change of the engine, from when it is made until it is closed.
 *
 * While it has a file, each tick ends in one write. It has none at first, after the keyspace was
 * replaced, and after a failed sync. A rewrite then makes a new file, and writers wait for that. After a failure,
 * writes are refused until the file has caught up and has room again.
 */
export class WriteAheadLog {
  readonly id: string;
  readonly rewrites: JobRecord;
  readonly gate: ReplyGate;
  /** The file that a restart would read. It is undefined while a new one is awaited. */
  file: LogFile | undefined;
  /** The number of the last group of changes that the file holds. */
  loggedSequence: number;
  /** Why the log cannot be written. */
  failure: string | undefined;
  /** Whether the log in the folder has this id, whether or not it is up to date. */
  isInFolder: boolean;

  readonly #context: Context;
  readonly #notes: Notes;
  readonly #batcher: ChangeBatcher;
  readonly #reserve: Reserve;
  readonly #unsubscribe: () => void;
  #rewrite: Rewrite | undefined;
  #isRewriteWanted = false;
  #rewritten: Promise<void> | undefined;
  #flushedSequence: number;
  /** As of the last sync in the background. */
  #syncedSequence = -1;
  /** The bookmark with which the file ends, if it ends with one. */
  #loggedBookmark: string | undefined;
  #resumeAtMs = 0;
  #syncAtMs = -Infinity;
  #isSyncing = false;

  /** `file` must hold all of the engine's data. Without one, call `rewrite` next. */
  constructor(context: Context, id: string, notes: Notes, file?: LogFile) {
    const { engine, disk } = context;
    this.id = id;
    this.rewrites = new JobRecord(engine.host);
    this.gate = new ReplyGate(engine, this);
    this.loggedSequence = this.#flushedSequence = engine.keyspace.changes.sequence;
    this.file = file;
    this.isInFolder = file !== undefined;
    this.#context = context;
    this.#notes = notes;
    this.#batcher = new ChangeBatcher(engine.keyspace.storage);
    this.#reserve = new Reserve(disk);
    this.#unsubscribe = engine.keyspace.changes.subscribe(this);
  }

  get isRewriteScheduled(): boolean {
    return this.#isRewriteWanted;
  }

  /** The number of the last group of changes that is on the disk. It is -1 while a new file is awaited. */
  get syncedSequence(): number {
    if (!this.file) return -1;
    return this.file.isSynced ? this.loggedSequence : this.#syncedSequence;
  }

  change(change: Change): void {
    if (change.kind !== 'replace') return this.#batcher.add(change);
    this.flush();
    this.#cancelRewrite();
    this.#dropFile();
    this.#isRewriteWanted = true;
  }

  commit(): void {
    this.#batcher.commit();
    this.gate.flushSoon();
  }

  /** Hands the finished groups of changes to the operating system. */
  flush(): void {
    const { sequence } = this.#context.engine.keyspace.changes;
    if (sequence <= this.#flushedSequence) return;
    this.#flushedSequence = sequence;
    const changes = this.#batcher.take();
    const bookmark = (this.#loggedBookmark = this.#notes.bookmark());
    this.#appendToAll(bookmark === undefined ? changes : Buffer.concat([changes, encodeBookmark(bookmark)]));
  }

  /** Appends a checkpoint after the changes so far, and syncs the log. A failure is handled like that of any write. */
  checkpoint(): void {
    this.flush();
    this.#rewrite?.appendBatch(this.#checkpointFor(temporaryNameOf(LOG_NAME)));
    this.#append(this.#checkpointFor(LOG_NAME));
    try {
      if (this.file?.isSynced === false) this.file.syncNow();
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Syncs in the background. It never rejects: a failure is handled like that of any write. */
  async sync(): Promise<void> {
    const { file, loggedSequence } = this;
    if (file?.isSynced !== false) return;
    try {
      await file.sync();
      if (this.file === file) this.#syncedSequence = Math.max(this.#syncedSequence, loggedSequence);
    } catch (error) {
      if (this.file === file) this.#fail(error);
    }
  }

  /**
   * Begins a rewrite now or, in the middle of a transaction, at the next poll. None may be running.
   * `beforeInstall` is awaited when the new file is complete, before it takes the log's name.
   */
  rewrite(beforeInstall?: () => Promise<void>): void {
    this.#isRewriteWanted = this.#context.engine.keyspace.changes.isGroupOpen;
    if (!this.#isRewriteWanted) this.#rewritten = this.#runRewrite(beforeInstall);
  }

  /** Resolves when the running rewrite, if there is one, has ended in any way. */
  async rewritten(): Promise<void> {
    await this.#rewritten;
  }

  /** Starts whatever background work is due. */
  poll(): void {
    const { file } = this;
    const isRewriteDue = this.rewrites.mayBegin && (!file || this.#hasOutgrown(file));
    if (this.#isRewriteWanted || isRewriteDue) this.rewrite();
    if (file && this.failure !== undefined) this.#tryToResume(file);
    this.#logBookmark();
    this.#syncIfDue();
  }

  close(): void {
    this.flush();
    this.#logBookmark();
    try {
      if (this.file) this.#drainUsingReserve(this.file);
      // The seal may reach the disk only after all that it vouches for.
      this.file?.syncNow();
      this.file?.seal();
      this.file?.syncNow();
    } catch (error) {
      this.#context.engine.host.log.warn({ cause: messageOf(error) }, 'The log was not closed cleanly');
    }
    this.#flushedSequence = Infinity;
    this.#unsubscribe();
    this.#cancelRewrite();
    this.#dropFile();
    this.#reserve.close();
  }

  #checkpointFor(name: string): Uint8Array {
    const logFileId = this.#context.disk.stat?.(name)?.fileId;
    return encodeCheckpoint({ ...this.#notes.checkpoint(), logFileId });
  }

  /** Logs a bookmark that no batch of changes has carried. */
  #logBookmark(): void {
    const bookmark = this.#notes.bookmark();
    if (bookmark === undefined) return;
    this.flush();
    if (bookmark === this.#loggedBookmark) return;
    this.#loggedBookmark = bookmark;
    this.#appendToAll(encodeBookmark(bookmark));
  }

  #appendToAll(batch: Uint8Array): void {
    this.#rewrite?.appendBatch(batch);
    this.#append(batch);
  }

  #append(batch: Uint8Array): void {
    const { file } = this;
    if (!file) return;
    try {
      const isBehind = file.backlogBytes > 0;
      file.queue(batch);
      if (!isBehind) this.#drainUsingReserve(file);
    } catch (error) {
      this.#fail(error);
    }
  }

  #drain(file: LogFile): void {
    file.drain();
    if (this.#context.settings.appendFsync === 'always') file.syncNow();
    this.loggedSequence = this.#flushedSequence;
  }

  #drainUsingReserve(file: LogFile): void {
    try {
      this.#drain(file);
    } catch (error) {
      if (error instanceof LogLostError) throw error;
      this.#fail(error);
      this.#reserve.release();
      this.#drain(file);
    }
  }

  #syncIfDue(): void {
    const { engine, settings } = this.#context;
    if (this.#isSyncing || this.file?.isSynced !== false || settings.appendFsync === 'no') return;
    const nowMs = engine.host.monotonicMs();
    if (nowMs < this.#syncAtMs) return;
    this.#syncAtMs = nowMs + SYNC_INTERVAL_MS;
    this.#isSyncing = true;
    void this.sync().then(() => (this.#isSyncing = false));
  }

  #fail(error: unknown): void {
    const { engine, disk } = this.#context;
    if (this.failure === undefined) {
      const fields = { file: disk.pathOf(LOG_NAME), cause: messageOf(error) };
      engine.host.log.error(fields, 'The log cannot be written. Writes are refused until it can.');
    }
    this.failure = messageOf(error);
    if (error instanceof LogLostError) this.#dropFile();
    this.gate.flushSoon();
  }

  #tryToResume(file: LogFile): void {
    const { host } = this.#context.engine;
    if (host.monotonicMs() < this.#resumeAtMs) return;
    this.#resumeAtMs = host.monotonicMs() + RESUME_INTERVAL_MS;
    this.flush();
    if (this.file !== file) return;
    try {
      this.#drain(file);
      this.#reserve.refill();
      file.probe(RESUME_ROOM_BYTES);
    } catch (error) {
      return this.#fail(error);
    }
    this.failure = undefined;
    host.log.info({}, 'The log can be written again. Writes are accepted.');
  }

  #hasOutgrown({ sizeBytes, baseBytes }: LogFile): boolean {
    const { rewriteGrowthPercent, rewriteMinBytes } = this.#context.settings;
    if (rewriteGrowthPercent === 0 || this.failure !== undefined) return false;
    return sizeBytes >= Math.max(rewriteMinBytes, baseBytes * (1 + rewriteGrowthPercent / 100));
  }

  async #runRewrite(beforeInstall?: () => Promise<void>): Promise<void> {
    const { host } = this.#context.engine;
    this.flush();
    this.#batcher.forgetDatabase();
    this.#loggedBookmark = undefined;
    this.rewrites.begin();
    let rewrite: Rewrite | undefined;
    try {
      this.#rewrite = rewrite = new Rewrite(this.#context, this.id);
      rewrite.appendBatch(this.#checkpointFor(temporaryNameOf(LOG_NAME)));
      await rewrite.fill();
      if (beforeInstall) await beforeInstall();
      if (this.#rewrite === rewrite) this.flush();
      this.#install(rewrite);
      this.rewrites.end('done');
      host.log.info({ sizeBytes: rewrite.file.sizeBytes }, 'Began a new log from a snapshot');
    } catch (error) {
      if (this.#rewrite !== rewrite) return;
      rewrite?.abandon(error);
      this.rewrites.end('failed');
      if (this.file) host.log.warn({ cause: messageOf(error) }, 'Could not compact the log. The old one goes on.');
      else this.#fail(error);
    }
    this.#rewrite = undefined;
    this.gate.flushSoon();
  }

  #install({ replacement, file }: Rewrite): void {
    try {
      replacement.install();
    } finally {
      // Once renamed, the new file has taken the old one's place, even if the folder could not be synced.
      if (replacement.isInstalled) this.#dropFile();
      this.isInFolder ||= replacement.isInstalled;
    }
    this.file = file;
    this.loggedSequence = this.#flushedSequence;
    this.gate.afterNewLog();
  }

  #cancelRewrite(): void {
    this.#rewrite?.abandon(new Error('cancelled'));
    this.#rewrite = undefined;
    this.rewrites.end('cancelled');
  }

  #dropFile(): void {
    this.file?.close();
    this.file = undefined;
  }
}
