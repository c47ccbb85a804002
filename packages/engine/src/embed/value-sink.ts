import type { ReplySink, ReplySource } from '@setwise/protocol';
import { TEXT, type Decoder } from './codec.js';
import { errorOf, type SetwiseError } from './errors.js';

/** A map comes as an array: key, value, and so on. An integer is a bigint only past 2^53. */
export type Reply<Output = string> = Output | string | number | bigint | null | SetwiseError | Reply<Output>[];

/** Builds replies as JavaScript values. */
export class ValueSink implements ReplySink {
  protocol: 2 | 3 = 3;
  decoder: Decoder<unknown> = TEXT;
  #result: unknown;
  /** The arrays that are still being filled, the innermost last. */
  readonly #open: { readonly items: unknown[]; readonly length: number }[] = [];

  take(): unknown {
    const result = this.#result;
    this.#result = undefined;
    return result;
  }

  status(line: string): void {
    this.#add(line);
  }

  error(line: string): void {
    this.#add(errorOf(line));
  }

  integer(value: number | bigint): void {
    this.#add(Number.isSafeInteger(Number(value)) ? Number(value) : value);
  }

  bulk(bytes: Uint8Array, start: number, end: number): void {
    this.#add(this.decoder.fromBytes(bytes, start, end));
  }

  bulkDigits(value: number): void {
    this.text(String(value));
  }

  text(value: string): void {
    this.#add(this.decoder.fromText(value));
  }

  verbatim(value: string): void {
    this.text(value);
  }

  nil(): void {
    this.#add(null);
  }

  nilArray(): void {
    this.nil();
  }

  array(length: number): void {
    if (length === 0) this.#add([]);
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

  #add(value: unknown): void {
    if (this.#open.length === 0) return void (this.#result = value);
    const { items, length } = this.#open[this.#open.length - 1];
    if (items.push(value) < length) return;
    this.#open.pop();
    this.#add(items);
  }
}
