import { command, type Call } from '../../dispatch/command.js';
import { EMPTY_SET, type Formula } from '../../storage/index.js';
import { cursorAt, scanOptionsFrom, type ScanOptions } from '../scan-arguments.js';

const CURSOR_END = 2 ** 32;

/** Every member present from the first call to the last is returned exactly once: the cursor is an id, and ids never move. */
export function replyWithPage(
  { reply, engine }: Call,
  formula: Formula,
  cursor: number,
  { count, glob }: ScanOptions,
): void {
  const { algebra, members } = engine.storage;
  // One more than is asked for tells whether this page is the last.
  const ids = new Int32Array(count + 1);
  const read = cursor < CURSOR_END ? algebra.read(formula, cursor, ids, count + 1) : 0;
  const page = ids.subarray(0, Math.min(read, count));
  const matching = glob ? page.filter((id) => glob.matches(members.span(id))) : page;
  reply.array(2);
  reply.text(read > count ? String(algebra.cursorAfter(ids[count - 1])) : '0');
  reply.array(matching.length);
  members.write(matching, matching.length, reply);
}

export const sscan = command({
  name: 'SSCAN',
  syntax: 'key cursor [MATCH pattern] [COUNT count]',
  summary: 'Page through a set, never skipping or repeating a member that stays in it.',
  arity: -3,
  keys: { first: 1 },
  categories: ['read', 'set', 'slow'],
  run(call) {
    const { db, args } = call;
    const cursor = cursorAt(args, 2);
    const set = db.findSet(args.at(1));
    // Redis does not read the options when the key is missing.
    replyWithPage(call, set, cursor, set === EMPTY_SET ? { count: 1 } : scanOptionsFrom(args, 3, false));
  },
});
