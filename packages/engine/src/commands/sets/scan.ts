import type { Glob } from '../../patterns/glob.js';
import { MEMBERS_PER_STEP } from '../../replies/member-list.js';
import { prepareIds } from '../../replies/members.js';
import { checkRoom } from '../../replies/replier.js';
import { readSmallSet } from '../../replies/small-sets.js';
import type { Call } from '../../sessions/call.js';
import { command } from '../../sessions/command.js';
import { EMPTY_SET, type Formula } from '../../storage/index.js';
import { MAX_INTSET_MEMBERS } from '../../values/set/set-type.js';
import { CURSOR_END, cursorAt, scanOptionsFrom, type ScanOptions } from '../arguments/scan.js';

function writePage(call: Call, ids: Int32Array, next: number, glob: Glob | undefined): void {
  const { reply, storage } = call;
  const answer = prepareIds(call, glob ? ids.filter((id) => glob.matches(storage.members.span(id))) : ids);
  reply.array(2);
  reply.text(String(next));
  answer('array');
}

/** Every member present from the first call to the last is returned exactly once: the cursor is an id, and ids never move. */
export function readPage(
  call: Call,
  formula: Formula,
  cursor: number,
  count: number,
): { ids: Int32Array; next: number } {
  const { algebra } = call.storage;
  // One more than is asked for tells whether this page is the last. A huge COUNT takes no more room than the result.
  const room = count > MEMBERS_PER_STEP ? algebra.count(formula, count + 1) : count + 1;
  checkRoom(call, Int32Array.BYTES_PER_ELEMENT * room);
  const ids = new Int32Array(room);
  const read = cursor < CURSOR_END ? algebra.read(formula, cursor, ids, ids.length) : 0;
  const next = read > count ? algebra.cursorAfter(ids[count - 1]) : 0;
  return { ids: ids.subarray(0, Math.min(read, count)), next };
}

export function replyWithPage(call: Call, formula: Formula, cursor: number, { count, glob }: ScanOptions): void {
  const { ids, next } = readPage(call, formula, cursor, count);
  writePage(call, ids, next, glob);
}

export const sscan = command({
  name: 'SSCAN',
  syntax: 'key cursor [MATCH pattern] [COUNT count]',
  summary: 'Page through a set, never skipping or repeating a member that stays in it.',
  arity: -3,
  keys: { first: 1 },
  categories: ['read', 'set', 'slow'],
  run(call) {
    const { db, args, storage } = call;
    const cursor = cursorAt(args, 2);
    const set = db.findSet(args.at(1));
    // Redis does not read the options when the key is missing.
    const options: ScanOptions = set === EMPTY_SET ? { count: 1 } : scanOptionsFrom(args, 3);
    if (cursor === 0 && storage.sets.size(set) <= MAX_INTSET_MEMBERS) {
      const { ids, isCompact } = readSmallSet(storage, set);
      if (isCompact) return writePage(call, ids, 0, options.glob);
    }
    replyWithPage(call, set, cursor, options);
  },
});
