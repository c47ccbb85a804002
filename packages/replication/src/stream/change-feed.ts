import { ChangeBatcher, type Change, type Engine, type Job } from '@setwise/engine/internal';
import { spanOf, type Span } from '@setwise/protocol';
import type { History } from './history.js';
import { WRAPPER } from './wrapped-command.js';

const [PUBLISH, SPUBLISH] = ['PUBLISH', 'SPUBLISH'].map(spanOf);

/**
 * Writes a primary's changes into its history, once in each tick and in whole groups only.
 * A group of several commands goes inside MULTI and EXEC, so that no replica shows half of it.
 */
export class ChangeFeed {
  /** A replica at this offset has every change that was flushed. */
  changedOffset: number;

  readonly #engine: Engine;
  readonly #history: History;
  readonly #batcher: ChangeBatcher;
  readonly #flushJob: Job;
  readonly #unsubscribe: () => void;
  #hasChanges = false;

  constructor(engine: Engine, history: History) {
    const { changes, storage } = engine.keyspace;
    this.#engine = engine;
    this.#history = history;
    this.#batcher = new ChangeBatcher(storage, {
      marksTransactions: true,
      audience: { extensionPrefix: WRAPPER, leaveRedisOut: () => this.#leaveRedisOut() },
    });
    this.#flushJob = engine.tick.job('replicas', () => this.flush());
    this.changedOffset = history.offset;
    this.#unsubscribe = changes.subscribe(this);
    engine.setPublishListener((channel, message, isSharded) =>
      this.announce([isSharded ? SPUBLISH : PUBLISH, channel, message]),
    );
  }

  change(change: Change): void {
    if (change.kind !== 'replace') return this.#batcher.add(change);
    this.flush();
    this.#history.restart();
  }

  commit(): void {
    this.#batcher.commit();
    this.#hasChanges = true;
    this.#flushJob.request();
  }

  /** Adds a command that changes no data. Inside a group, it goes with the group. */
  announce(words: readonly Span[]): void {
    this.#batcher.addCommand(words);
    this.#flushJob.request();
  }

  /** Brings the history up to the data, at a point from which a new reader can start. No transaction may be parked. */
  checkpoint(): void {
    this.#engine.keyspace.changes.commit();
    this.flush();
    this.#batcher.forgetDatabase();
  }

  flush(): void {
    if (!this.#batcher.hasWholeGroups) return;
    this.#history.append(this.#batcher.take());
    // The rest of a parked transaction may still hold such a change.
    if (!this.#engine.keyspace.changes.isGroupOpen) this.#history.includeRedis();
    if (this.#hasChanges) this.changedOffset = this.#history.offset;
    this.#hasChanges = false;
  }

  /** No transaction may be parked. */
  close(): void {
    this.checkpoint();
    this.#unsubscribe();
    this.#engine.setPublishListener(undefined);
  }

  #leaveRedisOut(): boolean {
    if (this.#history.listener?.hasRedis) return false;
    this.#history.leaveRedisOut();
    return true;
  }
}
