import type { SetId, Storage, StringId } from '../storage/index.js';
import type { MemberDeadlines } from './member-deadlines.js';

/** Deadlines are milliseconds since 1970. */
export const NO_DEADLINE = 0;

export interface StringEntry {
  readonly type: 'string';
  readonly string: StringId;
  readonly deadlineMs: number;
}

export interface SetEntry {
  readonly type: 'set';
  readonly set: SetId;
  readonly deadlineMs: number;
  readonly memberDeadlines?: MemberDeadlines | undefined;
}

/** All that a key holds. Its owner either hands it to a database or frees it. */
export type Entry = StringEntry | SetEntry;

export function copyEntry({ sets, strings }: Storage, entry: Entry): Entry {
  const { deadlineMs } = entry;
  if (entry.type === 'string')
    return { type: 'string', string: strings.create(strings.span(entry.string)), deadlineMs };
  const set = sets.copy(entry.set);
  try {
    return { type: 'set', set, deadlineMs, memberDeadlines: entry.memberDeadlines?.copy() };
  } catch (error) {
    sets.free(set);
    throw error;
  }
}

export function freeEntry({ sets, strings }: Storage, entry: Entry): void {
  if (entry.type === 'string') return strings.free(entry.string);
  sets.free(entry.set);
  entry.memberDeadlines?.release();
}
