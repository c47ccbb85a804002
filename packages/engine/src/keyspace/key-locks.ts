import { copyOf, spanOf, type Span } from '@setwise/protocol';
import { KeyMap } from './key-map.js';

/** COPY and MOVE reach into other databases, so a lock covers its key's name in all of them. */
const ANY_DATABASE = 0;

/** Keys that a parked command is working on. Other connections' commands that touch them wait, in order of arrival. */
export class KeyLocks {
  readonly #holders = new KeyMap<object>();
  #isEverythingHeld = false;
  readonly #waiting = new Set<() => void>();
  readonly #pause: () => Promise<void>;

  constructor(pause: () => Promise<void>) {
    this.#pause = pause;
  }

  get isAnyHeld(): boolean {
    return this.#holders.size > 0 || this.#isEverythingHeld;
  }

  /** A transaction is parked half-way. Nothing else may read or change the keyspace until it ends. */
  get isEverythingHeld(): boolean {
    return this.#isEverythingHeld;
  }

  /** The running command's keys are free, or it would be waiting. Returns the way to release them. */
  hold(holder: object, keys: readonly Span[]): () => void {
    const copies = keys.map((key) => spanOf(copyOf(key)));
    for (const key of copies) this.#holders.add(ANY_DATABASE, key, holder);
    return () => {
      for (const key of copies) this.#holders.delete(ANY_DATABASE, key, holder);
      this.#wake();
    };
  }

  holdEverything(): () => void {
    this.#isEverythingHeld = true;
    return () => {
      this.#isEverythingHeld = false;
      this.#wake();
    };
  }

  isHeld(key: Span): boolean {
    return this.#holders.get(ANY_DATABASE, key) !== undefined;
  }

  /** Resolves after the next release. */
  nextRelease(): Promise<void> {
    return new Promise((resolve) => this.#waiting.add(resolve));
  }

  /** The pause lets the holder's command end, and its changes be committed, before anyone else runs. */
  #wake(): void {
    if (this.#waiting.size === 0) return;
    const waiting = [...this.#waiting];
    this.#waiting.clear();
    void this.#pause().then(() => waiting.forEach((resolve) => resolve()));
  }
}
