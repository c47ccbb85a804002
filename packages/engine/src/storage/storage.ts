import { Algebra } from './algebra/algebra.js';
import { JsKernel } from './algebra/js-kernel.js';
import type { Kernel } from './algebra/kernel.js';
import { DeadlineNodes, MemberDeadlines } from './deadlines/member-deadlines.js';
import { Hashes } from './hashes/hashes.js';
import { Collector } from './members/collector.js';
import { Ledger } from './members/ledger.js';
import { Members } from './members/members.js';
import { Float64Column, Int32Column, type Column } from './memory/column.js';
import { Heap, type Address } from './memory/heap.js';
import { invariant } from './memory/invariant.js';
import { Strings } from './memory/strings.js';
import { Sets } from './sets/sets.js';
import { SortedSets } from './sorted-sets/sorted-sets.js';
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
  readonly sortedSets: SortedSets;
  readonly hashes: Hashes;
  readonly algebra: Algebra;
  readonly strings: Strings;
  /** The members that are not their own ids. Only `members` adds to it. */
  readonly dictionary: ByteTable;
  readonly kernelName: string;
  readonly #heap: Heap;
  readonly #hash: KeyedHash;
  readonly #finder: KeyFinder | undefined;
  readonly #ledger = new Ledger();
  readonly #collector: Collector;
  readonly #deadlineNodes: DeadlineNodes;

  constructor({ randomUint32, kernel, capacityBytes = Infinity }: StorageOptions) {
    const heap = (this.#heap = new Heap(capacityBytes, kernel));
    const operations = kernel ?? new JsKernel(heap);
    this.#hash = new KeyedHash(randomUint32(), randomUint32());
    this.#finder = kernel;
    this.kernelName = operations.name;
    this.strings = new Strings(heap);
    this.dictionary = this.createByteTable();
    this.members = new Members(this.dictionary, kernel);
    this.sets = new Sets(heap, this.#ledger);
    this.sortedSets = new SortedSets(heap, this.members, this.sets, this.#ledger);
    this.hashes = new Hashes(heap, this.strings, this.#ledger);
    this.algebra = new Algebra(heap, this, operations);
    this.#collector = new Collector(this.dictionary, this.#ledger);
    this.#deadlineNodes = new DeadlineNodes(heap);
    for (const holder of [this.sets, this.sortedSets, this.hashes]) this.#collector.holders.add(holder);
  }

  /** Live data, with its tables and columns. */
  get usedBytes(): number {
    return this.#heap.usedBytes;
  }

  /** What is held from the runtime. */
  get reservedBytes(): number {
    return this.#heap.reservedBytes;
  }

  /** The size of the pages that hold data. It exceeds `usedBytes` by the gaps that freed blocks have left in them. */
  get occupiedBytes(): number {
    return this.#heap.occupiedBytes;
  }

  /** About how much of `usedBytes` may be members that no value holds any more. */
  get suspectBytes(): number {
    return this.#collector.suspectBytes;
  }

  /** Whether `maintain` has blocks to free that are already known to be unused. */
  get isFreeing(): boolean {
    return this.#heap.isFreeing;
  }

  /** Tells the collector that members of about this size may now be held by no value. */
  suspect(sizeBytes: number): void {
    this.#collector.suspect(sizeBytes);
  }

  /** Has `maintain` collect unused members now, and not when that would be cheapest. */
  collectSoon(): void {
    this.#collector.hurry();
  }

  /** Makes allocations fail that would take `usedBytes` past this. Infinity lifts the ceiling. */
  setCeiling(sizeBytes: number): void {
    this.#heap.ceilingBytes = sizeBytes;
  }

  /** A view of the deadlines with these roots, or of none yet. */
  memberDeadlines(byMemberRoot?: Address, byTimeRoot?: Address): MemberDeadlines {
    return new MemberDeadlines(this.#deadlineNodes, byMemberRoot, byTimeRoot);
  }

  /** Each of its rows has `2^rowBits` words. */
  createByteTable(rowBits?: 0 | 2): ByteTable {
    return new ByteTable(this.#heap, this.strings, this.#hash, this.#finder, rowBits);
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
    this.dictionary.validate();
    let memberships = 0;
    for (const holder of this.#collector.holders) memberships += holder.validate((id) => this.members.exists(id));
    invariant(memberships === this.#ledger.memberships, 'the ledger counts all memberships');
  }
}
