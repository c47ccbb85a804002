import { FIRST_ENTRY, isEntry, type MemberId } from './member-id.js';

const NO_MARKS: Int32Array = new Int32Array(0);

/**
 * Keeps values that hold member ids, numbered from 1, and shows them to the collector.
 *
 * It tells the ledger of every membership that it gains or drops. While the ledger `isCollecting`, it also marks every
 * member that it gains, those of a new copy included, because the collector may have passed that value already.
 */
export interface MemberHolder {
  /** How many values it has. */
  readonly count: number;
  /** All its values' numbers are below this. */
  readonly idLimit: number;
  /**
   * Marks a bounded run of a value's members, in id order from `from` on. It answers the id to go on from, or
   * `NO_MEMBER` at the end, which is also the answer for a value that no longer exists.
   */
  markMembers(value: number, from: MemberId): MemberId;
  /** Throws if an invariant is broken, and answers the sum of the values' sizes. */
  validate(memberExists: (id: MemberId) => boolean): number;
}

/** What the holders of members tell the collector: how much they drop and, during a collection, what they hold. */
export class Ledger {
  /** The sum of the sizes of all values. */
  memberships = 0;
  /** The most memberships since the last collection began. */
  peakMemberships = 0;
  /** The memberships that ended since the last collection began. */
  dropped = 0;
  /** During a collection, a bit for each dictionary entry that it covers. */
  marks = NO_MARKS;
  /** How many words marking has read. The collector measures its slices by it. */
  markedWords = 0;

  get isCollecting(): boolean {
    return this.marks.length > 0;
  }

  gain(memberships: number): void {
    this.memberships += memberships;
  }

  drop(memberships: number): void {
    if (this.memberships > this.peakMemberships) this.peakMemberships = this.memberships;
    this.memberships -= memberships;
    this.dropped += memberships;
  }

  beginCollection(entryLimit: number): void {
    this.marks = new Int32Array(Math.ceil(entryLimit / 32));
    this.peakMemberships = this.memberships;
    this.dropped = 0;
  }

  endCollection(): void {
    this.marks = NO_MARKS;
  }

  markIds(ids: Int32Array, start: number, end: number): void {
    const marks = this.marks;
    for (let i = start; i < end; i++) {
      const word = (ids[i] - FIRST_ENTRY) >> 5;
      if (isEntry(ids[i]) && word < marks.length) marks[word] |= 1 << ids[i];
    }
    this.markedWords += end - start;
  }

  /** Marks the members of a bitmap in `words[start..end)` whose first bit stands for `firstId`, a multiple of 32. */
  markBits(firstId: MemberId, words: Int32Array, start: number, end: number): void {
    const marks = this.marks;
    const first = (firstId - FIRST_ENTRY) >> 5;
    const length = isEntry(firstId) ? Math.min(end - start, marks.length - first) : 0;
    for (let i = 0; i < length; i++) marks[first + i] |= words[start + i];
    this.markedWords += end - start;
  }
}
