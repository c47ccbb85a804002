import type { ByteTable } from '../tables/byte-table.js';
import type { Ledger, MemberHolder } from './ledger.js';
import { ENTRY_OVERHEAD_BYTES } from './members.js';
import { FIRST_ENTRY, NO_MEMBER } from './member-id.js';

// Work is counted in words read.
const SLICE_WORK = 200_000;
const VALUE_WORK = 24;
const REMOVAL_WORK = 128;
/** A collection that nothing presses for waits this many calls for each slice that it will take. */
const PATIENCE = 32;
/** The same when many memberships have ended, which may have left no entry unused: a large result was replaced. */
const SHORT_PATIENCE = 4;
/** A collection is pressing when this share of the dictionary is unused, or is new and may be. */
const PRESSING_SHARE = 1 / 4;
/** Fewer bytes than this are no reason for a collection, whatever their share. */
const MIN_PRESSING_BYTES = 1 << 20;

/**
 * Removes the dictionary entries that no value holds, by mark and sweep, in slices.
 *
 * No held entry is ever removed: a value that lives through the marking is read by it, and until the sweep ends each
 * holder marks every member that it gains.
 */
export class Collector {
  readonly holders = new Set<MemberHolder>();
  readonly #dictionary: ByteTable;
  readonly #ledger: Ledger;
  #additionsSeen = 0;
  #callsWaited = 0;
  /** The holders that are still to be marked. Each one's values are marked from the last to the first. */
  #unmarked: { readonly holder: MemberHolder; nextValue: number }[] = [];
  #nextMember = FIRST_ENTRY;
  /** Entries are swept from the last to the first, so that the lowest ids are used again first. */
  #unswept = 0;
  /** The bytes that may have become unused since the last collection began, and those that it has yet to look at. */
  #newSuspectBytes = 0;
  #oldSuspectBytes = 0;
  #isHurried = false;

  constructor(dictionary: ByteTable, ledger: Ledger) {
    this.#dictionary = dictionary;
    this.#ledger = ledger;
  }

  /** An estimate of the most that a collection could free. It is too high where other values hold the same members. */
  get suspectBytes(): number {
    return Math.min(this.#newSuspectBytes + this.#oldSuspectBytes, this.#dictionaryBytes);
  }

  /** Notes that members of this size may now be held by no value. */
  suspect(sizeBytes: number): void {
    this.#newSuspectBytes += sizeBytes;
  }

  /** Makes a collection due, unless one is under way. */
  hurry(): void {
    this.#isHurried = !this.#ledger.isCollecting;
  }

  /** Does one slice if a collection is due or under way, and tells whether another should follow. */
  step(): boolean {
    if (!this.#ledger.isCollecting && !(this.#isDue() && this.#begin())) return false;
    this.#sweep(this.#mark(SLICE_WORK));
    if (this.#unswept > 0) return true;
    this.#ledger.endCollection();
    this.#oldSuspectBytes = 0;
    return this.#isDue();
  }

  get #dictionaryBytes(): number {
    return this.#dictionary.keyBytes + ENTRY_OVERHEAD_BYTES * this.#dictionary.size;
  }

  #isDue(): boolean {
    const { memberships, peakMemberships, dropped } = this.#ledger;
    const { size, additions, idLimit } = this.#dictionary;
    const added = additions - this.#additionsSeen;
    if (size === 0) this.#newSuspectBytes = 0;
    if (size === 0 || added + dropped + this.#newSuspectBytes === 0) return false;
    if (this.#isHurried) return true;
    // Long members are worth a collection although they are few, if they outweigh the work of marking the rest.
    const manyBytes = Math.max(MIN_PRESSING_BYTES, PRESSING_SHARE * this.#dictionaryBytes, memberships);
    if (this.#newSuspectBytes >= manyBytes) return true;
    let values = 0;
    let valueIds = 0;
    for (const holder of this.holders) {
      values += holder.count;
      valueIds += holder.idLimit;
    }
    const many = PRESSING_SHARE * Math.max(size, values);
    if (Math.max(size - memberships, Math.min(dropped, added)) >= many) return true;
    const slices = Math.floor((VALUE_WORK * valueIds + memberships + idLimit) / SLICE_WORK);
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
    this.#isHurried = false;
    this.#oldSuspectBytes = this.#newSuspectBytes;
    this.#newSuspectBytes = 0;
    this.#unmarked = [...this.holders].map((holder) => ({ holder, nextValue: holder.idLimit - 1 }));
    this.#unswept = this.#dictionary.idLimit;
    return true;
  }

  /** Answers the work that is left over, which is none unless the marking is complete. */
  #mark(work: number): number {
    const ledger = this.#ledger;
    for (; this.#unmarked.length > 0; this.#unmarked.pop()) {
      const place = this.#unmarked.at(-1)!;
      while (place.nextValue > 0) {
        if (work <= 0) return 0;
        ledger.markedWords = 0;
        this.#nextMember = place.holder.markMembers(place.nextValue, this.#nextMember);
        work -= VALUE_WORK + ledger.markedWords;
        if (this.#nextMember !== NO_MEMBER) continue;
        place.nextValue--;
        this.#nextMember = FIRST_ENTRY;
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
        this.#oldSuspectBytes = Math.max(0, this.#oldSuspectBytes - (ENTRY_OVERHEAD_BYTES + end - start));
        work -= REMOVAL_WORK + end - start;
      }
    }
  }
}
