/** A value that changes, in the shape that React's `useSyncExternalStore` takes. Both functions work unbound. */
export interface Store<Value> {
  /** Returns the way to stop listening. */
  readonly subscribe: (listener: (value: Value) => void) => () => void;
  /** The same object until something changes. */
  readonly getSnapshot: () => Value;
}

/** What a listener throws is reported as uncaught, and keeps no other listener from hearing. */
export function tell<Value>(listeners: Iterable<(value: Value) => void>, value: Value): void {
  for (const listener of [...listeners]) {
    try {
      listener(value);
    } catch (error) {
      queueMicrotask(() => {
        throw error;
      });
    }
  }
}

export class WritableStore<Value> implements Store<Value> {
  readonly #listeners = new Set<(value: Value) => void>();
  readonly #onUse: ((isUsed: boolean) => void) | undefined;

  /** `onUse` hears of the first listener's arrival and the last one's leaving. */
  constructor(
    public value: Value,
    onUse?: (isUsed: boolean) => void,
  ) {
    this.#onUse = onUse;
  }

  readonly getSnapshot = (): Value => this.value;

  readonly subscribe = (listener: (value: Value) => void): (() => void) => {
    const own = (value: Value): void => listener(value);
    if (this.#listeners.add(own).size === 1) this.#onUse?.(true);
    return () => {
      if (this.#listeners.delete(own) && this.#listeners.size === 0) this.#onUse?.(false);
    };
  };

  notify(): void {
    tell(this.#listeners, this.value);
  }

  set(value: Value): void {
    this.value = value;
    this.notify();
  }
}
