import type { Context } from '../context.js';
import type { LogFile } from './log-file.js';

const SYNC_INTERVAL_MS = 1000;
/** Clients' writes are refused meanwhile, but a primary's stream and expiry go on. */
const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;

/** The file can no longer be brought up to date: only a new log, from a snapshot, will do. */
export class LogLostError extends Error {}

const lost = (cause: unknown): LogLostError => new LogLostError((cause as Error).message, { cause });

/** The file that a restart would read, with the batches that it has still to take, under the `appendfsync` policy. */
export class LiveLog {
  readonly log: LogFile;
  backlogBytes = 0;
  readonly #context: Context;
  readonly #backlog: Uint8Array[] = [];
  #syncedBytes = 0;
  #syncStartedAtMs = -Infinity;
  #isSyncing = false;

  constructor(context: Context, log: LogFile) {
    this.#context = context;
    this.log = log;
  }

  queue(batch: Uint8Array): void {
    if (this.backlogBytes > MAX_BACKLOG_BYTES) throw new LogLostError('too many changes are waiting for room');
    this.#backlog.push(batch);
    this.backlogBytes += batch.length;
  }

  /** Writes what is queued. After any error but a `LogLostError`, the rest stays queued for another try. */
  drain(): void {
    let written = 0;
    try {
      for (; written < this.#backlog.length; written++) {
        this.log.appendBatch(this.#backlog[written]);
        this.backlogBytes -= this.#backlog[written].length;
      }
    } finally {
      this.#backlog.splice(0, written);
    }
    if (this.#context.settings.appendFsync === 'always') this.syncNow();
  }

  syncNow(): void {
    try {
      this.log.file.syncNow();
    } catch (cause) {
      throw lost(cause);
    }
    this.#syncedBytes = this.log.sizeBytes;
  }

  /** Begins a background sync if one is due. */
  async syncIfDue(): Promise<void> {
    const nowMs = this.#context.engine.host.monotonicMs();
    if (this.#isSyncing || this.#syncedBytes === this.log.sizeBytes) return;
    if (this.#context.settings.appendFsync === 'no' || nowMs < this.#syncStartedAtMs + SYNC_INTERVAL_MS) return;
    this.#isSyncing = true;
    this.#syncStartedAtMs = nowMs;
    this.#syncedBytes = this.log.sizeBytes;
    try {
      await this.log.file.sync();
    } catch (cause) {
      throw lost(cause);
    }
    this.#isSyncing = false;
  }
}
