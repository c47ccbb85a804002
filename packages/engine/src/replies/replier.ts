import type { ReplySink } from '@setwise/protocol';
import type { Storage } from '../storage/index.js';

/** What it takes to write a long reply. A handler's `Call` is one. */
export interface Replier {
  readonly storage: Storage;
  readonly reply: ReplySink;
  /**
   * Charges the client for memory that is held on its behalf, or throws an `OOM` error if it may not have that much.
   * `pageBytes` is the part of it that lies in storage. Returns a function that ends the charge.
   */
  hold(sizeBytes: number, pageBytes?: number): () => void;
}

/** Throws an `OOM` error unless the client may have this much memory for the length of its command. */
export function checkRoom(replier: Pick<Replier, 'hold'>, sizeBytes: number): void {
  replier.hold(sizeBytes)();
}
