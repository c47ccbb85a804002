import type { Span } from '@setwise/protocol';
import { invariant } from '../invariant.js';
import { Handles } from '../memory/handles.js';
import { ZERO_BLOCK, type Heap } from '../memory/heap.js';
import type { Strings } from '../memory/strings.js';
import { HashIndex } from './hash-index.js';
import type { KeyedHash } from './keyed-hash.js';
import { NO_ID, type Matcher } from './segment.js';

const FREED_PER_SLICE = 8192;

/** The most keys in one batch. */
export const BATCH_KEYS = 32;
/** What `prefetch` reads is stored, or the compiler would drop the reads. */
const fetched = new Int32Array(BATCH_KEYS);
/** Of the last batch. */
const hashes = new Int32Array(BATCH_KEYS);

/** Bytes <-> small dense ids. Ids start at 0, never move, and are used again after `remove`. */
export class ByteTable implements Matcher {
  /** How many entries were ever added. */
  additions = 0;
  readonly #heap: Heap;
  readonly #strings: Strings;
  readonly #hash: KeyedHash;
  #keys: Handles;
  /** An empty table has none, and so holds no memory. */
  #index: HashIndex | undefined;

  constructor(heap: Heap, strings: Strings, hash: KeyedHash) {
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
    if (this.#index === undefined) return NO_ID;
    const hash = this.#hash.of(bytes, start, end);
    return this.#index.segmentOf(hash).find(hash, this, bytes, start, end);
  }

  /**
   * Brings into the processor's cache what finding these keys will read, and leaves their likely ids, or -1, in `ids`.
   * Each step is a short loop over all of the keys, so that their waits for memory overlap. Key `i` lies between
   * `bounds[2 * i]` and `bounds[2 * i + 1]`.
   */
  prefetch(bytes: Uint8Array, bounds: Int32Array, count: number, ids: Int32Array): void {
    for (let i = 0; i < count; i++) hashes[i] = this.#hash.of(bytes, bounds[2 * i], bounds[2 * i + 1]);
    const index = this.#index;
    if (index === undefined) return void ids.fill(NO_ID, 0, count);
    for (let i = 0; i < count; i++) fetched[i] = index.segmentOf(hashes[i]).touch(hashes[i]);
    for (let i = 0; i < count; i++) ids[i] = index.segmentOf(hashes[i]).guess(hashes[i]);
    this.prefetchSpans(ids, count);
  }

  /** Likewise for what `span` will read. An id may be -1. */
  prefetchSpans(ids: Int32Array, count: number): void {
    const heap = this.#heap;
    const keys = this.#keys;
    for (let i = 0; i < count; i++) fetched[i] = ids[i] === NO_ID ? ZERO_BLOCK : keys.get(ids[i]);
    for (let i = 0; i < count; i++) fetched[i] = heap.words(fetched[i])[heap.offset(fetched[i])];
  }

  /** Interns a batch of keys, given as to `prefetch`, faster than one by one. If it throws, it may have added some. */
  internBatch(bytes: Uint8Array, bounds: Int32Array, count: number, ids: Int32Array): void {
    this.prefetch(bytes, bounds, count, ids);
    for (let i = 0; i < count; i++) {
      const start = bounds[2 * i];
      const end = bounds[2 * i + 1];
      if (ids[i] === NO_ID || !this.matches(ids[i], bytes, start, end))
        ids[i] = this.#intern(hashes[i], bytes, start, end);
    }
  }

  /** Finds the key, or adds it. */
  intern({ bytes, start, end }: Span): number {
    return this.#intern(this.#hash.of(bytes, start, end), bytes, start, end);
  }

  remove(id: number): void {
    const { bytes, start, end } = this.span(id);
    this.#index!.remove(this.#hash.of(bytes, start, end), id);
    this.#strings.free(this.#keys.get(id));
    this.#keys.remove(id);
    if (this.size === 0) this.#dropIndex();
  }

  /** Empties the table at once. The memory of a large one is freed by later upkeep. */
  release(): void {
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

  #intern(hash: number, bytes: Uint8Array, start: number, end: number): number {
    const id = this.#index === undefined ? NO_ID : this.#index.segmentOf(hash).find(hash, this, bytes, start, end);
    return id === NO_ID ? this.#add(hash, bytes, start, end) : id;
  }

  #add(hash: number, bytes: Uint8Array, start: number, end: number): number {
    const key = this.#strings.create({ bytes, start, end });
    try {
      const segment = (this.#index ??= new HashIndex(this.#heap)).reserve(hash);
      const id = this.#keys.add(key);
      segment.add(hash, id);
      this.additions++;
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
  }
}
