import { Algebra } from './algebra/algebra.js';
import { JsKernel } from './algebra/js-kernel.js';
import type { Kernel } from './algebra/kernel.js';
import { Collector } from './members/collector.js';
import { Ledger } from './members/ledger.js';
import { Members } from './members/members.js';
import { Float64Column, Int32Column, type Column } from './memory/column.js';
import { Heap } from './memory/heap.js';
import { Strings } from './memory/strings.js';
import { Sets } from './sets/sets.js';
import { ByteTable } from './tables/byte-table.js';
import type { KeyFinder } from './tables/key-batch.js';
import { KeyedHash } from './tables/keyed-hash.js';

export interface StorageOptions {
  /** Keys the hashes. */
  readonly randomUint32: () => number;
  /** The TypeScript kernel by default. A kernel serves one storage. */
  readonly kernel?: Kernel;
  /** An allocation that would take `usedBytes` past this throws `OutOfMemoryError`. */
  readonly capacityBytes?: number;
}

/**
 * All data, kept outside the JavaScript heap and named by small integers.
 * Whatever allocates may throw `OutOfMemoryError`, and has then changed nothing.
 */
export class Storage {
  readonly members: Members;
  readonly sets: Sets;
  readonly algebra: Algebra;
  readonly strings: Strings;
  readonly kernelName: string;
  readonly #heap: Heap;
  readonly #hash: KeyedHash;
  readonly #finder: KeyFinder | undefined;
  readonly #dictionary: ByteTable;
  readonly #collector: Collector;

  constructor({ randomUint32, kernel, capacityBytes = Infinity }: StorageOptions) {
    const heap = (this.#heap = new Heap(capacityBytes, kernel));
    const operations = kernel ?? new JsKernel(heap);
    const ledger = new Ledger();
    this.#hash = new KeyedHash(randomUint32(), randomUint32());
    this.#finder = kernel;
    this.kernelName = operations.name;
    this.strings = new Strings(heap);
    this.#dictionary = this.createByteTable();
    this.members = new Members(this.#dictionary, kernel);
    this.sets = new Sets(heap, ledger);
    this.algebra = new Algebra(heap, this.sets, operations);
    this.#collector = new Collector(heap, this.#dictionary, this.sets, ledger);
  }

  /** Live data, with its tables and columns. */
  get usedBytes(): number {
    return this.#heap.usedBytes;
  }

  /** What is held from the runtime. */
  get reservedBytes(): number {
    return this.#heap.reservedBytes;
  }

  createByteTable(): ByteTable {
    return new ByteTable(this.#heap, this.strings, this.#hash, this.#finder);
  }

  createInt32Column(): Column {
    return new Int32Column(this.#heap);
  }

  createFloat64Column(): Column {
    return new Float64Column(this.#heap);
  }

  /** Does one short slice of upkeep, and tells whether more is waiting. Call it only between commands. */
  maintain(): boolean {
    const collecting = this.#collector.step();
    return this.#heap.maintain() || collecting;
  }

  /** Throws if an invariant is broken. It reads all data. */
  validate(): void {
    this.#heap.validate();
    this.#dictionary.validate();
    this.sets.validate((id) => this.members.exists(id));
  }
}
