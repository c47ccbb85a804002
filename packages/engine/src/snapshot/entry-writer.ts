import type { RdbWriter } from '@setwise/protocol';
import type { Entry, SetEntry, StringEntry } from '../keyspace/entry.js';
import type { MemberId, Storage } from '../storage/index.js';

/** A slice of work ends with about this much output. */
export const PIECE_BYTES = 64 * 1024;
const PAGE_IDS = 4096;

/** The pieces of output that fill up on the way, each valid until the next. What is left stays in the writer. */
type Pieces = Generator<Uint8Array, void, void>;

/** Writes the values of entries as RDB. An entry must not change until its pieces have ended. */
export class EntryWriter {
  readonly #storage: Storage;
  readonly #writer: RdbWriter;
  #page = new Int32Array(16);

  constructor(storage: Storage, writer: RdbWriter) {
    this.#storage = storage;
    this.#writer = writer;
  }

  write(entry: Entry): Pieces {
    return entry.type === 'string' ? this.#writeString(entry) : this.#writeSet(entry);
  }

  *#writeString({ string }: StringEntry): Pieces {
    const writer = this.#writer;
    const { bytes, start, end } = this.#storage.strings.span(string);
    writer.beginString(end - start);
    for (let at = start; at < end; at += PIECE_BYTES) {
      writer.raw(bytes, at, Math.min(end, at + PIECE_BYTES));
      if (writer.pendingBytes >= PIECE_BYTES) yield writer.take();
    }
  }

  *#writeSet(entry: SetEntry): Pieces {
    const { set, memberDeadlines } = entry;
    const { algebra, members, sets } = this.#storage;
    const writer = this.#writer;
    const size = sets.size(set);
    if (size > this.#page.length && this.#page.length < PAGE_IDS) this.#page = new Int32Array(PAGE_IDS);
    const page = this.#page;

    writer.beginSet(size, memberDeadlines !== undefined && !this.#deadlinesOf(entry).next().done);
    for (let left = size, cursor = 0; left > 0;) {
      const count = algebra.read(set, cursor, page, page.length);
      // Ids come in signed order, and one that is not negative is the member's own value.
      let at = 0;
      for (; at < count && page[at] < 0; at++) {
        const { bytes, start, end } = members.span(page[at]);
        writer.member(bytes, start, end);
        if (writer.pendingBytes >= PIECE_BYTES) yield writer.take();
      }
      writer.integerMembers(page, at, count);
      if (writer.pendingBytes >= PIECE_BYTES) yield writer.take();
      cursor = algebra.cursorAfter(page[count - 1]);
      left -= count;
    }
    for (const [member, deadlineMs] of this.#deadlinesOf(entry)) {
      writer.memberDeadline(members.span(member), deadlineMs);
      if (writer.pendingBytes >= PIECE_BYTES) yield writer.take();
    }
  }

  /** On a replica, an entry's set leaves out the members that have expired, while its deadlines still name them. */
  *#deadlinesOf({ set, memberDeadlines }: SetEntry): Generator<[member: MemberId, deadlineMs: number]> {
    for (const deadline of memberDeadlines ?? []) if (this.#storage.sets.has(set, deadline[0])) yield deadline;
  }
}
