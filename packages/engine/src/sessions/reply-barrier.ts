import type { Session } from './session.js';

/**
 * Holds output back until the log has the writes that it tells of. An adapter asks before each write to its socket,
 * so no client ever sees a change that a crash could take back.
 */
export interface ReplyBarrier {
  holds(session: Session): boolean;
  /** Calls back once, later, when `holds` is worth asking again. */
  wait(session: Session, callback: () => void): void;
  /** The last group of changes that is on the disk, and would outlast a power cut. */
  readonly syncedSequence?: number;
  /** Tries to put all changes so far on the disk. It never rejects. */
  sync?(): Promise<void>;
}
