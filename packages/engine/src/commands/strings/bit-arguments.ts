import type { Span } from '@setwise/protocol';
import { CommandError } from '../../errors/command-error.js';
import type { Call } from '../../sessions/call.js';
import { byteOf } from '../../values/string/bits.js';
import { parseInt64 } from '../../values/string/integers.js';

/** The position of the bit that an offset names, when the offset counts in steps of `unitBits`. */
export function bitPositionOf({ limits }: Call, offset: Span, unitBits = 1): number {
  const position = Number(parseInt64(offset)) * unitBits;
  if (position >= 0 && byteOf(position) < limits.maxBulkBytes) return position;
  throw new CommandError('ERR bit offset is not an integer or out of range');
}
