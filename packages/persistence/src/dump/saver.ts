import { SnapshotWriter } from '@setwise/engine/host';
import type { Context } from '../context.js';
import { messageOf } from '../disk/disk.js';
import { Replacement } from '../disk/replacement.js';
import { JobRecord } from '../job-record.js';
import { LOG_NAME } from '../log/format.js';
import { AUX_BESIDE_LOG, AUX_REPLACES_LOG } from './dump-file.js';

const RETIRED_LOG_NAME = `${LOG_NAME}.old`;

/** The log in the folder, and whether changes still go to it. */
export interface LogInFolder {
  readonly id: string;
  readonly isKept: boolean;
}

/** One save: the instant at which it was made, on its way to a file. */
class Save {
  readonly replacement: Replacement;
  readonly changeCount: number;
  readonly log: LogInFolder | undefined;
  readonly #snapshot: SnapshotWriter;
  #sizeBytes = 0;

  constructor({ engine, disk }: Context, name: string, log: LogInFolder | undefined) {
    const aux = log ? { [log.isKept ? AUX_BESIDE_LOG : AUX_REPLACES_LOG]: log.id } : {};
    this.changeCount = engine.changes.count;
    this.log = log;
    this.replacement = new Replacement(disk, name);
    this.#snapshot = new SnapshotWriter(engine.keyspace, { aux });
  }

  readonly writePiece = (): number | undefined => {
    const piece = this.#snapshot.next();
    if (piece) this.replacement.file.write(piece, this.#sizeBytes);
    this.#sizeBytes += piece?.length ?? 0;
    return piece?.length;
  };

  close(reason?: unknown): void {
    this.#snapshot.close();
    this.replacement.abandon(reason);
  }
}

/** Writes dump.rdb, one save at a time. A save is of the instant of the call, which must be between groups. */
export class Saver {
  readonly name: string;
  readonly saves: JobRecord;
  lastSavedAtMs: number;
  /** Why the last save failed. */
  failure: string | undefined;
  readonly #context: Context;
  #savedChangeCount: number;
  #running: Save | undefined;

  constructor(context: Context, name: string) {
    const { host, changes } = context.engine;
    this.name = name;
    this.saves = new JobRecord(host);
    this.lastSavedAtMs = host.nowMs();
    this.#context = context;
    this.#savedChangeCount = changes.count;
  }

  get unsavedChanges(): number {
    return this.#context.engine.changes.count - this.#savedChangeCount;
  }

  get isDue(): boolean {
    const { engine, settings } = this.#context;
    const elapsedSeconds = (engine.host.nowMs() - this.lastSavedAtMs) / 1000;
    const isMet = settings.saveRules.some(
      (rule) => elapsedSeconds >= rule.seconds && this.unsavedChanges >= rule.changes,
    );
    return isMet && this.saves.mayBegin;
  }

  /** Serves clients between slices. */
  async save(log: LogInFolder | undefined): Promise<void> {
    const save = this.#begin(log);
    try {
      await save.replacement.fillInSlices(this.#context.engine.host, save.writePiece);
      this.#finish(save);
    } catch (error) {
      if (this.#running === save) this.#fail(error);
      throw error;
    }
  }

  /** Serves nobody meanwhile, so the file has every write. */
  saveNow(log: LogInFolder | undefined): void {
    this.cancel('the server is stopping');
    const save = this.#begin(log);
    try {
      while (save.writePiece() !== undefined);
      this.#finish(save);
    } catch (error) {
      this.#fail(error);
      throw error;
    }
  }

  cancel(reason: string): void {
    this.#end('cancelled', new Error(reason));
  }

  #begin(log: LogInFolder | undefined): Save {
    this.saves.begin();
    try {
      this.#context.disk.lock();
      return (this.#running = new Save(this.#context, this.name, log));
    } catch (error) {
      this.#fail(error);
      throw error;
    }
  }

  #finish(save: Save): void {
    const { engine, disk } = this.#context;
    save.replacement.install();
    if (save.log && !save.log.isKept && disk.exists(LOG_NAME)) {
      disk.rename(LOG_NAME, RETIRED_LOG_NAME);
      engine.host.log.info(
        { file: disk.pathOf(RETIRED_LOG_NAME) },
        'The snapshot replaces the log, which was set aside',
      );
    }
    this.#savedChangeCount = save.changeCount;
    this.lastSavedAtMs = engine.host.nowMs();
    this.failure = undefined;
    this.#end('done');
    engine.host.log.info({ file: disk.pathOf(this.name) }, 'Saved a snapshot');
  }

  #fail(error: unknown): void {
    const { engine, disk } = this.#context;
    this.failure = messageOf(error);
    this.#end('failed', error);
    engine.host.log.error({ file: disk.pathOf(this.name), cause: this.failure }, 'Could not save a snapshot');
  }

  #end(outcome: 'done' | 'failed' | 'cancelled', reason?: unknown): void {
    this.#running?.close(reason);
    this.#running = undefined;
    this.saves.end(outcome);
  }
}
