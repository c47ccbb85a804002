import type { Guard } from '@setwise/engine/host';
import { randomBytes } from 'node:crypto';
import { persistenceCommands } from './commands.js';
import type { Context } from './context.js';
import { temporaryNameOf } from './disk/replacement.js';
import { identifyDump } from './dump/dump-file.js';
import { Saver, type LogInFolder } from './dump/saver.js';
import { persistenceInfo } from './info.js';
import type { LoadedFolder } from './load-folder.js';
import { LOG_NAME } from './log/format.js';
import { Journal } from './log/journal.js';
import { reopenLog } from './log/recovery.js';
import type { Persistence } from './persistence.js';
import { writesUnasked } from './settings.js';

const TICK_MS = 100;

/** Decides when the log and the snapshots are written, and keeps the two in step. */
export class Keeper implements Persistence {
  readonly saver: Saver;
  journal: Journal | undefined;
  isSaveScheduled = false;
  readonly #context: Context;
  /** The id of the log in the folder while it is switched off. */
  #idleLogId: string | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isSavedForStop = false;

  constructor(context: Context, { dumpName, logId }: LoadedFolder) {
    this.saver = new Saver(context, dumpName);
    this.#context = context;
    this.#idleLogId = logId;
  }

  async start({ log, logId }: LoadedFolder): Promise<void> {
    const { engine, disk, settings } = this.#context;
    if (writesUnasked(settings)) for (const name of [LOG_NAME, this.saver.name]) disk.remove(temporaryNameOf(name));
    if (settings.appendOnly) {
      const journal = log ? new Journal(this.#context, logId!, reopenLog(this.#context, log)) : this.#newJournal();
      await journal.rewritten();
      if (!journal.live) {
        journal.close();
        throw new Error(`${disk.pathOf(LOG_NAME)} cannot be written: ${journal.failure}`);
      }
      this.#keep(journal);
    } else if (log) {
      engine.host.log.warn(
        { tornBytes: log.tornBytes },
        'appendonly is off: the log was loaded, but takes no new writes',
      );
    }
    engine.guards.push(this.#guard);
    engine.commands.add(...persistenceCommands(this));
    engine.info.add('Persistence', () => persistenceInfo(this));
    this.#timer = setInterval(() => this.#tick(), TICK_MS).unref();
  }

  applySettings(): void {
    const { engine, disk, settings } = this.#context;
    const { journal } = this;
    if (writesUnasked(settings)) disk.lock();
    if (settings.appendOnly && !journal) {
      this.#keep(this.#newJournal());
      // It would finish by saying that it replaces the log.
      this.saver.cancel('the log was switched on');
    } else if (!settings.appendOnly && journal) {
      if (journal.hasFile) this.#idleLogId = journal.id;
      journal.close();
      journal.gate.remove();
      this.journal = engine.barrier = undefined;
    }
  }

  async prepareToStop(save?: boolean): Promise<void> {
    await this.#whenSettled(() => {
      if (!(save ?? this.#context.settings.saveRules.length > 0)) return;
      try {
        this.saver.saveNow(this.#logInFolder());
        this.#isSavedForStop = true;
      } catch (error) {
        // The log has all that the snapshot would have had.
        if (save || !this.journal) throw error;
      }
    });
  }

  stop(): void {
    const { engine, disk } = this.#context;
    clearInterval(this.#timer);
    this.saver.cancel('the server is stopping');
    try {
      // A command that was parked may have finished since.
      const isSaveStale = this.#isSavedForStop && this.saver.unsavedChanges > 0 && !engine.changes.isGroupOpen;
      if (this.journal) this.journal.close();
      else if (isSaveStale) this.saver.saveNow(this.#logInFolder());
    } finally {
      disk.unlock();
    }
  }

  /** Saves the data of this instant or, if that cannot be, of the first that can. */
  save(): Promise<void> {
    return this.#whenSettled(() => {
      if (this.saver.saves.isRunning) throw new Error('another save is under way');
      this.isSaveScheduled = false;
      return this.saver.save(this.#logInFolder());
    });
  }

  /** The saver logs a failure. */
  saveInBackground(): void {
    this.isSaveScheduled = !this.#isSettled;
    if (!this.isSaveScheduled) this.save().catch(() => {});
  }

  /**
   * Whether a snapshot may be saved: no transaction is half-way, and no new log is awaited. A start would prefer the
   * old log to a snapshot that is newer.
   */
  get #isSettled(): boolean {
    return !this.#context.engine.changes.isGroupOpen && (!this.journal || this.journal.live !== undefined);
  }

  /** Runs the action at once if it can. Rejects if the log is on and cannot be made. */
  async #whenSettled(action: () => void | Promise<void>): Promise<void> {
    while (!this.#isSettled) {
      const { journal } = this;
      if (journal && !journal.live && !journal.rewrites.isRunning) journal.rewrite();
      await journal?.rewritten();
      if (journal && !journal.live && journal.rewrites.hasFailed) {
        throw new Error(`the log cannot be written (${journal.failure})`);
      }
      await this.#context.engine.host.pause();
    }
    return action();
  }

  #tick(): void {
    this.journal?.tick();
    if (!this.saver.saves.isRunning && (this.isSaveScheduled || this.saver.isDue)) this.saveInBackground();
  }

  readonly #guard: Guard = (command) => {
    if (!command.writes) return undefined;
    const { journal, saver } = this;
    const { saveRules, stopWritesOnSaveError } = this.#context.settings;
    if (journal) return journal.failure && refusal('The log cannot be written', journal.failure);
    if (!stopWritesOnSaveError || saveRules.length === 0) return undefined;
    return saver.failure && refusal('Snapshots cannot be saved', saver.failure);
  };

  #newJournal(): Journal {
    const id = identifyDump(this.#context.disk, this.saver.name)?.fingerprint ?? randomBytes(8).toString('hex');
    return new Journal(this.#context, id);
  }

  #keep(journal: Journal): void {
    this.journal = journal;
    this.#context.engine.barrier = journal.gate;
  }

  #logInFolder(): LogInFolder | undefined {
    const id = this.journal?.id ?? this.#idleLogId;
    return id === undefined ? undefined : { id, isKept: this.journal !== undefined };
  }
}

const refusal = (what: string, cause: string): string =>
  `MISCONF ${what} (${cause}). Writes are refused until that is put right, and then resume by themselves.`;
