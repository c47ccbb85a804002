import { ValueBuilder } from '../replies/value-builder.js';
import { TEXT, type Decoder } from './codec.js';
import { errorOf, type SetwiseError } from './errors.js';

/** A map comes as an array: key, value, and so on. An integer is a bigint only past 2^53. */
export type Reply<Output = string> = Output | string | number | bigint | null | SetwiseError | Reply<Output>[];

/** Builds replies as the values that a program gets. */
export class ValueSink extends ValueBuilder {
  protocol: 2 | 3 = 3;
  decoder: Decoder<unknown> = TEXT;

  error(line: string): void {
    this.add(errorOf(line));
  }

  bulk(bytes: Uint8Array, start: number, end: number): void {
    this.add(this.decoder.fromBytes(bytes, start, end));
  }

  text(value: string): void {
    this.add(this.decoder.fromText(value));
  }
}
