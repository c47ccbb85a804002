import { RdbError, type RdbValueVisitor, type RdbWriter, type Span } from '@setwise/protocol';
import type { SetEntry } from '../../entries/entry.js';
import {
  EMPTY_SET,
  MAX_MEMBER_DEADLINE_MS,
  NO_MEMBER,
  type MemberDeadlines,
  type MemberId,
  type SetId,
  type Storage,
} from '../../storage/index.js';
import { PIECE_BYTES, type Pieces, type ValueReader, type ValueReceiver } from '../record/value-type.js';
import { pagesOfSet } from './set-pages.js';

const BATCH_IDS = 16_384;

// One batch serves all readers, since each flushes before it lets anyone else run.
const batch = /* @__PURE__ */ new Int32Array(BATCH_IDS);

/** A set that is read without its overdue members still comes with their deadlines, which do not count. */
function hasDeadlines({ sets }: Storage, { set, memberDeadlines }: SetEntry): boolean {
  for (const [member] of memberDeadlines ?? []) if (sets.has(set, member)) return true;
  return false;
}

export function* writeSetRdb(storage: Storage, writer: RdbWriter, entry: SetEntry): Pieces {
  const { set, memberDeadlines } = entry;
  const { members, sets } = storage;

  writer.beginSet(sets.size(set), hasDeadlines(storage, entry));
  for (const { ids: page, count } of pagesOfSet(storage, set)) {
    // Ids come in signed order, and one that is not negative is the member's own value.
    let at = 0;
    for (; at < count && page[at] < 0; at++) {
      const { bytes, start, end } = members.span(page[at]);
      writer.member(bytes, start, end);
      if (writer.pendingBytes >= PIECE_BYTES) yield writer.take();
    }
    writer.integerMembers(page, at, count);
    if (writer.pendingBytes >= PIECE_BYTES) yield writer.take();
  }
  for (const [member, deadlineMs] of memberDeadlines ?? []) {
    if (sets.has(set, member)) writer.memberDeadline(members.span(member), deadlineMs);
    if (writer.pendingBytes >= PIECE_BYTES) yield writer.take();
  }
}

/** Builds the sets that an RDB reader finds. An empty set gives none. */
export class SetReader implements ValueReader {
  readonly visitor: Partial<RdbValueVisitor> = {
    beginSet: () => {
      this.#set = this.#storage.sets.create();
    },
    member: (bytes, start, end) => this.#add(this.#storage.members.intern({ bytes, start, end })),
    integerMember: (value) => this.#add(this.#storage.members.internInteger(value)),
    memberDeadline: (member, deadlineMs) => this.#setDeadline(member, deadlineMs),
    endSet: () => this.#finish(),
  };
  readonly #storage: Storage;
  readonly #receive: ValueReceiver;
  #set: SetId = EMPTY_SET;
  #memberDeadlines: MemberDeadlines | undefined;
  #batchSize = 0;

  constructor(storage: Storage, receive: ValueReceiver) {
    this.#storage = storage;
    this.#receive = receive;
  }

  flush(): void {
    const count = this.#batchSize;
    this.#batchSize = 0;
    if (count > 0 && this.#storage.sets.addMany(this.#set, batch, count) < count) {
      throw new RdbError('a set has the same member twice');
    }
  }

  discard(): void {
    if (this.#set !== EMPTY_SET) this.#storage.sets.free(this.#set);
    this.#memberDeadlines?.release();
    this.#forget();
  }

  #add(member: MemberId): void {
    batch[this.#batchSize++] = member;
    if (this.#batchSize === BATCH_IDS) this.flush();
  }

  #setDeadline(member: Span, deadlineMs: number): void {
    this.flush();
    const id = this.#storage.members.find(member);
    if (id === NO_MEMBER || !this.#storage.sets.has(this.#set, id)) throw new RdbError('a deadline has no member');
    if (deadlineMs < 1 || deadlineMs > MAX_MEMBER_DEADLINE_MS)
      throw new RdbError("a member's deadline is out of range");
    this.#memberDeadlines ??= this.#storage.memberDeadlines();
    this.#memberDeadlines.set(id, deadlineMs);
  }

  #finish(): void {
    this.flush();
    const set = this.#set;
    const memberDeadlines = this.#memberDeadlines;
    if (this.#storage.sets.size(set) === 0) return this.discard();
    this.#forget();
    this.#receive(set, memberDeadlines);
  }

  #forget(): void {
    this.#set = EMPTY_SET;
    this.#memberDeadlines = undefined;
    this.#batchSize = 0;
  }
}
