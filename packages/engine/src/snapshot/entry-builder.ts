import { RdbError, type RdbValueVisitor, type Span } from '@setwise/protocol';
import { NO_DEADLINE, type Entry } from '../keyspace/entry.js';
import { MAX_MEMBER_DEADLINE_MS, MemberDeadlines } from '../keyspace/member-deadlines.js';
import { EMPTY_SET, NO_MEMBER, type Members, type SetId, type Storage } from '../storage/index.js';

const BATCH_IDS = 16_384;

// One batch serves all builders, since each flushes before it lets anyone else run.
const batch = /* @__PURE__ */ new Int32Array(BATCH_IDS);

/** Turns the values that an RDB reader finds into entries. An empty set gives none. */
export abstract class EntryBuilder implements RdbValueVisitor {
  /** Goes to the next entry. */
  protected deadlineMs = NO_DEADLINE;
  readonly #storage: Storage;
  readonly #members: Members;
  #set: SetId = EMPTY_SET;
  #memberDeadlines: MemberDeadlines | undefined;
  #batchSize = 0;

  constructor(storage: Storage) {
    this.#storage = storage;
    this.#members = storage.members;
  }

  /** Takes the entry, and frees it if it fails. */
  protected abstract take(entry: Entry): void;

  string(value: Span): void {
    this.take({ type: 'string', string: this.#storage.strings.create(value), deadlineMs: this.deadlineMs });
  }

  beginSet(): void {
    this.#set = this.#storage.sets.create();
  }

  member(bytes: Uint8Array, start: number, end: number): void {
    batch[this.#batchSize++] = this.#members.intern({ bytes, start, end });
    if (this.#batchSize === BATCH_IDS) this.flush();
  }

  integerMember(value: number): void {
    batch[this.#batchSize++] = this.#members.internInteger(value);
    if (this.#batchSize === BATCH_IDS) this.flush();
  }

  memberDeadline(member: Span, deadlineMs: number): void {
    this.flush();
    const id = this.#members.find(member);
    if (id === NO_MEMBER || !this.#storage.sets.has(this.#set, id)) throw new RdbError('a deadline has no member');
    if (deadlineMs < 1 || deadlineMs > MAX_MEMBER_DEADLINE_MS)
      throw new RdbError("a member's deadline is out of range");
    (this.#memberDeadlines ??= new MemberDeadlines(this.#storage)).set(id, deadlineMs);
  }

  endSet(): void {
    this.flush();
    const set = this.#set;
    const memberDeadlines = this.#memberDeadlines;
    if (this.#storage.sets.size(set) === 0) return this.discard();
    this.#set = EMPTY_SET;
    this.#memberDeadlines = undefined;
    this.take({ type: 'set', set, deadlineMs: this.deadlineMs, memberDeadlines });
  }

  /** Must end each slice: an id that no set holds does not outlast it. */
  flush(): void {
    const count = this.#batchSize;
    this.#batchSize = 0;
    if (count > 0 && this.#storage.sets.addMany(this.#set, batch, count) < count) {
      throw new RdbError('a set has the same member twice');
    }
  }

  /** Frees the set that is unfinished, if one is. */
  discard(): void {
    if (this.#set !== EMPTY_SET) this.#storage.sets.free(this.#set);
    this.#memberDeadlines?.release();
    this.#set = EMPTY_SET;
    this.#memberDeadlines = undefined;
    this.#batchSize = 0;
  }
}
