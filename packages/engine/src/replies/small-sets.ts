import type { MemberId, Members, SetId, Storage } from '../storage/index.js';
import { MAX_INTSET_MEMBERS } from '../values/set/set-type.js';
import { parseInt64 } from '../values/string/integers.js';

/** By default, Redis keeps a set up to this size in a compact form. Programs rely on how it lists those. */
const MAX_LISTPACK_MEMBERS = 128;

const DIGIT_NINE = 57;

const page = new Int32Array(MAX_INTSET_MEMBERS);

function valueOf(members: Members, id: MemberId): number | bigint | undefined {
  const own = members.integerOf(id);
  if (own >= 0) return own;
  const text = members.span(id);
  // Most text is told by its first byte, without parsing.
  return text.bytes[text.start] > DIGIT_NINE ? undefined : parseInt64(text);
}

/** Puts ids that are in a set's order into ascending order of value. False, with no change, unless all are integers. */
function sortIfIntegers(members: Members, ids: Int32Array): boolean {
  // Ids come in signed order, and one that is not negative is the member's own value.
  if (ids.length === 0 || ids[0] >= 0) return true;
  const integers: { id: MemberId; value: number | bigint }[] = [];
  for (const id of ids) {
    const value = valueOf(members, id);
    if (value === undefined) return false;
    integers.push({ id, value });
  }
  integers.sort((a, b) => (a.value < b.value ? -1 : 1));
  integers.forEach(({ id }, i) => (ids[i] = id));
  return true;
}

/**
 * Reads a set of up to `MAX_INTSET_MEMBERS`, in ascending order if all its members are 64-bit integers. The ids are
 * borrowed until the next call. `isCompact` tells whether Redis would give such a set whole in one SSCAN.
 */
export function readSmallSet({ algebra, members }: Storage, set: SetId): { ids: Int32Array; isCompact: boolean } {
  const ids = page.subarray(0, algebra.read(set, 0, page, page.length));
  const areIntegers = sortIfIntegers(members, ids);
  return { ids, isCompact: areIntegers || ids.length <= MAX_LISTPACK_MEMBERS };
}
