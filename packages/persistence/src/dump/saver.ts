import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { SnapshotWriter } from '@setwise/engine/internal';
import type { Context } from '../context.js';
import { messageOf } from '../disk/disk.js';
import { Replacement } from '../disk/replacement.js';
import type { FolderClaim } from '../folder-claim.js';
import { JobRecord } from '../job-record.js';
import type { DumpVersion } from '../log/checkpoint.js';
import { AUX_SAVE_ID, inspectDump, standInFor } from './dump-file.js';

/** How one save is kept in step with the log. */
export interface SavePlan {
  readonly aux: Readonly<Record<string, string>>;
  /** Does slow work in the background, so that `beforeInstall` has little left to do. It never rejects. */
  prepare?(): Promise<void>;
  /** Runs just before the new file takes the place of the old. */
  beforeInstall?(): void;
  afterInstall?(): void;
}

/** Writes the data of the instant at which it was made to a temporary file. */
class Save {
  readonly id = randomUUID();
  readonly replacement: Replacement;
  readonly changeCount: number;
  readonly plan: SavePlan;
  readonly #snapshot: SnapshotWriter;
  #sizeBytes = 0;

  constructor({ engine, disk }: Context, name: string, plan: SavePlan) {
    this.changeCount = engine.keyspace.changes.count;
    this.plan = plan;
    this.replacement = new Replacement(disk, name);
    this.#snapshot = new SnapshotWriter(engine.keyspace, { aux: { [AUX_SAVE_ID]: this.id, ...plan.aux } });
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

/**
 * Writes dump.rdb, one save at a time. A save is of the instant of the call, which must be between groups of changes.
 * It overwrites only the file that this server loaded or last saved, never one that somebody has put in its place.
 */
export class Saver {
  name: string;
  readonly saves: JobRecord;
  lastSavedAtMs: number;
  /** Why the last save failed. */
  failure: string | undefined;
  readonly #context: Context;
  readonly #claim: FolderClaim;
  #current: DumpVersion | undefined;
  #savedChangeCount: number;
  #running: Save | undefined;

  /** `current` is the file that has the name now, if there is one. */
  constructor(context: Context, claim: FolderClaim, name: string, current: DumpVersion | undefined) {
    const { host, keyspace } = context.engine;
    this.name = name;
    this.saves = new JobRecord(host);
    this.lastSavedAtMs = host.nowMs();
    this.#context = context;
    this.#claim = claim;
    this.#current = current;
    this.#savedChangeCount = keyspace.changes.count;
  }

  /** The snapshots of this server that a crash now could leave under the name. */
  get versions(): DumpVersion[] {
    const versions = this.#current ? [this.#current] : [];
    if (this.#running && !this.#running.replacement.isInstalled) versions.push({ id: this.#running.id });
    return versions;
  }

  get unsavedChanges(): number {
    return this.#context.engine.keyspace.changes.count - this.#savedChangeCount;
  }

  get isDue(): boolean {
    const { engine, settings } = this.#context;
    const elapsedSeconds = (engine.host.nowMs() - this.lastSavedAtMs) / 1000;
    const isMet = settings.saveRules.some(
      (rule) => elapsedSeconds >= rule.seconds && this.unsavedChanges >= rule.changes,
    );
    return isMet && this.saves.mayBegin;
  }

  /** Saves in slices, and serves clients between them. */
  async save(plan: SavePlan): Promise<void> {
    const save = this.#begin(plan);
    try {
      await save.replacement.fillInSlices(this.#context.engine.host, save.writePiece);
      await plan.prepare?.();
      this.#finish(save);
    } catch (error) {
      if (this.#running === save) this.#fail(error);
      throw error;
    }
  }

  /** Saves without serving anybody meanwhile, so the file has every write. */
  saveNow(plan: SavePlan): void {
    this.cancel('the server is stopping');
    const save = this.#begin(plan);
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

  /** Gives the current file another name, under which it is never read or overwritten. */
  setAside(): void {
    const { engine, disk } = this.#context;
    if (!this.#current || !disk.exists(this.name)) return;
    const keptName = `${this.name}.${this.#current.id}.old`;
    disk.rename(this.name, keptName);
    disk.syncFolder();
    this.#current = undefined;
    engine.host.log.warn(
      { file: disk.pathOf(keptName) },
      `${this.name} differed from the log, and was kept under this name. To start from it, put it alone in a folder ` +
        `as ${this.#context.settings.dumpName}. Otherwise delete it.`,
    );
  }

  #begin(plan: SavePlan): Save {
    this.saves.begin();
    try {
      this.#claim.acquire();
      while (this.#isNameTaken()) this.#switchToStandIn();
      this.#running = new Save(this.#context, this.name, plan);
      return this.#running;
    } catch (error) {
      this.#fail(error);
      throw error;
    }
  }

  #isNameTaken(): boolean {
    const found = inspectDump(this.#context.disk, this.name);
    return found !== undefined && !isDeepStrictEqual(found.version, this.#current);
  }

  #switchToStandIn(): void {
    const { engine, disk } = this.#context;
    const file = disk.pathOf(this.name);
    this.name = standInFor(this.name);
    const fields = { file, snapshots: disk.pathOf(this.name) };
    engine.host.log.warn(fields, 'This file was put here while the server ran. It is left as it is.');
  }

  #finish(save: Save): void {
    const { engine, disk } = this.#context;
    save.replacement.throwIfAbandoned();
    if (this.#isNameTaken()) throw new Error(`another file was put at ${disk.pathOf(this.name)} during the save`);
    save.plan.beforeInstall?.();
    try {
      save.replacement.install();
    } finally {
      // The file may have its name although the folder could not be synced.
      if (save.replacement.isInstalled) {
        this.#current = { id: save.id, modifiedAtMs: disk.stat?.(this.name)?.modifiedAtMs };
      }
    }
    save.plan.afterInstall?.();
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
