import { NO_ADDRESS, OutOfMemoryError, ZERO_BLOCK, type Address, type Heap } from '../memory/heap.js';
import { Segment } from './segment.js';

/** A full segment of this size splits in two; a smaller one grows. */
const SPLIT_SIZE = 6000;
const MAX_DEPTH = 16;

/** Extendible hashing: the leading bits of a hash pick a segment, and only one segment is ever rebuilt at a time. */
export class HashIndex {
  /** For a native kernel, a block with the depth and then the addresses of `#segments`. */
  outline: Address = ZERO_BLOCK;
  readonly #heap: Heap;
  /** `2^depth` long. A segment of a lesser depth stands in several places in a row. */
  #segments: Segment[];
  #depth = 0;

  constructor(heap: Heap) {
    this.#heap = heap;
    this.#segments = [this.#createSegment(0, 0)];
    try {
      this.#arrange(this.#segments, 0);
    } catch (error) {
      this.free();
      throw error;
    }
  }

  segmentOf(hash: number): Segment {
    return this.#segments[this.#placeOf(hash)];
  }

  /** The segment of `hash`, with room for one more entry. */
  reserve(hash: number): Segment {
    const segment = this.segmentOf(hash);
    if (!segment.isFull) return segment;
    if (segment.size >= SPLIT_SIZE) this.#split(segment, hash);
    else this.#resize(segment, this.#createSegment(segment.size + 1, segment.depth), hash);
    return this.reserve(hash);
  }

  remove(hash: number, id: number): void {
    const segment = this.segmentOf(hash);
    segment.remove(hash, id);
    if (!segment.isSparse) return;
    const address = this.#heap.tryAllocate(Segment.wordsFor(segment.size));
    if (address !== NO_ADDRESS) this.#resize(segment, new Segment(this.#heap, address, segment.depth), hash);
  }

  free(): void {
    this.#heap.free(this.outline);
    this.#segments.forEach((segment, place) => {
      if (place === 0 || segment !== this.#segments[place - 1]) this.#heap.free(segment.address);
    });
  }

  #placeOf(hash: number): number {
    return (hash >>> MAX_DEPTH) >> (MAX_DEPTH - this.#depth);
  }

  #arrange(segments: Segment[], depth: number): void {
    const outline = this.#heap.allocate(1 + segments.length);
    this.#heap.free(this.outline);
    this.outline = outline;
    this.#segments = segments;
    this.#heap.words(outline)[this.#heap.offset(outline)] = this.#depth = depth;
    segments.forEach((segment, place) => this.#put(place, segment));
  }

  #put(place: number, segment: Segment): void {
    this.#segments[place] = segment;
    this.#heap.words(this.outline)[this.#heap.offset(this.outline) + 1 + place] = segment.address;
  }

  #createSegment(size: number, depth: number): Segment {
    return new Segment(this.#heap, this.#heap.allocate(Segment.wordsFor(size)), depth);
  }

  #resize(segment: Segment, resized: Segment, hash: number): void {
    this.#replace(segment, resized, resized, hash);
  }

  #split(segment: Segment, hash: number): void {
    if (segment.depth === MAX_DEPTH) throw new OutOfMemoryError('A hash table is at its largest size.');
    if (segment.depth === this.#depth) {
      const halved = this.#segments;
      this.#arrange(
        Array.from({ length: 2 * halved.length }, (_, place) => halved[place >> 1]),
        this.#depth + 1,
      );
    }
    const highCount = segment.countHigh();
    const low = this.#createSegment(segment.size - highCount, segment.depth + 1);
    let high: Segment;
    try {
      high = this.#createSegment(highCount, segment.depth + 1);
    } catch (error) {
      this.#heap.free(low.address);
      throw error;
    }
    this.#replace(segment, low, high, hash);
  }

  #replace(segment: Segment, low: Segment, high: Segment, hash: number): void {
    segment.copyTo(low, high);
    const places = 1 << (this.#depth - segment.depth);
    const first = this.#placeOf(hash) & -places;
    for (let i = 0; i < places; i++) this.#put(first + i, 2 * i < places ? low : high);
    this.#heap.free(segment.address);
  }
}
