import { latin1Of, spanOf, type ReplySink, type ReplySource } from '@setwise/protocol';
import type { ScriptValue } from '../environment/script-runtime.js';
import { writeSpan } from '../replies/values.js';

/** A script's memory is small, so a longer reply could not be handed to it anyway. */
const MAX_REPLY_BYTES = 32 * 2 ** 20;
/** About what each value takes in Lua, beside its text. */
const VALUE_BYTES = 48;

interface Aggregate {
  readonly items: ScriptValue[];
  readonly length: number;
  wrap(items: ScriptValue[]): ScriptValue;
}

/** Builds the reply of one command as the value that a script gets. */
export class ScriptSink implements ReplySink {
  #result: ScriptValue = null;
  #sizeBytes = 0;
  /** The aggregates that are still being filled, the innermost last. */
  readonly #open: Aggregate[] = [];

  constructor(public protocol: 2 | 3) {}

  get result(): ScriptValue {
    return this.#isTooLarge
      ? { error: `ERR the reply is over the limit of ${MAX_REPLY_BYTES} bytes for a script` }
      : this.#result;
  }

  status(line: string): void {
    this.#add({ status: line });
  }

  error(line: string): void {
    this.#add({ error: line });
  }

  integer(value: number | bigint): void {
    this.#add(value);
  }

  bulk(bytes: Uint8Array, start: number, end: number): void {
    this.#sizeBytes += end - start;
    if (!this.#isTooLarge) this.#add(latin1Of({ bytes, start, end }));
  }

  bulkDigits(value: number): void {
    this.#add(String(value));
  }

  text(value: string): void {
    writeSpan(this, spanOf(value));
  }

  double(text: string): void {
    this.#add({ double: text });
  }

  verbatim(value: string): void {
    if (this.protocol === 2) this.text(value);
    else this.#add({ verbatim: latin1Of(spanOf(value)) });
  }

  nil(): void {
    this.#add(null);
  }

  nilArray(): void {
    this.nil();
  }

  array(length: number): void {
    this.#begin(length, (items) => items);
  }

  set(length: number): void {
    this.#begin(length, (items) => (this.protocol === 3 ? { set: items } : items));
  }

  map(pairs: number): void {
    this.#begin(2 * pairs, (items) => (this.protocol === 3 ? { map: items } : items));
  }

  push(length: number): void {
    this.array(length);
  }

  stream(source: ReplySource): void {
    try {
      while (!this.#isTooLarge && source.next(this));
    } finally {
      source.close();
    }
  }

  get #isTooLarge(): boolean {
    return this.#sizeBytes > MAX_REPLY_BYTES;
  }

  #begin(length: number, wrap: Aggregate['wrap']): void {
    if (length === 0) this.#add(wrap([]));
    else this.#open.push({ items: [], length, wrap });
  }

  #add(value: ScriptValue): void {
    this.#sizeBytes += VALUE_BYTES;
    if (this.#isTooLarge) return;
    const open = this.#open.at(-1);
    if (!open) return void (this.#result = value);
    if (open.items.push(value) < open.length) return;
    this.#open.pop();
    this.#add(open.wrap(open.items));
  }
}
