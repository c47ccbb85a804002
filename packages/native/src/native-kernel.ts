import type { Kernel } from '@setwise/engine/internal';

/** The class in rust/addon.rs. */
interface RustKernel extends Pick<
  Required<Kernel>,
  'createPage' | 'dropPage' | 'countShared' | 'combine' | 'keepInRange' | 'addUpScores'
> {
  name(): string;
  exchange(): ArrayBuffer;
  countEach(a: number, count: number): void;
  findKeys(key0: number, key1: number, index: number, keys: number, bytes: Uint8Array, count: number): void;
  encodeMembers(keys: number, count: number): number;
}

type KeyBatch = Parameters<Kernel['findKeys']>[4];
type RawSink = Parameters<Kernel['encodeMembers']>[4];

/** Their bulk strings usually fit in the rest of the exchange. */
const MAX_ENCODED_IDS = 2048;

export interface KernelAddon {
  readonly NativeKernel: new (instructionSet?: string) => RustKernel;
}

/** Integers and keys' bytes cross into Rust as arguments. Other arrays go through one buffer that both sides hold. */
export class NativeKernel implements Kernel {
  readonly name: string;
  readonly output: Int32Array;
  readonly #outputBytes: Uint8Array;
  readonly #rust: RustKernel;

  constructor(rust: RustKernel) {
    this.#rust = rust;
    this.name = rust.name();
    this.output = new Int32Array(rust.exchange());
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
    const { count, bounds, hashes, ids } = batch;
    const exchange = this.output;
    for (let i = 0; i < 2 * count; i++) exchange[i] = bounds[i];
    this.#rust.findKeys(hashKey[0], hashKey[1], index, keys, bytes, count);
    for (let i = 0; i < count; i++) {
      hashes[i] = exchange[2 * i];
      ids[i] = exchange[2 * i + 1];
    }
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
}
