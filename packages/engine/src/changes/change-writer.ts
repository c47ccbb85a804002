import { spanOf, type ReplySink, type Span } from '@setwise/protocol';
import { NO_DEADLINE, type Entry, type SetEntry } from '../keyspace/entry.js';
import type { Storage } from '../storage/index.js';
import type { Cause, Change } from './change.js';

/** Keeps each command far under any server's limit on arguments. */
const MEMBERS_PER_COMMAND = 4096;
const NO_DATABASE = -1;
const SADD = /* @__PURE__ */ spanOf('SADD');
const SREM = /* @__PURE__ */ spanOf('SREM');

type Word = string | number | Span;

const encodedNames = new Map<string, Span>();

/** Writes changes as the commands that replay them, each an array of bulk strings. The log and replicas share it. */
export class ChangeWriter {
  /** Commands written so far, SELECT among them. */
  commandCount = 0;
  readonly #storage: Storage;
  readonly #sink: ReplySink;
  readonly #disguise: readonly string[] | undefined;
  #db = NO_DATABASE;

  /**
   * @param disguise Given when real Redis may read the commands. Those that it lacks, which only ever carry member
   * deadlines, are then written behind these words, as the arguments of a command that does nothing.
   */
  constructor(storage: Storage, sink: ReplySink, disguise?: readonly string[]) {
    this.#storage = storage;
    this.#sink = sink;
    this.#disguise = disguise;
  }

  /** The next change begins with SELECT. Call it where a new reader starts. */
  forgetDatabase(): void {
    this.#db = NO_DATABASE;
  }

  write(change: Exclude<Change, { kind: 'replace' }>): void {
    if (change.db === 'all') return this.#command(['FLUSHALL']);
    if (change.db !== this.#db) this.#command(['SELECT', (this.#db = change.db)]);
    switch (change.kind) {
      case 'add':
        return this.#withMembers(SADD, change.key, change.members, change.count);
      case 'remove':
        return this.#withMembers(SREM, change.key, change.members, change.count);
      case 'member-deadline':
        return this.#memberDeadline(change.key, change.members.subarray(0, change.count), change.deadlineMs);
      case 'put':
        return this.#put(change.key, change.entry, change.cause);
      case 'append':
        return this.#command(['APPEND', change.key, change.suffix]);
      case 'patch':
        return change.patches.forEach(({ offset, bytes }) => this.#command(['SETRANGE', change.key, offset, bytes]));
      case 'deadline':
        if (change.deadlineMs === NO_DEADLINE) return this.#command(['PERSIST', change.key]);
        return this.#command(['PEXPIREAT', change.key, change.deadlineMs]);
      case 'delete':
        return this.#command(['DEL', change.key]);
      case 'transfer':
        if (change.how === 'rename') return this.#command(['RENAME', change.key, change.to.key]);
        if (change.how === 'move') return this.#command(['MOVE', change.key, change.to.db]);
        return this.#command(['COPY', change.key, change.to.key, 'DB', change.to.db, 'REPLACE']);
      case 'flush':
        return this.#command(['FLUSHDB']);
      case 'swap':
        return this.#command(['SWAPDB', change.db, change.other]);
    }
  }

  #put(key: Span, entry: Entry, { recipe }: Cause): void {
    if (recipe && (recipe.knownToRedis || !this.#disguise)) this.#command(recipe.args);
    else if (entry.type === 'set') this.#putSet(key, entry);
    else this.#command(['SET', key, this.#storage.strings.span(entry.string)]);
    if (entry.deadlineMs !== NO_DEADLINE) this.#command(['PEXPIREAT', key, entry.deadlineMs]);
  }

  #putSet(key: Span, { set, memberDeadlines }: SetEntry): void {
    const { algebra, sets } = this.#storage;
    const page = new Int32Array(Math.min(sets.size(set), MEMBERS_PER_COMMAND));
    this.#command(['DEL', key]);
    for (let left = sets.size(set), cursor = 0; left > 0;) {
      const count = algebra.read(set, cursor, page, page.length);
      this.#withMembers(SADD, key, page, count);
      cursor = algebra.cursorAfter(page[count - 1]);
      left -= count;
    }
    for (const [member, deadlineMs] of memberDeadlines ?? [])
      this.#memberDeadline(key, Int32Array.of(member), deadlineMs);
  }

  #memberDeadline(key: Span, members: Int32Array, deadlineMs: number): void {
    const head = deadlineMs === NO_DEADLINE ? ['SPERSIST', key] : ['SPEXPIREAT', key, deadlineMs];
    for (let from = 0; from < members.length; from += MEMBERS_PER_COMMAND) {
      const page = members.subarray(from, from + MEMBERS_PER_COMMAND);
      this.#command([...(this.#disguise ?? []), ...head, 'MEMBERS', page.length], page.length);
      this.#storage.members.write(page, page.length, this.#sink);
    }
  }

  /** Most changes come this way, so it makes no list of words. */
  #withMembers(name: Span, key: Span, members: Int32Array, count: number): void {
    const sink = this.#sink;
    for (let from = 0; from < count; from += MEMBERS_PER_COMMAND) {
      const pageCount = Math.min(MEMBERS_PER_COMMAND, count - from);
      this.commandCount++;
      sink.array(2 + pageCount);
      sink.bulk(name.bytes, name.start, name.end);
      sink.bulk(key.bytes, key.start, key.end);
      this.#storage.members.write(from === 0 ? members : members.subarray(from), pageCount, sink);
    }
  }

  /** `moreArguments` is how many the caller writes after these words. */
  #command(words: readonly Word[], moreArguments = 0): void {
    this.commandCount++;
    this.#sink.array(words.length + moreArguments);
    for (const word of words) {
      const { bytes, start, end } = encode(word);
      this.#sink.bulk(bytes, start, end);
    }
  }
}

/** The strings are the fixed words of this file, so each is encoded once. */
function encode(word: Word): Span {
  if (typeof word === 'object') return word;
  if (typeof word === 'number') return spanOf(String(word));
  let span = encodedNames.get(word);
  if (!span) encodedNames.set(word, (span = spanOf(word)));
  return span;
}
