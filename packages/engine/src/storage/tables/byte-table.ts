import type { Span } from '@setwise/protocol';
import { invariant } from '../memory/invariant.js';
import { Handles } from '../memory/handles.js';
import type { Address, Heap } from '../memory/heap.js';
import type { Strings } from '../memory/strings.js';
import { HashIndex } from './hash-index.js';
import { KeyBatch, type KeyFinder } from './key-batch.js';
import type { KeyedHash } from './keyed-hash.js';
import { NO_ID, type Matcher } from './segment.js';

const FREED_PER_SLICE = 8192;
/** For fewer keys, the crossing into a native kernel costs more than it saves. */
const MIN_NATIVE_KEYS = 3;
const NO_BATCH = new KeyBatch();

/** Bytes <-> small dense ids. Ids start at 0, never move, and are used again after `remove`. */
export class ByteTable implements Matcher {
  /** How many entries were ever added. */
  additions = 0;
  /** The length of all keys together. */
  keyBytes = 0;
  /** No key is longer than this. It goes down only when the table is empty. */
  longestBytes = 0;
  readonly #heap: Heap;
  readonly #strings: Strings;
  readonly #hash: KeyedHash;
  readonly #finder: KeyFinder | undefined;
  #keys: Handles;
  /** An empty table has none, and so holds no memory. */
  #index: HashIndex | undefined;
  #prefetched = NO_BATCH;
  #prefetchedBytes: Uint8Array | undefined;

  constructor(heap: Heap, strings: Strings, hash: KeyedHash, finder: KeyFinder | undefined) {
    this.#finder = finder;
    this.#heap = heap;
    this.#strings = strings;
    this.#hash = hash;
    this.#keys = new Handles(heap);
  }

  get size(): number {
    return this.#keys.size;
  }

  /** All ids are below it. */
  get idLimit(): number {
    return this.#keys.limit;
  }

  /** Where a native kernel finds the keys by id. */
  get keysOutline(): Address {
    return this.#keys.outline;
  }

  has(id: number): boolean {
    return this.#keys.has(id);
  }

  /** Borrowed until the id is removed. */
  span(id: number): Span {
    return this.#strings.span(this.#keys.get(id));
  }

  matches(id: number, bytes: Uint8Array, start: number, end: number): boolean {
    return this.#strings.equals(this.#keys.get(id), bytes, start, end);
  }

  /** The key's id, or -1. */
  find({ bytes, start, end }: Span): number {
    const id = this.prefetchedId(bytes, start, end);
    return id === NO_ID ? this.#find(this.#hashOf(bytes, start, end), bytes, start, end) : id;
  }

  /** Finds the keys now, for later calls with the same bounds. Neither argument may change until `forgetPrefetched`. */
  prefetch(bytes: Uint8Array, batch: KeyBatch): void {
    this.forgetPrefetched();
    this.#findBatch(bytes, batch);
    this.#prefetched = batch;
    this.#prefetchedBytes = bytes;
  }

  forgetPrefetched(): void {
    this.#prefetchedBytes = undefined;
  }

  /** The key's id if `prefetch` found it, or else -1. */
  prefetchedId(bytes: Uint8Array, start: number, end: number): number {
    const index = this.#prefetchedIndex(bytes, start, end);
    return index < 0 ? NO_ID : this.#prefetched.ids[index];
  }

  /** Leaves in the batch what `find` or `intern` gives for each key. If it throws, it may have added some. */
  resolveBatch(bytes: Uint8Array, batch: KeyBatch, mayAdd: boolean): void {
    const { bounds, hashes, ids, count } = batch;
    this.#findBatch(bytes, batch);
    for (let i = 0; i < count; i++) {
      if (ids[i] !== NO_ID) continue;
      const start = bounds[2 * i];
      const end = bounds[2 * i + 1];
      ids[i] = mayAdd ? this.#intern(hashes[i], bytes, start, end) : this.#find(hashes[i], bytes, start, end);
    }
  }

  /** Finds the key, or adds it. */
  intern({ bytes, start, end }: Span): number {
    const id = this.prefetchedId(bytes, start, end);
    return id === NO_ID ? this.#intern(this.#hashOf(bytes, start, end), bytes, start, end) : id;
  }

  remove(id: number): void {
    this.forgetPrefetched();
    const { bytes, start, end } = this.span(id);
    this.#index!.remove(this.#hash.of(bytes, start, end), id);
    this.#strings.free(this.#keys.get(id));
    this.#keys.remove(id);
    this.keyBytes -= end - start;
    if (this.size === 0) this.#dropIndex();
  }

  /** Empties the table at once. The memory of a large one is freed by later upkeep. */
  release(): void {
    this.forgetPrefetched();
    const keys = this.#keys;
    this.#keys = new Handles(this.#heap);
    this.#dropIndex();
    let id = 0;
    const freeSlice = (): boolean => {
      for (const stop = id + FREED_PER_SLICE; id < stop && keys.size > 0; id++) {
        if (!keys.has(id)) continue;
        this.#strings.free(keys.get(id));
        keys.remove(id);
      }
      return keys.size > 0;
    };
    if (freeSlice()) this.#heap.freeLater(freeSlice);
  }

  validate(): void {
    let size = 0;
    for (let id = 0; id < this.idLimit; id++) {
      if (!this.has(id)) continue;
      size++;
      invariant(this.find(this.span(id)) === id, 'the index finds every entry');
    }
    invariant(size === this.size, "a table's size counts its entries");
  }

  #prefetchedIndex(bytes: Uint8Array, start: number, end: number): number {
    return bytes === this.#prefetchedBytes ? this.#prefetched.indexOf(start, end) : -1;
  }

  #hashOf(bytes: Uint8Array, start: number, end: number): number {
    const index = this.#prefetchedIndex(bytes, start, end);
    return index < 0 ? this.#hash.of(bytes, start, end) : this.#prefetched.hashes[index];
  }

  #findBatch(bytes: Uint8Array, batch: KeyBatch): void {
    const { bounds, hashes, ids, count } = batch;
    if (this.#finder && this.#index && count >= MIN_NATIVE_KEYS) {
      return this.#finder.findKeys(this.#hash.key, this.#index.outline, this.keysOutline, bytes, batch);
    }
    for (let i = 0; i < count; i++) hashes[i] = this.#hashOf(bytes, bounds[2 * i], bounds[2 * i + 1]);
    for (let i = 0; i < count; i++) ids[i] = this.#find(hashes[i], bytes, bounds[2 * i], bounds[2 * i + 1]);
  }

  #find(hash: number, bytes: Uint8Array, start: number, end: number): number {
    return this.#index === undefined ? NO_ID : this.#index.segmentOf(hash).find(hash, this, bytes, start, end);
  }

  #intern(hash: number, bytes: Uint8Array, start: number, end: number): number {
    const id = this.#find(hash, bytes, start, end);
    return id === NO_ID ? this.#add(hash, bytes, start, end) : id;
  }

  #add(hash: number, bytes: Uint8Array, start: number, end: number): number {
    const key = this.#strings.create({ bytes, start, end });
    try {
      const segment = (this.#index ??= new HashIndex(this.#heap)).reserve(hash);
      const id = this.#keys.add(key);
      segment.add(hash, id);
      this.additions++;
      this.keyBytes += end - start;
      this.longestBytes = Math.max(this.longestBytes, end - start);
      return id;
    } catch (error) {
      this.#strings.free(key);
      if (this.size === 0) this.#dropIndex();
      throw error;
    }
  }

  #dropIndex(): void {
    this.#index?.free();
    this.#index = undefined;
    this.keyBytes = this.longestBytes = 0;
  }
}
