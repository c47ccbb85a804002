import type { Kernel } from '@setwise/engine/internal';

/** The object that rust/addon.rs makes. */
interface RustKernel extends Pick<
  Required<Kernel>,
  'createPage' | 'dropPage' | 'countShared' | 'combine' | 'keepInRange' | 'addUpScores'
> {
  readonly name: string;
  readonly exchange: ArrayBuffer;
  countEach(a: number, count: number): void;
  findKeys(bytes: Uint8Array, count: number): void;
  encodeMembers(keys: number, count: number): number;
}

type KeyBatch = Parameters<Kernel['findKeys']>[4];
type RawSink = Parameters<Kernel['encodeMembers']>[4];

/** Their bulk strings usually fit in the rest of the exchange. */
const MAX_ENCODED_IDS = 2048;

// The places in the exchange where `find_keys` expects its lists.
const OUTLINES_AT = 6;
const KEYS_AT = 22;
const DATABASE_ROW_BITS = 2;
const NO_OUTLINES: Int32Array = new Int32Array(0);

export interface KernelAddon {
  createKernel(instructionSet?: string, threads?: number): RustKernel;
}

/** Integers and keys' bytes cross into Rust as arguments. Other arrays go through one buffer that both sides hold. */
export class NativeKernel implements Kernel {
  readonly name: string;
  readonly output: Int32Array;
  readonly #outputBytes: Uint8Array;
  readonly #rust: RustKernel;

  constructor(rust: RustKernel) {
    this.#rust = rust;
    this.name = rust.name;
    this.output = new Int32Array(rust.exchange);
    this.#outputBytes = new Uint8Array(this.output.buffer);
  }

  createPage(index: number, sizeBytes: number, blockWords: number): ArrayBuffer {
    return this.#rust.createPage(index, sizeBytes, blockWords);
  }

  dropPage(index: number): void {
    this.#rust.dropPage(index);
  }

  countShared(a: number, b: number, fromChunk: number, toChunk: number): number {
    return this.#rust.countShared(a, b, fromChunk, toChunk);
  }

  countEach(a: number, others: Int32Array, count: number, out: Float64Array): void {
    const exchange = this.output;
    for (let start = 0; start < count; start += exchange.length) {
      const length = Math.min(exchange.length, count - start);
      exchange.set(others.subarray(start, start + length));
      this.#rust.countEach(a, length);
      for (let i = 0; i < length; i++) out[start + i] = exchange[i] >>> 0;
    }
  }

  keepInRange(block: number, maskAt: number, min: number, max: number): number {
    return this.#rust.keepInRange(block, maskAt, min, max);
  }

  addUpScores(block: number, maskAt: number): number {
    return this.#rust.addUpScores(block, maskAt);
  }

  findKeys(hashKey: Int32Array, index: number, keys: number, bytes: Uint8Array, batch: KeyBatch): void {
    this.#describeTable(hashKey, index, keys, 0, NO_OUTLINES);
    this.#find(bytes, batch);
  }

  findRows(
    hashKey: Int32Array,
    index: number,
    rows: number,
    bytes: Uint8Array,
    batch: KeyBatch,
    values = NO_OUTLINES,
  ): void {
    this.#describeTable(hashKey, index, rows, DATABASE_ROW_BITS, values);
    this.#find(bytes, batch);
  }

  encodeMembers(keys: number, ids: Int32Array, start: number, end: number, sink: RawSink): number {
    const count = Math.min(end - start, MAX_ENCODED_IDS);
    this.output.set(ids.subarray(start, start + count));
    const encoded = this.#rust.encodeMembers(keys, count);
    sink.raw(this.#outputBytes, 4 * count, 4 * count + this.output[0]);
    return start + encoded;
  }

  combine(operator: 0 | 1 | 2 | 3, a: number, b: number, fromChunk: number, toChunk: number): number {
    return this.#rust.combine(operator, a, b, fromChunk, toChunk);
  }

  #describeTable(hashKey: Int32Array, index: number, rows: number, rowBits: number, values: Int32Array): void {
    const exchange = this.output;
    exchange[0] = hashKey[0];
    exchange[1] = hashKey[1];
    exchange[2] = index;
    exchange[3] = rows;
    exchange[4] = rowBits;
    exchange[5] = values.length;
    for (let i = 0; i < values.length; i++) exchange[OUTLINES_AT + i] = values[i];
  }

  #find(bytes: Uint8Array, { count, bounds, hashes, ids }: KeyBatch): void {
    const exchange = this.output;
    for (let i = 0; i < 2 * count; i++) exchange[KEYS_AT + i] = bounds[i];
    this.#rust.findKeys(bytes, count);
    for (let i = 0; i < count; i++) {
      hashes[i] = exchange[KEYS_AT + 2 * i];
      ids[i] = exchange[KEYS_AT + 2 * i + 1];
    }
  }
}
