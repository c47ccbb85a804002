import type { ReplySink, ReplySource } from '@setwise/protocol';

/** Builds replies as JavaScript values. A map becomes an array of keys and values in turn. A subclass makes the strings. */
export abstract class ValueBuilder implements ReplySink {
  abstract protocol: 2 | 3;
  #result: unknown;
  /** The arrays that are still being filled, the innermost last. */
  readonly #open: { readonly items: unknown[]; readonly length: number }[] = [];

  abstract error(line: string): void;
  abstract bulk(bytes: Uint8Array, start: number, end: number): void;
  abstract text(value: string): void;

  take(): unknown {
    const result = this.#result;
    this.#result = undefined;
    return result;
  }

  status(line: string): void {
    this.add(line);
  }

  integer(value: number | bigint): void {
    this.add(Number.isSafeInteger(Number(value)) ? Number(value) : value);
  }

  bulkDigits(value: number): void {
    this.text(String(value));
  }

  verbatim(value: string): void {
    this.text(value);
  }

  nil(): void {
    this.add(null);
  }

  nilArray(): void {
    this.nil();
  }

  array(length: number): void {
    if (length === 0) this.add([]);
    else this.#open.push({ items: [], length });
  }

  set(length: number): void {
    this.array(length);
  }

  map(pairs: number): void {
    this.array(2 * pairs);
  }

  push(length: number): void {
    this.array(length);
  }

  stream(source: ReplySource): void {
    try {
      while (source.next(this));
    } finally {
      source.close();
    }
  }

  protected add(value: unknown): void {
    if (this.#open.length === 0) return void (this.#result = value);
    const { items, length } = this.#open[this.#open.length - 1];
    if (items.push(value) < length) return;
    this.#open.pop();
    this.add(items);
  }
}
