import { bitsOf, BITMAP_WORDS, chunkOf, chunkOfBitmap, countOf, idsOf, isBitmap } from '../sets/nodes.js';
import { FIRST_ENTRY, isEntry } from './member-id.js';

const NO_MARKS: Int32Array = new Int32Array(0);

/** What the sets tell the collector: how much they drop, and, during a collection, which entries they hold. */
export class Ledger {
  /** The sum of the sizes of all sets. */
  memberships = 0;
  /** The most memberships since the last collection began. */
  peakMemberships = 0;
  /** The memberships that ended since the last collection began. */
  dropped = 0;
  /** During a collection, a bit for each dictionary entry that it covers. */
  marks = NO_MARKS;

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
  }

  /** Marks the members of a leaf, and answers how many words it read. */
  markLeaf(words: Int32Array, leaf: number): number {
    if (!isBitmap(words, leaf)) {
      this.markIds(words, idsOf(leaf), idsOf(leaf) + countOf(words, leaf));
      return countOf(words, leaf);
    }
    const marks = this.marks;
    const first = (chunkOfBitmap(words, leaf) - chunkOf(FIRST_ENTRY)) * BITMAP_WORDS;
    const length = first < 0 ? 0 : Math.min(BITMAP_WORDS, marks.length - first);
    for (let i = 0; i < length; i++) marks[first + i] |= words[bitsOf(leaf) + i];
    return BITMAP_WORDS;
  }
}
