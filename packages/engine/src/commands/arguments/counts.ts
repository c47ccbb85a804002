import { CommandError, syntaxError } from '../../errors/command-error.js';
import { shapeFor, type PairShape } from '../../replies/frozen-values.js';
import type { Call } from '../../sessions/call.js';
import type { Args } from '../../specs/args.js';

const MAX_INT64 = 2n ** 63n - 1n;

/** A negative count is the length of the reply, which has to be exact. */
export function sampleCount(args: Args, index: number): number {
  const count = args.integer(index);
  if (count >= -Number.MAX_SAFE_INTEGER) return count;
  const range = args.int64(index) < -MAX_INT64 ? `, value must between -${MAX_INT64} and ${MAX_INT64}` : '';
  throw new CommandError(`ERR value is out of range${range}`);
}

/** Reads `key count [word]` of ZRANDMEMBER and HRANDFIELD, where the word asks for each member's score or value. */
export function sampleOptions({ args, reply }: Call, word: string): { count: number; shape: PairShape } {
  const count = sampleCount(args, 2);
  const hasValues = args.count > 3;
  if (args.count > 4 || (hasValues && args.word(3) !== word)) throw syntaxError();
  if (hasValues && args.int64(2) > MAX_INT64 / 2n) throw new CommandError('ERR value is out of range');
  return { count, shape: shapeFor(reply, hasValues) };
}

export const positiveCountAt = (args: Args, index: number): number =>
  args.integerFrom(index, 0, 'ERR value is out of range, must be positive');
