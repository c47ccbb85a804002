import type { HashId, MemberDeadlines, SetId, SortedSetId, StringId } from '../storage/index.js';

interface KeyState {
  /** In milliseconds since 1970, or `NO_DEADLINE`. */
  readonly deadlineMs: number;
  /** Only a collection has these, and only while one of its members has a deadline. */
  readonly memberDeadlines?: MemberDeadlines | undefined;
}

export interface StringEntry extends KeyState {
  readonly type: 'string';
  readonly string: StringId;
}

export interface SetEntry extends KeyState {
  readonly type: 'set';
  readonly set: SetId;
}

export interface SortedSetEntry extends KeyState {
  readonly type: 'zset';
  readonly zset: SortedSetId;
}

export interface HashEntry extends KeyState {
  readonly type: 'hash';
  readonly hash: HashId;
}

/**
 * All that a key holds, on its way into or out of a database. Its owner either hands it to a database or frees it.
 * A new value type starts here: the compiler then asks for its record in `values/index.ts`.
 */
export type Entry = StringEntry | SetEntry | SortedSetEntry | HashEntry;
