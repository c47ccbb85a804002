import { CommandError, type Session } from '@setwise/engine/internal';
import type { SharedRecord } from '../agent/shared-record.js';

/** Refuses the keys of a MIGRATE that its sender has given up, or whose sender has been replaced. */
export class Arrivals {
  readonly #shared: SharedRecord;
  readonly #senders = new WeakMap<Session, { readonly term: number; readonly attempt: number }>();
  /** The latest attempt of each term that is sending. */
  readonly #attempts = new Map<number, number>();

  constructor(shared: SharedRecord) {
    this.#shared = shared;
  }

  /** The primary of this term has given up its earlier attempts. */
  noteAttempt(term: number, attempt: number): void {
    this.#attempts.set(term, Math.max(attempt, this.#attempts.get(term) ?? 0));
    for (const known of this.#attempts.keys()) if (!this.#isCurrent(known)) this.#attempts.delete(known);
  }

  open(session: Session, term: number, attempt: number): void {
    this.noteAttempt(term, attempt);
    this.#senders.set(session, { term, attempt });
  }

  close(session: Session): void {
    this.#senders.delete(session);
  }

  /** Throws unless a key from this session is still wanted. */
  check(session: Session, isImporting: boolean): void {
    const sender = this.#senders.get(session);
    if (!sender || (isImporting && this.#isCurrent(sender.term) && sender.attempt === this.#attempts.get(sender.term)))
      return;
    throw new CommandError('ERR This key comes from a move that was given up');
  }

  #isCurrent(term: number): boolean {
    return this.#shared.record.shards.some((shard) => shard.term === term);
  }
}
