import { spanOfLatin1, type ReplySink, type Request, type Span } from '@setwise/protocol';
import type { Address } from '../memory/heap.js';
import type { ByteTable } from '../tables/byte-table.js';
import { BATCH_KEYS, KeyBatch } from '../tables/key-batch.js';
import { NO_ID } from '../tables/segment.js';
import { FIRST_ENTRY, INTEGER_LIMIT, isEntry, NO_MEMBER, type MemberId } from './member-id.js';

const DIGIT_ZERO = 48;
const MAX_DIGITS = 10;
/** For fewer, the crossing into a native kernel costs more than it saves. */
const MIN_ENCODED_MEMBERS = 8;

/** Roughly what a dictionary entry takes beside the member's bytes. */
export const ENTRY_OVERHEAD_BYTES = 16;
/** An estimate for more members than this looks at only this many. */
const SAMPLED_MEMBERS = 16;

/** Members on their way into the dictionary. */
const batch = new KeyBatch();
const { bounds: batchBounds, ids: batchEntries } = batch;
/** Where the id of each goes. */
const batchPlaces = new Int32Array(BATCH_KEYS);

const idOfEntry = (entry: number): MemberId => (entry === NO_ID ? NO_MEMBER : FIRST_ENTRY + entry);

/** The id of a member that is a canonical decimal (`7`, but not `07` or `+7`) and small enough, or `NO_MEMBER`. */
function integerIdOf(bytes: Uint8Array, start: number, end: number): MemberId {
  const length = end - start;
  if (length === 0 || length > MAX_DIGITS || (length > 1 && bytes[start] === DIGIT_ZERO)) return NO_MEMBER;
  // Nine digits cannot overflow an int32, so only a tenth needs floating point.
  const last = length === MAX_DIGITS ? end - 1 : end;
  let value = 0;
  for (let at = start; at < last; at++) {
    const digit = bytes[at] - DIGIT_ZERO;
    if (digit >>> 0 > 9) return NO_MEMBER;
    value = (Math.imul(value, 10) + digit) | 0;
  }
  if (last === end) return value;
  const digit = bytes[last] - DIGIT_ZERO;
  return digit >>> 0 <= 9 && value * 10 + digit < INTEGER_LIMIT ? (value * 10 + digit) | 0 : NO_MEMBER;
}

type RawSink = Required<Pick<ReplySink, 'raw'>>;

export interface MemberEncoder {
  /**
   * Writes the first of the members `ids[start..end)` as bulk strings, and answers the position after them. It may stop
   * before any, if that is a long one. `keys` is the outline of the dictionary's rows.
   */
  encodeMembers(keys: Address, ids: Int32Array, start: number, end: number, sink: RawSink): number;
}

/**
 * Members <-> ids. Each distinct member is stored once, however many sets hold it.
 * An id stays valid while any set holds it, and otherwise until the next `Storage.maintain`.
 */
export class Members {
  readonly #dictionary: ByteTable;
  readonly #encoder: MemberEncoder | undefined;

  constructor(dictionary: ByteTable, encoder: MemberEncoder | undefined) {
    this.#dictionary = dictionary;
    this.#encoder = encoder;
  }

