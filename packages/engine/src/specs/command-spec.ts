import type { Span } from '@setwise/protocol';
import type { EngineSettings } from '../environment/settings.js';
import { CommandError } from '../errors/command-error.js';
import type { Args } from './args.js';

/** Redis's ACL categories, in its order. Those of the types that Setwise lacks are empty, so that users' rules still load. */
export const CATEGORIES = [
  ...(['keyspace', 'read', 'write', 'set', 'sortedset', 'list', 'hash', 'string', 'bitmap', 'hyperloglog'] as const),
  ...(['geo', 'stream', 'pubsub', 'admin', 'fast', 'slow', 'blocking', 'dangerous', 'connection'] as const),
  ...(['transaction', 'scripting'] as const),
];
export type Category = (typeof CATEGORIES)[number];

export type Flag =
  /** Refused above `maxmemory`. */
  | 'denyoom'
  /** Runs before AUTH, and for every user. */
  | 'no_auth'
  /** Refused inside MULTI. */
  | 'no_multi'
  /** Runs at once inside MULTI, instead of being queued. */
  | 'immediate'
  /** Allowed on a RESP2 connection that has subscribed. */
  | 'subscriber'
  /** Its arguments may hold a password, so MONITOR and SLOWLOG do not show them. */
  | 'secret'
  /** Touches keys that it does not name, so it waits until no key is locked. */
  | 'all_keys'
  /** It only tells about a key, which does not count as a use of it. */
  | 'no_touch'
  /** It runs other commands, which may write. */
  | 'may_write'
  /** In a cluster, it runs as if ASKING had come before it. */
  | 'asking'
  /** Its channels belong to the slots of a cluster, as keys do. */
  | 'sharded'
  /** Its handler may return a promise. */
  | 'waits';

/** The permission that a key needs. `any` is for commands that only tell whether it exists, or its size. */
export type KeyAccess = 'read' | 'write' | 'read-write' | 'any';

export interface KeyUse {
  readonly key: Span;
  readonly access: KeyAccess;
}

export interface ChannelUse {
  readonly name: Span;
  readonly isPattern: boolean;
}

/** Arguments `first` to `last`, which counts from the end when negative. */
export interface KeyRange {
  readonly first: number;
  readonly last?: number;
  readonly step?: number;
  /** By default `write` for a command that writes, else `read`. */
  readonly access?: KeyAccess;
  /** Whether these arguments make a write return what it replaces, which needs `read-write`. */
  readonly readsIf?: (args: Args) => boolean;
  /** Whether these arguments make a command that can write only read, which needs no more than `read`. */
  readonly onlyReadsIf?: (args: Args) => boolean;
}

/** What finding a command's keys may depend on, beside its arguments. */
export interface KeyContext {
  readonly settings: Readonly<EngineSettings>;
}

/** Everything about a command but its handler. Dispatch, errors, ACLs, locks, COMMAND and the reference derive from it. */
export interface CommandDescription {
  /** In capitals. A subcommand follows its container after a space: `CLIENT LIST`. */
  readonly name: string;
  /** The arguments after the name. */
  readonly syntax?: string;
  readonly summary: string;
  /** Counting the name; negative means "at least". */
  readonly arity: number;
  /** A function is for keys whose place depends on other arguments. It may throw the error that `run` would. */
  readonly keys?: KeyRange | readonly KeyRange[] | ((args: Args, context: KeyContext) => KeyUse[]);
  /** Whether these arguments have it run once for each part of its sets, wherever that lives. It never throws. */
  readonly isSplit?: (args: Args) => boolean;
  /** The arguments that usually are members or fields, from `first` on. A pipeline looks them up ahead of time. */
  readonly members?: { readonly first: number; readonly step?: number };
  readonly channels?: (args: Args) => ChannelUse[];
  readonly categories: readonly Category[];
  readonly flags?: readonly Flag[];
}

const ANY_INDEX = 1 << 28;

/** A description, with the answers that dispatch needs worked out once. */
export class CommandSpec<Description extends CommandDescription = CommandDescription> {
  /** As Redis spells it in errors and ACL rules: `sadd`, `client|list`. */
  readonly id: string;
  readonly arity: number;
  readonly writes: boolean;
  readonly reads: boolean;
  readonly needsMemory: boolean;
  /** Whether the commands that it runs may write, as those of a transaction or a script may. */
  readonly mayWrite: boolean;
  readonly publishes: boolean;
  readonly touchesKeys: boolean;
  readonly keyRanges: readonly KeyRange[];
  /** No argument after this one is a key. It is 0 if none is. */
  readonly lastKeyIndex: number;
  /** It is past every argument if none is a member. */
  readonly firstMemberIndex: number;
  readonly memberStep: number;
  readonly channelsOf: CommandDescription['channels'];
  readonly stats = { calls: 0, durationMs: 0, rejected: 0, failed: 0 };
  /** Element `i` counts the calls that took less than 2^i microseconds, and that no earlier element counts. */
  readonly callsByDuration = new Float64Array(33);

  constructor(readonly record: Description) {
    const { keys = [] } = record;
    this.id = record.name.toLowerCase().replace(' ', '|');
    this.arity = record.arity;
    this.channelsOf = record.channels;
    this.writes = this.isIn('write');
    this.reads = this.isIn('read');
    this.needsMemory = this.has('denyoom');
    this.mayWrite = this.has('may_write');
    this.publishes = this.id === 'publish' || this.id === 'spublish';
    this.touchesKeys = !this.has('no_touch');
    this.keyRanges = typeof keys === 'function' ? [] : [keys].flat();
    const lasts = typeof keys === 'function' ? [-1] : this.keyRanges.map(({ first, last = first }) => last);
    this.lastKeyIndex = Math.max(0, ...lasts.map((last) => (last < 0 ? ANY_INDEX : last)));
    this.firstMemberIndex = record.members?.first ?? ANY_INDEX;
    this.memberStep = record.members?.step ?? 1;
  }

  has(flag: Flag): boolean {
    return this.record.flags?.includes(flag) ?? false;
  }

  isIn(category: Category): boolean {
    return this.record.categories.includes(category);
  }

  accepts(argumentCount: number): boolean {
    return this.arity < 0 ? argumentCount >= -this.arity : argumentCount === this.arity;
  }

  accessOf(range: KeyRange): KeyAccess {
    return range.access ?? (this.writes ? 'write' : 'read');
  }

  keysOf(args: Args, context: KeyContext): KeyUse[] {
    if (typeof this.record.keys === 'function') return this.record.keys(args, context);
    const uses: KeyUse[] = [];
    for (const range of this.keyRanges) {
      const { first, last = first, step = 1 } = range;
      const end = last < 0 ? args.count + last : last;
      let access = this.accessOf(range);
      if (range.readsIf?.(args)) access = 'read-write';
      if (range.onlyReadsIf?.(args)) access = 'read';
      for (let i = first; i <= end; i += step) uses.push({ key: args.at(i), access });
    }
    return uses;
  }
}

/** A command whose keys cannot be found has none, because it will fail with the same error when it runs. */
export function keysOrNone(command: CommandSpec, args: Args, context: KeyContext): KeyUse[] {
  try {
    return command.keysOf(args, context);
  } catch (error) {
    if (error instanceof CommandError) return [];
    throw error;
  }
}
