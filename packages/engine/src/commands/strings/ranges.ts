import { CommandError } from '../../errors/command-error.js';
import { command, type Command } from '../../sessions/command.js';
import { bytesAt, checkGrowth } from './store-string.js';

/** Turns Redis's first and last index, which count from the end when negative, into a start and an end within `length`. */
export function clampRange(first: number, last: number, length: number): [start: number, end: number] {
  const [start, final] = [first, last].map((index) => Math.max(0, index < 0 ? length + index : index));
  const end = Math.min(final + 1, length);
  return [Math.min(start, end), end];
}

/** Such a range is empty, even where both of its ends would be clamped to the first index. */
export const isReversedFromEnd = (first: number, last: number): boolean => first < 0 && first > last;

const gettingRange = (name: string): Command =>
  command({
    name,
    syntax: 'key start end',
    summary: 'Get a part of a string, both ends included. A negative index counts from the end.',
    arity: 4,
    keys: { first: 1 },
    categories: ['read', 'string', 'slow'],
    run(call) {
      const { args, reply } = call;
      const [first, last] = [args.integer(2), args.integer(3)];
      const bytes = bytesAt(call, args.at(1));
      if (isReversedFromEnd(first, last)) return reply.text('');
      reply.bulk(bytes, ...clampRange(first, last, bytes.length));
    },
  });

export const getrange = gettingRange('GETRANGE');
export const substr = gettingRange('SUBSTR');

export const setrange = command({
  name: 'SETRANGE',
  syntax: 'key offset value',
  summary: 'Overwrite a part of a string, padding it with zero bytes if needed, and return its length.',
  arity: 4,
  keys: { first: 1 },
  categories: ['write', 'string', 'slow'],
  flags: ['denyoom'],
  run(call) {
    const { db, args, reply } = call;
    const [key, offset, bytes] = [args.at(1), args.integer(2), args.at(3)];
    if (offset < 0) throw new CommandError('ERR offset is out of range');
    const { length } = bytesAt(call, key);
    if (bytes.start === bytes.end) return reply.integer(length);
    const end = offset + bytes.end - bytes.start;
    checkGrowth(call, end);
    db.strings.patch(key, [{ offset, bytes }], 'setrange');
    reply.integer(Math.max(length, end));
  },
});
