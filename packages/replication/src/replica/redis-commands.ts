import type { Args } from '@setwise/engine/internal';

/** What a command does to a key that it writes. */
export type KeyEffect =
  /** The key exists afterwards, and keeps its deadline. */
  | 'edits'
  /** The key keeps its deadline, unless its last element went and the key with it. */
  | 'shrinks'
  /** Whatever the key held is gone, and so is its deadline. */
  | 'replaces';

/** What a command of Redis or Valkey does to the keyspace. */
export type Effect =
  /** It writes values of this type to the keys at these indexes. */
  | { readonly kind: KeyEffect; readonly type: string; readonly keys: (args: Args) => number[] }
  /** It changes no key that Setwise could hold. */
  | { readonly kind: 'none' }
  /** A primary sends other commands in its place. */
  | { readonly kind: 'rewritten' }
  /** It may change keys that it does not name. */
  | { readonly kind: 'anything' };

const at =
  (...indexes: number[]) =>
  (args: Args): number[] =>
    indexes.filter((index) => index < args.count);

const OPTIONS_WITH_VALUE = ['BY', 'GET', 'STORE', 'STOREDIST'];

/** The destination among the options from `firstOption` on. The last STORE wins, as in Redis. */
const afterStore =
  (firstOption: number) =>
  (args: Args): number[] => {
    let keys: number[] = [];
    for (let i = firstOption; i + 1 < args.count; i++) {
      const option = args.word(i);
      if (option.startsWith('STORE')) keys = [i + 1];
      if (OPTIONS_WITH_VALUE.includes(option)) i++;
    }
    return keys;
  };

const writes = (kind: KeyEffect, type: string, keys = at(1)): Effect => ({ kind, type, keys });

/**
 * The commands that a primary may send, for when the engine lacks them. A command that the engine has is applied, and
 * its row is not read. A name that ends in a dot stands for all the commands of a module.
 */
const TABLE: readonly (readonly [Effect, string])[] = [
  [writes('edits', 'string'), 'PFADD PFCOUNT PFMERGE'],
  [writes('edits', 'string', at(2)), 'PFDEBUG'],

  [writes('edits', 'zset'), 'GEOADD'],
  [writes('replaces', 'zset'), 'GEOSEARCHSTORE'],
  [writes('replaces', 'zset', afterStore(6)), 'GEORADIUS'],
  [writes('replaces', 'zset', afterStore(5)), 'GEORADIUSBYMEMBER'],

  [writes('edits', 'list'), 'LPUSH LPUSHX RPUSH RPUSHX LINSERT LSET'],
  [writes('shrinks', 'list'), 'LPOP RPOP LREM LTRIM'],
  [writes('shrinks', 'list', at(1, 2)), 'LMOVE RPOPLPUSH'],
  [writes('replaces', 'list', afterStore(2)), 'SORT'],

  [writes('edits', 'stream'), 'XADD XDEL XDELEX XTRIM XSETID XCFGSET XIDMPRECORD XACK XACKDEL XNACK XCLAIM'],
  [writes('edits', 'stream', at(2)), 'XGROUP'],

  [writes('edits', 'array'), 'ARSET ARMSET ARINSERT ARRING ARSEEK'],
  [writes('shrinks', 'array'), 'ARDEL ARDELRANGE'],

  [writes('edits', 'module'), 'VADD VSETATTR'],
  [writes('shrinks', 'module'), 'VREM JSON. BF. CF. CMS. TOPK. TDIGEST. TS.'],

  [{ kind: 'none' }, 'SCRIPT SPUBLISH CLUSTER|SYNCSLOTS FT. _FT. GRAPH.'],
  [{ kind: 'rewritten' }, 'BLPOP BRPOP BLMOVE BRPOPLPUSH LMPOP BLMPOP'],
  [{ kind: 'rewritten' }, 'MIGRATE XREADGROUP XAUTOCLAIM'],
  [{ kind: 'anything' }, 'TRIMSLOTS SFLUSH CLUSTER|FLUSHSLOT EVAL EVALSHA FCALL'],
];

const EFFECTS = new Map(TABLE.flatMap(([effect, names]) => names.split(' ').map((name) => [name, effect] as const)));

/** Undefined for a command that is not in the table. */
export function effectOf(args: Args): Effect | undefined {
  const name = args.word(0);
  if (name.includes('.')) return EFFECTS.get(name.slice(0, name.indexOf('.') + 1));
  return EFFECTS.get(name) ?? (args.count > 1 ? EFFECTS.get(`${name}|${args.word(1)}`) : undefined);
}
