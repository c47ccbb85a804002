import type { Span } from '@setwise/protocol';
import type { Entry } from '../entries/entry.js';
import type { CommandWriter } from './command-writer.js';

// The names that keyspace notifications give to what happened.
export type MemberEvent = SetMemberEvent | ScoreEvent | FieldEvent;
type SetMemberEvent = 'sadd' | 'srem' | 'spop' | 'sexpired' | 'sexpire' | 'spersist';
type ScoreEvent = 'zadd' | 'zincr' | 'zrem' | `zremrangeby${'rank' | 'score' | 'lex'}` | `zpop${'min' | 'max'}`;
type FieldEvent = 'hset' | 'hdel' | 'hincrby' | 'hincrbyfloat' | 'hexpired' | 'hexpire' | 'hpersist';
type StoreEvent = `${'s' | 'z'}${'inter' | 'union' | 'diff'}store` | 'zrangestore' | 'sqstore';
type StringEvent = 'set' | 'append' | 'incrby' | 'incrbyfloat' | 'setrange' | 'setbit';
export type KeyEvent = 'restore' | 'expire' | 'persist' | 'del' | 'expired' | 'evicted' | StoreEvent | StringEvent;

/** Why a key was given a whole new value. */
export interface Cause {
  readonly events: readonly KeyEvent[];
  /** A command that makes the same entry from the same data, and is shorter than the entry's members. */
  readonly command?: { readonly args: readonly Span[]; readonly knownToRedis: boolean } | undefined;
}

/** What a command did inside a value. It carries its own replay, so the log and replicas need no case for its type. */
export interface Edit {
  readonly events: readonly (KeyEvent | MemberEvent)[];
  /** The members that came, went or changed. Without them, a live query has to assume that any did. */
  readonly members?: Int32Array | undefined;
  /** Writes commands that make the same change to `key`. Nothing in them may be random or relative to the time. */
  replay(out: CommandWriter, key: Span): void;
}

export interface AtKey {
  readonly db: number;
  readonly key: Span;
}

/** The members are `members[0..count)`, and each of them really changed. */
interface OfMembers extends AtKey {
  readonly members: Int32Array;
  readonly count: number;
}

/**
 * One write, in a form that replays to the same result: nothing in it is random or relative to the time.
 * Its spans, arrays and entries are borrowed for the length of the listener's call.
 *
 * `add`, `remove` and `member-deadline` are about sets, and `append` is about strings. Every other change inside a
 * value is an `edit`.
 */
export type Change =
  | (OfMembers & { readonly kind: 'add'; readonly created: boolean })
  | (OfMembers & { readonly kind: 'remove'; readonly event: MemberEvent; readonly emptied: boolean })
  | (OfMembers & { readonly kind: 'member-deadline'; readonly deadlineMs: number })
  | (AtKey & { readonly kind: 'put'; readonly entry: Entry; readonly cause: Cause; readonly created: boolean })
  | (AtKey & { readonly kind: 'append'; readonly suffix: Span })
  | (AtKey & { readonly kind: 'edit'; readonly edit: Edit; readonly created: boolean; readonly emptied: boolean })
  | (AtKey & { readonly kind: 'deadline'; readonly deadlineMs: number })
  | (AtKey & { readonly kind: 'delete'; readonly events: readonly (KeyEvent | MemberEvent)[] })
  | (AtKey & { readonly kind: 'transfer'; readonly how: Transfer; readonly to: AtKey })
  | WholeDatabaseChange
  /** A library of functions was loaded or, if it has no source, deleted. Both texts hold one character per byte. */
  | { readonly kind: 'library'; readonly name: string; readonly source: string | undefined };

export type Transfer = 'rename' | 'move' | 'copy';

export type WholeDatabaseChange =
  | { readonly kind: 'flush'; readonly db: number | 'all' }
  | { readonly kind: 'swap'; readonly db: number; readonly other: number }
  /** Every database was exchanged for a draft. No command replays this: a log or replica needs a new snapshot. */
  | { readonly kind: 'replace' };

/** Tells a listener that cares only for which keys changed. */
export function visitChanged(
  change: Change,
  visitKey: (db: number, key: Span) => void,
  visitDatabase: (db: number | 'all') => void,
): void {
  switch (change.kind) {
    case 'library':
      return;
    case 'flush':
      return visitDatabase(change.db);
    case 'replace':
      return visitDatabase('all');
    case 'swap':
      visitDatabase(change.db);
      return visitDatabase(change.other);
    case 'transfer':
      if (change.how !== 'copy') visitKey(change.db, change.key);
      return visitKey(change.to.db, change.to.key);
    default:
      return visitKey(change.db, change.key);
  }
}
