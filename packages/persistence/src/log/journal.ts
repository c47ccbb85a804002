import type { Change } from '@setwise/engine/host';
import type { Context } from '../context.js';
import { messageOf } from '../disk/disk.js';
import { JobRecord } from '../job-record.js';
import { Batcher } from './batcher.js';
import { LOG_NAME } from './format.js';
import { LiveLog, LogLostError } from './live-log.js';
import type { LogFile } from './log-file.js';
import { ReplyGate } from './reply-gate.js';
import { Reserve } from './reserve.js';
import { Rewrite } from './rewrite.js';

const RESUME_INTERVAL_MS = 250;
/** Writes resume when the log has this much room, besides the reserve. */
const RESUME_ROOM_BYTES = 256 * 1024;

/**
 * Keeps the log up to date with the engine, from when it is made until it is closed.
 *
 * With a live log, each turn of the event loop ends in one write. Without one (at first, after the keyspace was
 * replaced, after a failed sync) a rewrite makes one, and writers wait for that. After a failure, writes are refused
 * until the live log has caught up and has room again.
 */
export class Journal {
  readonly id: string;
  readonly rewrites: JobRecord;
  readonly gate: ReplyGate;
  /** The number of the last group of changes that the live log holds. */
  loggedSequence: number;
  /** Why the log cannot be written. */
  failure: string | undefined;
  live: LiveLog | undefined;
  /** Whether the log in the folder is this journal's, up to date or not. */
  hasFile: boolean;

  readonly #context: Context;
  readonly #batcher: Batcher;
  readonly #reserve: Reserve;
  readonly #unsubscribe: () => void;
  #rewrite: Rewrite | undefined;
  #isRewriteWanted = false;
  #rewritten: Promise<void> | undefined;
  #flushedSequence: number;
  #resumeAtMs = 0;

  /** `log` must hold all of the engine's data. Without one, it begins a new log. */
  constructor(context: Context, id: string, log?: LogFile) {
    const { engine, disk } = context;
    this.id = id;
    this.rewrites = new JobRecord(engine.host);
    this.gate = new ReplyGate(engine, this);
    this.loggedSequence = this.#flushedSequence = engine.changes.sequence;
    this.live = log && new LiveLog(context, log);
    this.hasFile = log !== undefined;
    this.#context = context;
    this.#batcher = new Batcher(engine);
    this.#reserve = new Reserve(disk);
    this.#unsubscribe = engine.changes.subscribe(this);
    if (!log) this.rewrite();
  }

  get isRewriteScheduled(): boolean {
    return this.#isRewriteWanted;
  }

  change(change: Change): void {
    if (change.kind !== 'replace') return this.#batcher.add(change);
    this.flush();
    this.#cancelRewrite();
    this.#dropLive();
    this.#isRewriteWanted = true;
  }

  commit(): void {
    this.#batcher.commit();
    this.gate.endTurnSoon();
  }

  /** Hands the finished groups to the operating system. */
  flush(): void {
    const { sequence } = this.#context.engine.changes;
    if (sequence <= this.#flushedSequence) return;
    this.#flushedSequence = sequence;
    const batch = this.#batcher.take();
    this.#rewrite?.appendBatch(batch);
    const { live } = this;
    if (!live) return;
    try {
      const isBehind = live.backlogBytes > 0;
      live.queue(batch);
      if (!isBehind) this.#drainUsingReserve(live);
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Begins a rewrite now or, in the middle of a transaction, at the next tick. None may be running. */
  rewrite(): void {
    this.#isRewriteWanted = this.#context.engine.changes.isGroupOpen;
    if (!this.#isRewriteWanted) this.#rewritten = this.#runRewrite();
  }

  /** Resolves when the running rewrite, if there is one, has ended in any way. */
  async rewritten(): Promise<void> {
    await this.#rewritten;
  }

  tick(): void {
    const { live } = this;
    if (this.#isRewriteWanted || (this.rewrites.mayBegin && (!live || this.#hasOutgrown(live.log)))) this.rewrite();
    if (live && this.failure !== undefined) this.#tryToResume(live);
    if (live === this.live) live?.syncIfDue().catch((error: unknown) => this.live === live && this.#fail(error));
  }

  close(): void {
    this.flush();
    try {
      if (this.live) this.#drainUsingReserve(this.live);
      // The seal may reach the disk only after all that it vouches for.
      this.live?.syncNow();
      this.live?.log.seal();
      this.live?.syncNow();
    } catch (error) {
      this.#context.engine.host.log.warn({ cause: messageOf(error) }, 'The log was not closed cleanly');
    }
    this.#flushedSequence = Infinity;
    this.#unsubscribe();
    this.#cancelRewrite();
    this.#dropLive();
    this.#reserve.close();
  }

  #drain(live: LiveLog): void {
    live.drain();
    this.loggedSequence = this.#flushedSequence;
  }

  #drainUsingReserve(live: LiveLog): void {
    try {
      this.#drain(live);
    } catch (error) {
      if (error instanceof LogLostError) throw error;
      this.#fail(error);
      this.#reserve.release();
      this.#drain(live);
    }
  }

  #fail(error: unknown): void {
    const { engine, disk } = this.#context;
    if (this.failure === undefined) {
      const fields = { file: disk.pathOf(LOG_NAME), cause: messageOf(error) };
      engine.host.log.error(fields, 'The log cannot be written. Writes are refused until it can.');
    }
    this.failure = messageOf(error);
    if (error instanceof LogLostError) this.#dropLive();
    this.gate.endTurnSoon();
  }

  #tryToResume(live: LiveLog): void {
    const { host } = this.#context.engine;
    if (host.monotonicMs() < this.#resumeAtMs) return;
    this.#resumeAtMs = host.monotonicMs() + RESUME_INTERVAL_MS;
    this.flush();
    if (this.live !== live) return;
    try {
      this.#drain(live);
      this.#reserve.refill();
      live.log.probe(RESUME_ROOM_BYTES);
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

  async #runRewrite(): Promise<void> {
    const { host } = this.#context.engine;
    this.flush();
    this.#batcher.forgetDatabase();
    this.rewrites.begin();
    let rewrite: Rewrite | undefined;
    try {
      this.#rewrite = rewrite = new Rewrite(this.#context, this.id);
      await rewrite.fill();
      if (this.#rewrite === rewrite) this.flush();
      try {
        rewrite.replacement.install();
      } finally {
        // Once renamed, the new file has taken the old one's place, even if the folder could not be synced.
        if (rewrite.replacement.isInstalled) this.#dropLive();
        this.hasFile ||= rewrite.replacement.isInstalled;
      }
      this.live = new LiveLog(this.#context, rewrite.log);
      this.loggedSequence = this.#flushedSequence;
      this.rewrites.end('done');
      host.log.info({ sizeBytes: rewrite.log.sizeBytes }, 'Began a new log from a snapshot');
    } catch (error) {
      if (this.#rewrite !== rewrite) return;
      rewrite?.abandon(error);
      this.rewrites.end('failed');
      if (this.live) host.log.warn({ cause: messageOf(error) }, 'Could not compact the log. The old one goes on.');
      else this.#fail(error);
    }
    this.#rewrite = undefined;
    this.gate.endTurnSoon();
  }

  #cancelRewrite(): void {
    this.#rewrite?.abandon(new Error('cancelled'));
    this.#rewrite = undefined;
    this.rewrites.end('cancelled');
  }

  #dropLive(): void {
    this.live?.log.file.close();
    this.live = undefined;
  }
}
