import type { Span } from '@setwise/protocol';
import { parseInt64 } from '../../dispatch/args.js';
import type { Call } from '../../dispatch/command.js';
import { CommandError } from '../../errors.js';
import { byteOf } from '../../strings/bits.js';

/** The position of the bit that an offset names, when the offset counts in steps of `unitBits`. */
export function bitPositionOf({ engine, session }: Call, offset: Span, unitBits = 1): number {
  const position = Number(parseInt64(offset)) * unitBits;
  const limitBytes = session.isReplaying ? Infinity : engine.settings.maxBulkBytes;
  if (position >= 0 && byteOf(position) < limitBytes) return position;
  throw new CommandError('ERR bit offset is not an integer or out of range');
}
