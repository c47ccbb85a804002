import type { Span } from '@setwise/protocol';
import { invariant } from '../memory/invariant.js';
import { Handles } from '../memory/handles.js';
import type { Heap } from '../memory/heap.js';
import type { Strings } from '../memory/strings.js';
import { HashIndex } from './hash-index.js';
import type { KeyBatch, KeyFinder } from './key-batch.js';
import type { KeyedHash } from './keyed-hash.js';
import { NO_ID, type Matcher } from './segment.js';

const FREED_PER_SLICE = 8192;
/** For fewer keys, the crossing into a native kernel costs more than it saves. */
const MIN_NATIVE_KEYS = 3;

/** A key that a table has looked up ahead of time. It serves wherever a span does, and spares the table that work. */
export class FoundKey implements Span {
  constructor(
    readonly bytes: Uint8Array,
    readonly start: number,
    readonly end: number,
    /** It holds for every table of the storage. */
    readonly hash: number,
    /** -1 if it was not found. Any other holds in `table`, while that has the same count of `removals`. */
    readonly id: number,
    readonly table: ByteTable,
    readonly removals: number,
  ) {}
}

/** Bytes <-> small dense ids. Ids start at 0, never move, and are used again after `remove`. */
export class ByteTable implements Matcher {
  /** How many entries were ever added. */
  additions = 0;
  /** How often entries were removed, which frees their ids for other keys. */
  removals = 0;
  /** Each id's row starts with the address of its key. The table's owner may use the other words. */
  rows: Handles;
  /** The length of all keys together. */
  keyBytes = 0;
  /** No key is longer than this. It goes down only when the table is empty. */
  longestBytes = 0;
  readonly #heap: Heap;
  readonly #strings: Strings;
  readonly #hash: KeyedHash;
  readonly #finder: KeyFinder | undefined;
  /** An empty table has none, and so holds no memory. */
  #index: HashIndex | undefined;

  constructor(heap: Heap, strings: Strings, hash: KeyedHash, finder: KeyFinder | undefined, rowBits?: 0 | 2) {
    this.#finder = finder;
    this.#heap = heap;
    this.#strings = strings;
    this.#hash = hash;
    this.rows = new Handles(heap, rowBits);
  }

  get size(): number {
    return this.rows.size;
  }

  /** All ids are below it. */
  get idLimit(): number {
    return this.rows.limit;
  }

  has(id: number): boolean {
    return this.rows.has(id);
  }

  /** Borrowed until the id is removed. */
  span(id: number): Span {
    return this.#strings.span(this.rows.get(id));
  }

  matches(id: number, bytes: Uint8Array, start: number, end: number): boolean {
    return this.#strings.equals(this.rows.get(id), bytes, start, end);
  }

  /** The key's id, or -1. */
  find(key: Span): number {
    const id = this.#knownId(key);
    return id === NO_ID ? this.#find(this.#hashOf(key), key.bytes, key.start, key.end) : id;
  }

  /** Leaves in the batch each key's hash and, nearly always if it is there, its id. `KeyFinder` explains the rest. */
  lookAhead(bytes: Uint8Array, batch: KeyBatch, valueOutlines?: Int32Array): void {
    const { bounds, hashes, ids, count } = batch;
    const finder = this.#finder;
    if (finder && this.#index && count >= MIN_NATIVE_KEYS) {
      const { outline, rowBits } = this.rows;
      if (rowBits === 0) return finder.findKeys(this.#hash.key, this.#index.outline, outline, bytes, batch);
      if (finder.findRows)
        return finder.findRows(this.#hash.key, this.#index.outline, outline, bytes, batch, valueOutlines);
    }
    for (let i = 0; i < count; i++) hashes[i] = this.#hash.of(bytes, bounds[2 * i], bounds[2 * i + 1]);
    for (let i = 0; i < count; i++) ids[i] = this.#find(hashes[i], bytes, bounds[2 * i], bounds[2 * i + 1]);
  }

  /**
   * Leaves in the batch what `find` or `intern` gives for each key. If it throws, it may have added some.
   * With `reservedIds`, which come from `rows.reserve`, each key that is added gets the one at its index.
   */
  resolveBatch(bytes: Uint8Array, batch: KeyBatch, mayAdd: boolean, reservedIds?: Int32Array): void {
    const { bounds, hashes, ids, count } = batch;
    this.lookAhead(bytes, batch);
    for (let i = 0; i < count; i++) {
      if (ids[i] !== NO_ID) continue;
      const start = bounds[2 * i];
      const end = bounds[2 * i + 1];
      ids[i] = this.#find(hashes[i], bytes, start, end);
      if (ids[i] === NO_ID && mayAdd) ids[i] = this.#add(hashes[i], bytes, start, end, reservedIds?.[i]);
    }
  }

  /** Finds the key, or adds it. */
  intern(key: Span): number {
    const knownId = this.#knownId(key);
    if (knownId !== NO_ID) return knownId;
    const hash = this.#hashOf(key);
    const id = this.#find(hash, key.bytes, key.start, key.end);
    return id === NO_ID ? this.#add(hash, key.bytes, key.start, key.end) : id;
  }

  remove(id: number): void {
    this.removals++;
    const { bytes, start, end } = this.span(id);
    this.#index!.remove(this.#hash.of(bytes, start, end), id);
    this.#strings.free(this.rows.get(id));
    this.rows.remove(id);
    this.keyBytes -= end - start;
    if (this.size === 0) this.#dropIndex();
  }

  /** Empties the table at once. The memory of a large one is freed by later upkeep. */
  release(): void {
    this.removals++;
    const keys = this.rows;
    this.rows = new Handles(this.#heap, keys.rowBits);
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

  #knownId(key: Span): number {
    return key instanceof FoundKey && key.table === this && key.removals === this.removals ? key.id : NO_ID;
  }

  #hashOf(key: Span): number {
    return key instanceof FoundKey ? key.hash : this.#hash.of(key.bytes, key.start, key.end);
  }

  #find(hash: number, bytes: Uint8Array, start: number, end: number): number {
    return this.#index === undefined ? NO_ID : this.#index.segmentOf(hash).find(hash, this, bytes, start, end);
  }

  #add(hash: number, bytes: Uint8Array, start: number, end: number, reservedId?: number): number {
    const key = this.#strings.create({ bytes, start, end });
    try {
      const segment = (this.#index ??= new HashIndex(this.#heap)).reserve(hash);
      const id = reservedId === undefined ? this.rows.add(key) : this.rows.place(reservedId, key);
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