  /** The member's id, or `NO_MEMBER` if it has none, in which case no set holds it. */
  find(member: Span): MemberId {
    const id = integerIdOf(member.bytes, member.start, member.end);
    return id !== NO_MEMBER ? id : idOfEntry(this.#dictionary.find(member));
  }

  /** How many members have an entry, which small integers do not need. */
  get entryCount(): number {
    return this.#dictionary.size;
  }

  intern(member: Span): MemberId {
    const id = integerIdOf(member.bytes, member.start, member.end);
    return id !== NO_MEMBER ? id : FIRST_ENTRY + this.#dictionary.intern(member);
  }

  /** Interns the request's arguments from `first` on, and writes their ids to the front of `ids`. */
  internAll(request: Request, first: number, ids: Int32Array): void {
    this.#resolveAll(request, first, ids, true);
  }

  /** Likewise, as `find`. */
  findAll(request: Request, first: number, ids: Int32Array): void {
    this.#resolveAll(request, first, ids, false);
  }

  /** The id of a safe integer's decimal form. */
  internInteger(value: number): MemberId {
    return value >= 0 && value < INTEGER_LIMIT ? value | 0 : this.intern(spanOfLatin1(String(value)));
  }

  exists(id: MemberId): boolean {
    return !isEntry(id) || this.#dictionary.has(id - FIRST_ENTRY);
  }

  /** Borrowed for as long as the id is valid. */
  span(id: MemberId): Span {
    return isEntry(id) ? this.#dictionary.span(id - FIRST_ENTRY) : spanOfLatin1(String(id >>> 0));
  }

  /** The member's value if the id is its own integer, or else -1. */
  integerOf(id: MemberId): number {
    return isEntry(id) ? -1 : id >>> 0;
  }

  /** An integer that is its own id counts as the longest of those. */
  lengthOf(id: MemberId): number {
    if (!isEntry(id)) return MAX_DIGITS;
    const { start, end } = this.#dictionary.span(id - FIRST_ENTRY);
    return end - start;
  }

  /** Whether any `count` members together are sure to be no longer than `maxBytes`. */
  surelyFit(count: number, maxBytes: number): boolean {
    return count * Math.max(MAX_DIGITS, this.#dictionary.longestBytes) <= maxBytes;
  }

  /** How many of the first members of `ids[0..count)` fit in `maxBytes`. The first always does. */
  countFitting(ids: Int32Array, count: number, maxBytes: number): number {
    if (this.surelyFit(count, maxBytes)) return count;
    let sizeBytes = 0;
    for (let i = 0; i < count; i++) {
      sizeBytes += this.lengthOf(ids[i]);
      if (sizeBytes > maxBytes) return Math.max(1, i);
    }
    return count;
  }

  /** Estimates what `count` members take in the dictionary, from a sample. `idAt` gives one by its place among them. */
  estimateBytes(count: number, idAt: (index: number) => MemberId): number {
    if (count === 0 || this.#dictionary.size === 0) return 0;
    const samples = Math.min(count, SAMPLED_MEMBERS);
    let sampledBytes = 0;
    for (let i = 0; i < samples; i++) {
      const id = idAt(Math.floor((i * count) / samples));
      if (isEntry(id)) sampledBytes += ENTRY_OVERHEAD_BYTES + this.lengthOf(id);
    }
    return (sampledBytes * count) / samples;
  }

  /** Writes each as a bulk string. */
  write(ids: Int32Array, count: number, sink: ReplySink): void {
    const encoder = sink.raw && count >= MIN_ENCODED_MEMBERS ? this.#encoder : undefined;
    for (let i = 0; i < count;) {
      const next = encoder?.encodeMembers(this.#dictionary.rows.outline, ids, i, count, sink as RawSink) ?? i;
      if (next > i) i = next;
      else this.writeOne(ids[i++], sink);
    }
  }

  writeOne(id: MemberId, sink: ReplySink): void {
    if (!isEntry(id)) return sink.bulkDigits(id >>> 0);
    const { bytes, start, end } = this.#dictionary.span(id - FIRST_ENTRY);
    sink.bulk(bytes, start, end);
  }

  #resolveAll({ bytes, bounds, count }: Request, first: number, ids: Int32Array, mayAdd: boolean): void {
    const dictionary = this.#dictionary;
    for (let next = first; next < count;) {
      let batched = 0;
      for (; next < count && batched < BATCH_KEYS; next++) {
        const start = bounds[2 * next];
        const end = bounds[2 * next + 1];
        const id = integerIdOf(bytes, start, end);
        ids[next - first] = id;
        if (id !== NO_MEMBER) continue;
        batchBounds[2 * batched] = start;
        batchBounds[2 * batched + 1] = end;
        batchPlaces[batched++] = next - first;
      }
      if (batched === 0) continue;
      batch.count = batched;
      dictionary.resolveBatch(bytes, batch, mayAdd);
      for (let i = 0; i < batched; i++) ids[batchPlaces[i]] = idOfEntry(batchEntries[i]);
    }
  }
}
