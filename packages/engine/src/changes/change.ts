import type { Span } from '@setwise/protocol';
import type { Entry } from '../keyspace/entry.js';

/** The names that keyspace notifications give to what happened. */
export type MemberEvent = 'sadd' | 'srem' | 'spop' | 'sexpired' | 'sexpire' | 'spersist';
export type PatchEvent = 'setrange' | 'setbit';
export type KeyEvent =
  | 'set'
  | 'append'
  | 'incrby'
  | 'incrbyfloat'
  | PatchEvent
  | 'sinterstore'
  | 'sunionstore'
  | 'sdiffstore'
  | 'sqstore'
  | 'restore'
  | 'expire'
  | 'persist'
  | 'del'
  | 'expired';

/** Why a key was given a whole new value. */
export interface Cause {
  readonly events: readonly KeyEvent[];
  /** A command that makes the same entry from the same data, and is shorter than the entry's members. */
  readonly recipe?: { readonly args: readonly Span[]; readonly knownToRedis: boolean } | undefined;
}

/** Bytes that overwrite a part of a string. They are never empty. */
export interface Patch {
  readonly offset: number;
  readonly bytes: Span;
}

interface AtKey {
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
 */
export type Change =
  | (OfMembers & { readonly kind: 'add'; readonly created: boolean })
  | (OfMembers & { readonly kind: 'remove'; readonly event: MemberEvent; readonly emptied: boolean })
  | (OfMembers & { readonly kind: 'member-deadline'; readonly deadlineMs: number })
  | (AtKey & { readonly kind: 'put'; readonly entry: Entry; readonly cause: Cause; readonly created: boolean })
  | (AtKey & { readonly kind: 'append'; readonly suffix: Span })
  | (AtKey & {
      readonly kind: 'patch';
      readonly patches: readonly Patch[];
      readonly event: PatchEvent;
      readonly created: boolean;
    })
  | (AtKey & { readonly kind: 'deadline'; readonly deadlineMs: number })
  | (AtKey & { readonly kind: 'delete'; readonly events: readonly (KeyEvent | MemberEvent)[] })
  | (AtKey & { readonly kind: 'transfer'; readonly how: Transfer; readonly to: AtKey })
  | WholeDatabaseChange;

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
