import type { Session } from '@setwise/engine/internal';
import type { ReplicationOptions } from '../options.js';
import type { HistoryListener } from '../stream/history.js';
import { Replica, type Introduction } from './replica.js';

const DEFAULT_MAX_HELD_BYTES = 256 * 2 ** 20;

/** The connections that this server streams its history to. */
export class Replicas implements HistoryListener {
  /** Each is called after any acknowledgement. */
  readonly acknowledgementListeners = new Set<() => void>();
  readonly #options: ReplicationOptions;
  readonly #bySession = new Map<Session, Replica>();
  readonly #introductions = new WeakMap<Session, Introduction>();

  constructor(options: ReplicationOptions) {
    this.#options = options;
  }

  get all(): Replica[] {
    return [...this.#bySession.values()];
  }

  get online(): Replica[] {
    return this.all.filter(({ stage }) => stage === 'online');
  }

  /** Those that count for `min-replicas-to-write`. */
  get goodCount(): number {
    const { maxReplicaLagSeconds } = this.#options.settings;
    return this.online.filter(({ silentSeconds }) => silentSeconds <= maxReplicaLagSeconds).length;
  }

  countAt(offset: number): number {
    return this.online.filter(({ acknowledgedOffset }) => acknowledgedOffset >= offset).length;
  }

  countSyncedAt(offset: number): number {
    return this.online.filter(({ syncedOffset }) => syncedOffset >= offset).length;
  }

  introductionOf(session: Session): Introduction {
    if (!this.#introductions.has(session)) this.#introductions.set(session, {});
    return this.#introductions.get(session)!;
  }

  add(session: Session): Replica {
    const replica = new Replica(this.#options.engine, session, this.introductionOf(session));
    session.setKind('replica');
    session.onClose(() => this.#bySession.delete(session));
    this.#bySession.set(session, replica);
    return replica;
  }

  acknowledge(session: Session, offset: number, syncedOffset: number): void {
    this.#bySession.get(session)?.acknowledge(offset, syncedOffset);
    for (const listener of this.acknowledgementListeners) listener();
  }

  /** Once a replica is online, the limits on its transport's output bound what waits for it. */
  appended(bytes: Uint8Array): void {
    for (const replica of this.#bySession.values()) {
      replica.stream(bytes);
      if (replica.heldBytes > 0 && replica.heldBytes > this.#maxHeldBytes) {
        replica.drop('the writes during its full sync passed its output buffer limit');
      }
    }
  }

  get hasRedis(): boolean {
    return this.all.some(({ introduction }) => !introduction.isSetwise && !introduction.wantsSnapshotOnly);
  }

  dropRedis(): void {
    for (const replica of this.all) {
      const { isSetwise, wantsSnapshotOnly } = replica.introduction;
      if (!isSetwise && !wantsSnapshotOnly) replica.drop('the stream holds a change that only Setwise can apply');
    }
  }

  renamed(): void {
    for (const session of this.#bySession.keys()) session.kill();
  }

  /** Call it each second. */
  poll(): void {
    const { linkTimeoutSeconds } = this.#options.settings;
    for (const replica of this.#bySession.values()) {
      replica.keepAlive();
      // Redis sends no command while it loads a snapshot, however long that takes.
      const hasLoaded = replica.acknowledgedOffset >= 0 && !replica.introduction.isSilent;
      const mustAnswer = replica.stage === 'sending' || hasLoaded;
      if (mustAnswer && replica.silentSeconds > linkTimeoutSeconds) replica.drop('it was silent past repl-timeout');
    }
  }

  get #maxHeldBytes(): number {
    return (this.#options.maxHeldBytes?.() ?? DEFAULT_MAX_HELD_BYTES) || Infinity;
  }
}
