import type { Args } from '@setwise/engine/host';

/** What a write of Redis's that Setwise lacks does to sets and strings. */
export type Effect =
  /** Redis would have refused it on a set or a string. */
  | { readonly kind: 'none' }
  /** The key at this index now holds another type, or nothing. */
  | { readonly kind: 'replaces'; readonly index: number }
  /** The key at this index now holds a string that Setwise cannot work out. */
  | { readonly kind: 'edits'; readonly index: number }
  /** It may have changed any key that is among these arguments. */
  | { readonly kind: 'unknown'; readonly lastIndex: number };

const EDITS = new Map([
  ...['SETRANGE', 'SETBIT', 'BITFIELD', 'PFADD', 'PFMERGE', 'PFCOUNT'].map((name) => [name, 1] as const),
  ...['BITOP', 'PFDEBUG'].map((name) => [name, 2] as const),
]);
const REPLACES_FIRST = /^(Z(UNION|INTER|DIFF|RANGE)STORE|GEOSEARCHSTORE)$/;
/** Those that take a STORE option, with the index of their first option. */
const STORE_OPTION = new Map([
  ['SORT', 2],
  ['GEORADIUS', 6],
  ['GEORADIUSBYMEMBER', 5],
]);
const OPTIONS_WITH_VALUE = ['BY', 'GET', 'STORE', 'STOREDIST'];
/** Hashes, lists, sorted sets, streams and places, and what has no key at all. */
const OTHER_TYPES = /^([HLZX][A-Z]+|R(PUSHX?|POP|POPLPUSH)|B[LRZ][A-Z]+|GEOADD|FUNCTION|SCRIPT|SPUBLISH)$/;

export function effectOf(name: string, args: Args): Effect {
  const edited = EDITS.get(name);
  if (edited !== undefined && edited < args.count) return { kind: 'edits', index: edited };
  if (REPLACES_FIRST.test(name) && args.count > 1) return { kind: 'replaces', index: 1 };
  const firstOption = STORE_OPTION.get(name);
  if (firstOption !== undefined) return storeEffect(args, firstOption);
  if (OTHER_TYPES.test(name)) return { kind: 'none' };
  // A module's command, such as JSON.SET, names its key first.
  return { kind: 'unknown', lastIndex: Math.min(name.includes('.') ? 1 : Infinity, args.count - 1) };
}

/** The last STORE wins, as in Redis. */
function storeEffect(args: Args, firstOption: number): Effect {
  let effect: Effect = { kind: 'none' };
  for (let i = firstOption; i + 1 < args.count; i++) {
    const option = args.word(i);
    if (option.startsWith('STORE')) effect = { kind: 'replaces', index: i + 1 };
    if (OPTIONS_WITH_VALUE.includes(option)) i++;
  }
  return effect;
}
