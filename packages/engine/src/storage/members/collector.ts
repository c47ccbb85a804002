import type { Heap } from '../memory/heap.js';
import { Directory } from '../sets/directory.js';
import { chunkOf } from '../sets/nodes.js';
import type { SetId, Sets } from '../sets/sets.js';
import type { ByteTable } from '../tables/byte-table.js';
import type { Ledger } from './ledger.js';
import { FIRST_ENTRY } from './member-id.js';

// Work is counted in words read.
const SLICE_WORK = 200_000;
const SET_WORK = 24;
const REMOVAL_WORK = 128;
/** A collection that nothing presses for waits this many calls for each slice that it will take. */
const PATIENCE = 32;
/** The same when many memberships have ended, which may have left no entry unused: a large result was replaced. */
const SHORT_PATIENCE = 4;
/** A collection is pressing when this share of the dictionary is unused, or is new and may be. */
const PRESSING_SHARE = 1 / 4;

const FIRST_ENTRY_CHUNK = chunkOf(FIRST_ENTRY);

/**
 * Removes the dictionary entries that no set holds, by mark and sweep, in slices.
 *
 * No held entry is ever removed: a set that lives through the marking is read by it, and until the sweep ends `Sets`
 * marks every member that it adds and every set that it adopts.
 */
export class Collector {
  readonly #heap: Heap;
  readonly #dictionary: ByteTable;
  readonly #sets: Sets;
  readonly #ledger: Ledger;
  readonly #directory: Directory;
  #additionsSeen = 0;
  #callsWaited = 0;
  /** Sets are marked from the last to the first, each from its lowest chunk up. */
  #nextSet: SetId = 0;
  #nextChunk = FIRST_ENTRY_CHUNK;
  /** Entries are swept from the last to the first, so that the lowest ids are used again first. */
  #unswept = 0;

  constructor(heap: Heap, dictionary: ByteTable, sets: Sets, ledger: Ledger) {
    this.#heap = heap;
    this.#dictionary = dictionary;
    this.#sets = sets;
    this.#ledger = ledger;
    this.#directory = new Directory(heap);
  }

  /** Does one slice if a collection is due or under way, and tells whether another should follow. */
  step(): boolean {
    if (!this.#ledger.isCollecting && !(this.#isDue() && this.#begin())) return false;
    this.#sweep(this.#mark(SLICE_WORK));
    if (this.#unswept > 0) return true;
    this.#ledger.endCollection();
    return this.#isDue();
  }

  #isDue(): boolean {
    const { memberships, peakMemberships, dropped } = this.#ledger;
    const { size, additions, idLimit } = this.#dictionary;
    const added = additions - this.#additionsSeen;
    if (size === 0 || added + dropped === 0) return false;
    const many = PRESSING_SHARE * Math.max(size, this.#sets.count);
    if (Math.max(size - memberships, Math.min(dropped, added)) >= many) return true;
    const slices = Math.floor((SET_WORK * this.#sets.idLimit + memberships + idLimit) / SLICE_WORK);
    return this.#callsWaited++ >= slices * (peakMemberships - memberships >= many ? SHORT_PATIENCE : PATIENCE);
  }

  #begin(): boolean {
    try {
      this.#ledger.beginCollection(this.#dictionary.idLimit);
    } catch {
      // With no memory for the marks, a later call tries again.
      return false;
    }
    this.#additionsSeen = this.#dictionary.additions;
    this.#callsWaited = 0;
    this.#nextSet = this.#sets.idLimit - 1;
    this.#unswept = this.#dictionary.idLimit;
    return true;
  }

  /** Answers the work that is left over, which is none unless the marking is complete. */
  #mark(work: number): number {
    for (; this.#nextSet > 0; this.#nextSet--, this.#nextChunk = FIRST_ENTRY_CHUNK) {
      if ((work -= SET_WORK) <= 0) return 0;
      if (!this.#sets.exists(this.#nextSet)) continue;
      const directory = this.#directory.open(this.#sets.rootOf(this.#nextSet));
      for (let i = Math.max(0, directory.find(this.#nextChunk)); i < directory.length && directory.key(i) < 0; i++) {
        if (work <= 0) {
          this.#nextChunk = directory.key(i);
          return 0;
        }
        const leaf = directory.leaf(i);
        work -= this.#ledger.markLeaf(this.#heap.words(leaf), this.#heap.offset(leaf));
      }
    }
    return work;
  }

  #sweep(work: number): void {
    const marks = this.#ledger.marks;
    for (; this.#unswept > 0 && work > 0; work--) {
      const entry = --this.#unswept;
      if (marks[entry >> 5] === -1) this.#unswept &= ~31;
      else if ((marks[entry >> 5] & (1 << entry)) === 0 && this.#dictionary.has(entry)) {
        // Removing an entry hashes its bytes.
        const { start, end } = this.#dictionary.span(entry);
        this.#dictionary.remove(entry);
        work -= REMOVAL_WORK + end - start;
      }
    }
  }
}
