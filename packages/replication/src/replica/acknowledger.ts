import type { Engine, Session } from '@setwise/engine/internal';
import type { Peer } from '../peer/peer.js';

/** Tells the primary of an offset only once this server's log holds it, so that WAIT means as much as a reply. */
export class Acknowledger {
  readonly #engine: Engine;
  readonly #session: Session;
  readonly #peer: Peer;
  #acknowledgedOffset = 0;
  /** The latest offset that waits for the log. */
  #unloggedOffset: number | undefined;
  /** The latest offset that is known to be on the disk, for WAITAOF. */
  #syncedOffset = -1;
  /** An offset that will be on the disk once this group of changes is. */
  #unsynced: { readonly offset: number; readonly sequence: number } | undefined;

  /** `session` is the one that applies the primary's stream. */
  constructor(engine: Engine, session: Session, peer: Peer) {
    this.#engine = engine;
    this.#session = session;
    this.#peer = peer;
  }

  /** The link outlasts a failed log, as reads do. From then on an offset vouches only for what is in memory. */
  acknowledge(offset: number): void {
    const isWaiting = this.#unloggedOffset !== undefined;
    this.#unloggedOffset = offset;
    if (isWaiting) return;
    this.#session.afterLog(() => {
      this.#send(this.#unloggedOffset!);
      this.#unloggedOffset = undefined;
    });
  }

  /** Call it each second. While the log is behind, it repeats the last offset, so that the primary keeps the link. */
  heartbeat(offset: number): void {
    if (this.#unloggedOffset !== undefined) this.#send(this.#acknowledgedOffset);
    this.acknowledge(offset);
  }

  #send(offset: number): void {
    this.#acknowledgedOffset = offset;
    const syncedSequence = this.#engine.barrier?.syncedSequence;
    const synced = syncedSequence === undefined ? [] : ['FACK', this.#findSyncedOffset(offset, syncedSequence)];
    if (!this.#session.isClosed) this.#peer.send(['REPLCONF', 'ACK', offset, ...synced]);
  }

  #findSyncedOffset(offset: number, syncedSequence: number): number {
    const latest = { offset, sequence: this.#engine.keyspace.changes.sequence };
    const synced = [latest, this.#unsynced].find((it) => it && it.sequence <= syncedSequence);
    if (synced) this.#syncedOffset = synced.offset;
    if (synced || !this.#unsynced) this.#unsynced = latest;
    return this.#syncedOffset;
  }
}
