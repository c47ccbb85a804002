import type { RdbValueVisitor, RdbWriter, Span } from '@setwise/protocol';
import type { AtKey, Change, KeyEvent, MemberEvent } from '../../changes/change.js';
import type { CommandWriter } from '../../changes/command-writer.js';
import type { Entry } from '../../entries/entry.js';
import type { Formula, MemberDeadlines, MemberId, Storage } from '../../storage/index.js';

/** A slice of RDB output ends at about this size. */
export const PIECE_BYTES = 64 * 1024;

/** The pieces of output that fill up on the way, each valid until the next. What is left stays in the writer. */
export type Pieces = Generator<Uint8Array, void, void>;

/** Where a `ValueReader` leaves each value that it has finished. It takes the value, and frees it if it fails. */
export type ValueReceiver = (value: number, memberDeadlines?: MemberDeadlines) => void;

/** Builds values of one type from what an RDB reader finds. */
export interface ValueReader {
  /** The callbacks that are about this type. */
  readonly visitor: Partial<RdbValueVisitor>;
  /** Ends a slice of reading. A member's id that no value holds does not outlast the slice. */
  flush?(): void;
  /** Frees the value that is unfinished, if there is one. */
  discard?(): void;
}

/**
 * Everything about a type of value. Key tables, snapshots, DUMP, the log, memory, the collector, expressions and
 * notifications all ask this record, and none of them has a case for a type.
 *
 * A value is a positive int32 that names its place in storage.
 */
export interface ValueType<Value extends number = number, Held extends Entry = Entry> {
  /** As TYPE answers. */
  readonly name: Held['type'];
  /** Stands for the type in a key's row. It is from 1 to 15, and is never stored in a file. */
  readonly tag: number;
  /** The notifications that belong to this type, and the letter of `notify-keyspace-events` that turns them on. */
  readonly events: { readonly letter: string; readonly names: readonly (KeyEvent | MemberEvent)[] };
  /** What a type with members adds. */
  readonly collection: Collection<Value> | undefined;

  entryOf(value: Value, deadlineMs: number, memberDeadlines: MemberDeadlines | undefined): Held;
  valueIn(entry: Held): Value;

  /** The outline of the handles that the values stand for, or 0 if each is the address of its block. */
  outline(storage: Storage): number;
  free(storage: Storage, value: Value): void;
  /** A copy that later writes do not reach. It shares the value's blocks, so its cost does not grow with the size. */
  freeze(storage: Storage, value: Value): Value;
  sizeBytes(storage: Storage, value: Value): number;
  /** For OBJECT ENCODING. Clients know only Redis's names, so it is the one that Redis would use for this value. */
  encoding(storage: Storage, value: Value): string;
  /** The members that an expression sees, or undefined if it is WRONGTYPE there. It lasts until the value changes. */
  membersOf(storage: Storage, value: Value): Formula | undefined;

  /** The entry does not change until the pieces have ended. It may have deadlines for members that it lacks. */
  writeRdb(storage: Storage, writer: RdbWriter, entry: Held): Pieces;
  readRdb(storage: Storage, receive: ValueReceiver): ValueReader;
  /** Writes commands that give `key` this value and these member deadlines, whatever it held. */
  replay(out: CommandWriter, key: Span, entry: Held): void;
}

/**
 * The part of a record that is about members. A collection keeps its id through every edit, and no key holds an empty
 * one. Members come as `members[0..count)`.
 */
export interface Collection<Value extends number = number> {
  /** What a type adds whose members may have deadlines. */
  readonly expiring?: Expiring<Value>;
  /** What a type adds whose values a log's snapshot keeps as member ids. */
  readonly packing?: Packing<Value>;
  create(storage: Storage): Value;
  size(storage: Storage, value: Value): number;
  has(storage: Storage, value: Value, member: MemberId): boolean;
  /** About what the value's members take in the dictionary. */
  memberBytes(storage: Storage, value: Value): number;
  /** Leaves those that it removed at the front, and answers how many. If it throws, it has removed none. */
  remove(storage: Storage, value: Value, members: Int32Array, count: number): number;
  /** The change that tells of a removal. */
  removal(at: AtKey, members: Int32Array, count: number, event: MemberEvent, emptied: boolean): Change;
}

/** Some members of a value. They have a score each, or else are in the order of their ids. */
export interface MemberPage {
  readonly ids: Int32Array;
  readonly scores?: Float64Array | undefined;
  readonly count: number;
}

export const MAX_PAGE_MEMBERS = 4096;

interface Packing<Value extends number> {
  /** Each page has at most `MAX_PAGE_MEMBERS`, and is valid until the next. The value does not change meanwhile. */
  pages(storage: Storage, value: Value): Iterable<MemberPage>;
  /** Adds members that come in any order, and may reorder them. It answers how many were new. */
  add(storage: Storage, value: Value, page: MemberPage): number;
}

interface Expiring<Value extends number> {
  /** The notifications for members whose deadline has passed, and for those that are given one in the past. */
  readonly expiredEvent: MemberEvent;
  readonly deletedEvent: MemberEvent;
  /** A new value without these members. */
  without(storage: Storage, value: Value, members: Int32Array): Value;
  /** The change that tells of a new deadline, or with `NO_DEADLINE` of none. */
  deadlineChange(at: AtKey, members: Int32Array, deadlineMs: number): Change;
}

/** The record of a type that has members. */
export type CollectionType<Value extends number = number, Held extends Entry = Entry> = ValueType<Value, Held> & {
  readonly collection: Collection<Value>;
};
