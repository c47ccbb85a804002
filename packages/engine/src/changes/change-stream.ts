import type { Change } from './change.js';

/** A listener must not write to the keyspace, and must not throw. */
export interface ChangeListener {
  /** Called once the change is in the keyspace. */
  change(change: Change): void;
  /** Ends a group: all that one command, transaction or slice of expiry changed. */
  commit?(): void;
}

/** Reports each write once. The log, replicas, live queries, WATCH and notifications all listen here. */
export class ChangeStream {
  /** Changes since the start. */
  count = 0;
  /** Groups since the start. While listeners hear `commit`, it is the number of that group. */
  sequence = 0;
  // Replaced, never edited, so a listener may leave while it is being called.
  #listeners: readonly ChangeListener[] = [];
  #committedCount = 0;

  /** Whether there are changes whose group has not ended. A snapshot that began now would hold half of it. */
  get isGroupOpen(): boolean {
    return this.count !== this.#committedCount;
  }

  /** Returns the way to stop. */
  subscribe(listener: ChangeListener): () => void {
    this.#listeners = [...this.#listeners, listener];
    return () => {
      this.#listeners = this.#listeners.filter((other) => other !== listener);
    };
  }

  emit(change: Change): void {
    this.count++;
    for (const listener of this.#listeners) listener.change(change);
  }

  /** False if nothing had changed. */
  commit(): boolean {
    if (!this.isGroupOpen) return false;
    this.#committedCount = this.count;
    this.sequence++;
    for (const listener of this.#listeners) listener.commit?.();
    return true;
  }
}
