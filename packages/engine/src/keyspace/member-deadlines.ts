import { copyBytes, spanOf, type Span } from '@setwise/protocol';
import type { ByteTable, MemberId, Storage } from '../storage/index.js';
import { DeadlineQueue } from './deadline-queue.js';
import { NO_DEADLINE } from './entry.js';

export const MAX_MEMBER_DEADLINE_MS = 2 ** 48 - 1;

/** A member's id, seen as the four bytes that name its row. */
const idWord = new Int32Array(1);
const idBytes = spanOf(new Uint8Array(idWord.buffer));

function nameOf(member: MemberId): Span {
  idWord[0] = member;
  return idBytes;
}

/** The deadlines of one set's members. A set that has none has no such object. */
export class MemberDeadlines {
  readonly #storage: Storage;
  readonly #rows: ByteTable;
  readonly #queue: DeadlineQueue;

  constructor(storage: Storage) {
    this.#storage = storage;
    this.#rows = storage.createByteTable();
    this.#queue = new DeadlineQueue(storage);
  }

  get size(): number {
    return this.#queue.size;
  }

  get earliestMs(): number {
    return this.size > 0 ? this.#queue.timeOf(this.#queue.first) : Infinity;
  }

  get(member: MemberId): number {
    const row = this.#rows.find(nameOf(member));
    return row < 0 ? NO_DEADLINE : this.#queue.timeOf(row);
  }

  /** Only giving a member its first deadline can fail, and then nothing has changed. */
  set(member: MemberId, deadlineMs: number): void {
    let row = this.#rows.find(nameOf(member));
    if (row < 0 && deadlineMs === NO_DEADLINE) return;
    if (row < 0) row = this.#addRow(member);
    this.#queue.set(row, deadlineMs);
    if (deadlineMs === NO_DEADLINE) this.#rows.remove(row);
  }

  /** All or nothing. */
  setAll(members: Int32Array, deadlineMs: number): void {
    const fresh = deadlineMs === NO_DEADLINE ? [] : members.filter((member) => this.get(member) === NO_DEADLINE);
    try {
      for (const member of fresh) this.set(member, deadlineMs);
    } catch (error) {
      for (const member of fresh) this.set(member, NO_DEADLINE);
      throw error;
    }
    for (const member of members) this.set(member, deadlineMs);
  }

  /** Up to `max` of the members whose deadline is before `nowMs`. */
  expired(nowMs: number, max = Infinity): Int32Array {
    return Int32Array.from(this.#queue.before(nowMs, max), (row) => this.#memberAt(row));
  }

  *[Symbol.iterator](): Generator<[member: MemberId, deadlineMs: number]> {
    for (let row = 0; row < this.#rows.idLimit; row++) {
      if (this.#rows.has(row)) yield [this.#memberAt(row), this.#queue.timeOf(row)];
    }
  }

  copy(): MemberDeadlines {
    const copy = new MemberDeadlines(this.#storage);
    try {
      for (const [member, deadlineMs] of this) copy.set(member, deadlineMs);
    } catch (error) {
      copy.release();
      throw error;
    }
    return copy;
  }

  release(): void {
    this.#rows.release();
    this.#queue.release();
  }

  #addRow(member: MemberId): number {
    const row = this.#rows.intern(nameOf(member));
    try {
      this.#queue.reserve(row);
    } catch (error) {
      this.#rows.remove(row);
      throw error;
    }
    return row;
  }

  #memberAt(row: number): MemberId {
    const { bytes, start, end } = this.#rows.span(row);
    copyBytes(bytes, start, end, idBytes.bytes, 0);
    return idWord[0];
  }
}
